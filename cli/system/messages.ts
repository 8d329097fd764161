import { progressText, type Progress } from "../../sim/runtime/pacer.js";

/** A run shorter than this shows no progress bar. */
const BAR_AFTER_MS = 1000;
const BAR_WIDTH = 24;
/** Time left is judged from the pace over about this long, since a spreading front slows a run. */
const PACE_WINDOW_MS = 5000;

export function formatDuration(seconds: number): string {
  const units: [string, number][] = [
    ["years", 3.156e7],
    ["days", 86_400],
    ["h", 3600],
    ["min", 60],
  ];
  const [name, size] = units.find(([, length]) => seconds >= 2 * length) ?? ["s", 1];
  return seconds < 1 ? "under 1 s" : `${Number((seconds / size).toPrecision(2))} ${name}`;
}

/** A user's text may not steer the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, " ");

/** Everything that is said on standard error. Warnings are said even when quiet. */
export class Messages {
  private readonly began = performance.now();
  private marks: { time: number; done: number; unit: string; stage?: string }[] = [];
  private hasBar = false;

  constructor(private readonly isQuiet: boolean) {}

  private say(text: string): void {
    this.clearBar();
    process.stderr.write(`${printable(text)}\n`);
  }

  note(text: string): void {
    if (!this.isQuiet) this.say(text);
  }

  warn(warnings: readonly string[]): void {
    for (const warning of warnings) this.say(`warning: ${warning}`);
  }

  progress(progress: Progress): void {
    const { done, total, unit, stage } = progress;
    const time = performance.now();
    if (this.isQuiet || !process.stderr.isTTY) return;
    this.marks = [
      ...this.marks.filter(
        (mark) => mark.unit === unit && mark.stage === stage && mark.done <= done,
      ),
      { time, done, unit, stage },
    ];
    while (
      this.marks.length > 2 &&
      time - this.marks[1].time > PACE_WINDOW_MS &&
      this.marks[1].done < done
    )
      this.marks.shift();
    if (time - this.began < BAR_AFTER_MS) return;
    const [since] = this.marks;
    const left =
      done > since.done
        ? `, ${formatDuration(((total - done) * (time - since.time)) / (done - since.done) / 1000)} left`
        : "";
    const bar = "█".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "░");
    process.stderr.write(
      `\r${`${bar} ${progressText(progress)}${left}`.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`,
    );
    this.hasBar = true;
  }

  clearBar(): void {
    if (this.hasBar) process.stderr.write("\r\x1b[K");
    this.hasBar = false;
  }
}

export async function withMessages(
  isQuiet: boolean | undefined,
  work: (messages: Messages) => Promise<void>,
): Promise<void> {
  const messages = new Messages(isQuiet ?? false);
  try {
    await work(messages);
  } finally {
    messages.clearBar();
  }
}
