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

/** For work that is counted in units which would mean nothing to the user. */
export const shareDone = (done: number, total: number, stage: string): Progress => ({
  done: Math.min(100, Math.floor((100 * done) / total) || 0),
  total: 100,
  unit: "%",
  stage,
});

/** Says what a job of several parts is doing, so that a count which starts again always does so under new words. */
export class Narrator {
  /** The part that is being worked on. */
  doing = "";
  private readonly counts = new Map<string, { done: number; pass: number }>();

  constructor(private readonly onPause?: Pause) {}

  readonly pause: Pause = (progress, save) => {
    const words = [this.doing, progress.stage].filter(Boolean).join(": ");
    const key = `${words} ${progress.unit}`;
    const last = this.counts.get(key) ?? { done: 0, pass: 1 };
    const pass = last.pass + Number(progress.done < last.done);
    this.counts.set(key, { done: progress.done, pass });
    const stage = [words, pass > 1 && `pass ${pass}`].filter(Boolean).join(", ");
    return this.onPause?.(stage ? { ...progress, stage } : progress, save);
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
  report(done: number, total: number, unit: string, stage?: string): Promise<void> | void {
    if (this.isDue) return this.pause({ done, total, unit, ...(stage && { stage }) });
  }

  /** The same, as a percentage. */
  reportShare(done: number, total: number, stage: string): Promise<void> | void {
    if (this.isDue) return this.pause(shareDone(done, total, stage));
  }
}
