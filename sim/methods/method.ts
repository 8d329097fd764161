import { Crew } from "../runtime/crew.js";
import type { Pacer } from "../runtime/pacer.js";
import type { Workspace } from "../runtime/workspace.js";
import { Fault } from "../scenario/fault.js";

/** On one thread of the benchmark's machine. The figures are fixed, so that a plan is the same everywhere. */
export interface Cost {
  readonly seconds: number;
  readonly bytes: number;
  /** Where the work may end early: the seconds that it is then likely to take. */
  readonly hopedSeconds?: number;
  /** Where it leaves out some result: the seconds that another method may take in order to give that. */
  readonly forgoneSeconds?: number;
}

export interface Means {
  readonly workspace: Workspace;
  readonly pacer: Pacer;
}

export interface CrewMeans extends Means {
  readonly crew: Crew;
}

/** For a new job, which takes back the memory of the last. */
export const withCrew = ({ workspace, pacer }: Means): CrewMeans => ({
  workspace,
  pacer,
  crew: new Crew(workspace, pacer),
});

/** One way of doing a kind of job. */
export interface Method<Job, Context extends Means, Result> {
  /** As `--method` and the results name it. */
  readonly name: string;
  /** For a method that keeps every digit: it is taken whenever it is this quick. */
  readonly quickSeconds?: number;
  /** What the job would cost, or why this method cannot do it. */
  assess(job: Job): Cost | Fault;
  /** It throws `Declined` for what only the work itself can show. Whatever it gave before that stands. */
  perform(job: Job, context: Context): Promise<Result>;
}

/** A method found on the way that it cannot do its job. */
export class Declined extends Error {}

/** Node itself, and a margin for what an estimate leaves out. */
const SPARE_BYTES = 2e8;

const gigabytes = (bytes: number): string => `${Number((bytes / 1e9).toPrecision(2))} GB`;

/** It needs more memory than there is. */
export class TooLarge extends Declined {
  constructor(
    readonly bytes: number,
    available: number,
  ) {
    super(
      `needs about ${gigabytes(bytes)} of memory, and this machine has ${gigabytes(available)}`,
    );
  }
}

export function requireMemory({ host }: Pick<Workspace, "host">, bytes: number): void {
  if (bytes + SPARE_BYTES > host.memoryBytes)
    throw new TooLarge(bytes + SPARE_BYTES, host.memoryBytes);
}

/** A plan is made for an ensemble's first sample, so a method may yet have to decline another. */
export function costFor<Job>(method: { assess(job: Job): Cost | Fault }, job: Job): Cost {
  const cost = method.assess(job);
  if (cost instanceof Fault) throw new Declined(cost.message);
  return cost;
}
