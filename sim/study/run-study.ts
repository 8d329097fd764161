import type { Host } from "../runtime/host.js";
import { Workspace } from "../runtime/workspace.js";
import { Pacer, type Pause, type Progress } from "../runtime/pacer.js";
import { within, type Scenario } from "../scenario/scenario.js";
import { BatchPool } from "./batch-pool.js";
import { BatchRunner, type Batch } from "./batch.js";
import type { Task } from "../answering/outline.js";
import type { HandOn } from "../answering/question.js";
import { pushTally, type Tally } from "../answering/tally.js";

/** A batch's length. This thread hands out work only between its own batches, and a worker holds a few. */
const BATCH = { milliseconds: 40, perWorker: 3 };
/** What may finish ahead of a slow batch, for each thread. It bounds the memory of waiting results. */
const MOST_AHEAD = { batches: 64, bytes: 2 ** 25 };

/** The samples of one case that lie in a stretch. */
export interface CombinationTallies {
  readonly caseIndex: number;
  readonly tallies: Tally[];
}

/** The samples of all the cases are numbered in one sequence. This is the work done from `from` up to `next`. */
export interface StudyState {
  readonly from: number;
  next: number;
  /** The cases that have not yet been handed on. Only the last can be unfinished. */
  readonly cases: CombinationTallies[];
}

/** Takes each case once its samples are done, in order. */
export type OnCombination = (finished: CombinationTallies) => void;

const samplesOf = ({ combinations }: Scenario, task: Task): number[] =>
  combinations.map(({ spec }) => spec.ensemble?.samples ?? task.parts ?? 1);

export const totalSamples = (scenario: Scenario, task: Task): number =>
  samplesOf(scenario, task).reduce((sum, count) => sum + count);

/** The stretch of some samples that shard `index` (from 1) of `count` covers. */
export function shardRange(
  samples: number,
  index: number,
  count: number,
): [from: number, to: number] {
  const edge = (shard: number): number => Number((BigInt(samples) * BigInt(shard)) / BigInt(count));
  return [edge(index - 1), edge(index)];
}

/** Adds the next samples, and hands on the cases before theirs. */
export function appendTallies(
  state: StudyState,
  { caseIndex, tallies }: CombinationTallies,
  onCombination: OnCombination,
): void {
  while (state.cases.length > 0 && state.cases[0].caseIndex !== caseIndex)
    onCombination(state.cases.shift()!);
  if (state.cases.length === 0) state.cases.push({ caseIndex, tallies: [] });
  for (const tally of tallies) {
    pushTally(state.cases[0].tallies, tally);
    state.next += tally.samples;
  }
}

export function finishCombinations(state: StudyState, onCombination: OnCombination): void {
  while (state.cases.length > 0) onCombination(state.cases.shift()!);
}

/** Cuts a stretch into batches, sized by how long the samples of their case take. */
class Batcher {
  private caseIndex = 0;
  private caseStart = 0;
  private size = 1;
  isQuick = false;

  constructor(
    private readonly scenario: Scenario,
    readonly counts: readonly number[],
    private at: number,
    private readonly end: number,
  ) {}

  get left(): number {
    return this.end - this.at;
  }

  take(): Batch {
    for (; this.at >= this.caseStart + this.counts[this.caseIndex]; this.size = 1)
      this.caseStart += this.counts[this.caseIndex++];
    const { caseIndex } = this;
    const first = this.at - this.caseStart;
    const samples = Math.min(this.size, this.left, this.counts[caseIndex] - first);
    this.at += samples;
    return { caseIndex, spec: this.scenario.combinations[caseIndex].spec, first, samples };
  }

  timed({ samples }: Batch, milliseconds: number): void {
    this.size = Math.max(
      1,
      Math.min(4 * this.size, Math.floor((samples * BATCH.milliseconds) / milliseconds)),
    );
    this.isQuick = milliseconds / samples < 5 * BATCH.milliseconds;
  }
}

export interface StudyOptions {
  readonly host: Host;
  readonly task: Task;
  readonly threads: number;
  /** Whether samples run side by side. If not, the threads share each one's lattice. */
  readonly isSideBySide: boolean;
  readonly onCombination: OnCombination;
  readonly pause?: Pause;
  /** Given if the maps of a single case are wanted after its parts. */
  readonly handOn?: HandOn;
  /** For tests, which kill a worker. */
  readonly onPool?: (pool: BatchPool) => void;
}

/** Takes `state` on to sample `end`. Results join it in order, so it can be saved at any pause. */
export async function runStudy(
  scenario: Scenario,
  state: StudyState,
  end: number,
  options: StudyOptions,
): Promise<void> {
  const { host, task, threads, isSideBySide, onCombination } = options;
  const batcher = new Batcher(scenario, samplesOf(scenario, task), state.next, end);
  const workers = isSideBySide ? Math.min(threads, batcher.left) - 1 : 0;
  const pool = workers > 0 ? new BatchPool(host, workers, scenario.maps, task) : null;
  const workspace = new Workspace(host, isSideBySide ? 1 : threads);
  const runner = new BatchRunner(scenario.maps, task, workspace, options.handOn);
  const pending: { batch: Batch; tallies?: Tally[]; error?: unknown }[] = [];
  const pacer = new Pacer(host, options.pause);
  const waitingBytes = (): number =>
    pending
      .flatMap(({ tallies }) => tallies ?? [])
      .reduce((sum, { entries }) => sum + entries.byteLength, 0);
  const hasRoom = (): boolean =>
    batcher.left > 0 &&
    pending.length < MOST_AHEAD.batches * threads &&
    waitingBytes() < MOST_AHEAD.bytes * threads;

  const tend = (): void => {
    for (
      let worker;
      pool && hasRoom() && (worker = pool.freeWorker(batcher.isQuick ? BATCH.perWorker : 1)) >= 0;
    ) {
      const entry: (typeof pending)[number] = { batch: batcher.take() };
      pending.push(entry);
      pool.run(worker, entry.batch).then(
        (tallies) => (entry.tallies = tallies),
        (error) => (entry.error = error),
      );
    }
    while (pending[0]?.tallies) {
      const { batch, tallies } = pending.shift()!;
      appendTallies(state, { caseIndex: batch.caseIndex, tallies: tallies! }, onCombination);
      if (batch.first + batch.samples === batcher.counts[batch.caseIndex])
        finishCombinations(state, onCombination);
    }
    if (pending[0]?.error)
      throw scenario.combinations[pending[0].batch.caseIndex].explain(pending[0].error);
  };
  const progress = (): Progress => ({
    done: state.next - state.from,
    total: end - state.from,
    unit: task.parts ? "parts" : "runs",
  });
  const save = (): StudyState => state;
  /** Stands in for a long sample's own pause, so that the workers are fed and the study is what gets saved. */
  const pauseInSample = async (): Promise<void> => {
    tend();
    await options.pause?.(progress(), save);
  };

  try {
    if (pool) options.onPool?.(pool);
    while (state.next < end) {
      if (hasRoom()) {
        const entry: (typeof pending)[number] = { batch: batcher.take() };
        const began = performance.now();
        pending.push(entry);
        entry.tallies = await within(scenario.combinations[entry.batch.caseIndex], () =>
          runner.run(entry.batch, pauseInSample),
        );
        batcher.timed(entry.batch, performance.now() - began);
        if (pool) await host.nextTurn();
      } else {
        await host.nextTurn(1);
      }
      tend();
      if (pacer.isDue) await pacer.pause(progress(), save);
    }
    finishCombinations(state, onCombination);
  } finally {
    await Promise.all([pool?.team.close(), workspace.close()]);
  }
}
