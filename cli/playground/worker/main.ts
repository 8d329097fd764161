import { useBrowserCanvas } from "../../../viz/browser-canvas.js";
import { loadScenario } from "../../input/load-scenario.js";
import { mount } from "../node-shims/fs.js";
import type { News, Order, Reply } from "../protocol.js";
import { answer } from "./answer.js";

let work: { stop: AbortController; ended: Promise<void> } | undefined;

useBrowserCanvas();

async function obey({ id, job }: Order, signal: AbortSignal): Promise<void> {
  const say = (news: News): void => {
    signal.throwIfAborted();
    const drawn =
      "slides" in news
        ? news.slides
        : "charts" in news
          ? news.charts
          : "image" in news
            ? [news]
            : [];
    const images = drawn.map(({ image }) => image);
    postMessage({ ...news, id } satisfies Reply, { transfer: images });
  };
  try {
    say({ kind: "taken" });
    if (!job) return;

    mount(new Map(job.files).set(job.file, new TextEncoder().encode(job.text)));
    await answer(await loadScenario(job.file), {
      width: job.width,
      say,
      signal,
      onProgress: (progress) => say({ kind: "progress", progress }),
    });
    say({ kind: "done" });
  } catch (error) {
    if (!signal.aborted) say({ kind: "error", text: (error as Error).message });
  }
}

addEventListener("message", ({ data }: MessageEvent<Order>) => {
  const [before, stop] = [work, new AbortController()];
  before?.stop.abort();
  work = { stop, ended: Promise.resolve(before?.ended).then(() => obey(data, stop.signal)) };
});
