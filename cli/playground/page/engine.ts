import type { Job, Look, News, Reply, Sight } from "../protocol.js";

/** A worker that has not let go of its work by then is replaced. */
const PATIENCE_MS = 400;

/** The worker. Only the news of the latest order is passed on. */
export class Engine {
  private readonly address: string;
  private worker: Worker;
  private id = 0;
  private isBusy = false;
  private deadline?: number;
  private tickets = 0;
  private readonly looking = new Map<number, (sight: Sight) => void>();

  constructor(
    source: string,
    private readonly onNews: (news: News) => void,
  ) {
    this.address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    this.worker = this.start();
  }

  private start(): Worker {
    const worker = new Worker(this.address);
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("ticket" in data) {
        this.looking.get(data.ticket)?.(data.sight);
        return void this.looking.delete(data.ticket);
      }
      if (data.id !== this.id) return;
      clearTimeout(this.deadline);
      this.isBusy = data.kind !== "done" && data.kind !== "error";
      this.onNews(data);
    };
    worker.onerror = ({ message }) =>
      this.onNews({ kind: "error", text: `the engine stopped: ${message}` });
    return worker;
  }

  /** It sees nothing if the worker no longer has the picture. */
  look(look: Look): Promise<Sight> {
    const ticket = ++this.tickets;
    this.worker.postMessage({ ticket, look });
    return new Promise((resolve) => this.looking.set(ticket, resolve));
  }

  /** With no job, it only cancels. */
  order(job?: Job): void {
    const order = { id: ++this.id, job };
    this.worker.postMessage(order);
    clearTimeout(this.deadline);
    if (!this.isBusy) return;
    this.deadline = window.setTimeout(() => {
      this.worker.terminate();
      for (const resolve of this.looking.values()) resolve({});
      this.looking.clear();
      this.worker = this.start();
      this.isBusy = false;
      this.worker.postMessage(order);
    }, PATIENCE_MS);
  }
}
