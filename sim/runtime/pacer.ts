import type { Host } from "./host.js";

export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly unit: string;
  /** What is being worked on, where the work has several parts. */
  readonly stage?: string;
}

/** Called a few times a second. `save`, where there is one, gives what resumes the work from here. Throw to end the work. */
export type Pause = (progress: Progress, save?: () => unknown) => Promise<void> | void;

/** One figure that never falls, for work in some stages of equal length, each with its own counts. */
export class Stages {
  private begun = 0;
  private name = "setting up";
  private percent = 0;

  constructor(private readonly count: number) {}

  begin(name: string): void {
    this.begun++;
    this.name = name;
  }

  readonly ofWhole = ({ done, total }: Progress): Progress => {
    const stages = this.begun && this.begun - 1 + Math.min(1, done / total || 0);
    this.percent = Math.max(this.percent, Math.min(99, Math.floor((100 * stages) / this.count)));
    return { done: this.percent, total: 100, unit: "%", stage: this.name };
  };
}

export const progressText = ({ done, total, unit, stage }: Progress): string =>
  (unit === "%" ? `${done}%` : `${done} of ${total} ${unit}`) + (stage ? `, ${stage}` : "");

const PAUSE_EVERY_MS = 50;

/** Tells a busy loop when to let the event loop, signals and output have a turn. */
export class Pacer {
  private due = performance.now() + PAUSE_EVERY_MS;

  constructor(
    private readonly host: Host,
    private readonly onPause?: Pause,
  ) {}

  get isDue(): boolean {
    return performance.now() >= this.due;
  }

  async pause(progress: Progress, save?: () => unknown): Promise<void> {
    await this.host.nextTurn();
    await this.onPause?.(progress, save);
    this.due = performance.now() + PAUSE_EVERY_MS;
  }

  /** For a part of some work, from whose own saved state the whole could not resume. `ofWhole` turns its progress into the whole's. */
  withoutSaving(ofWhole: (own: Progress) => Progress = (own) => own): Pacer {
    return new Pacer(this.host, (progress) => this.onPause?.(ofWhole(progress)));
  }

  /** Pauses if it is time to, in work that cannot be saved. */
  report(done: number, total: number, unit: string): Promise<void> | void {
    if (this.isDue) return this.pause({ done, total, unit });
  }
}
