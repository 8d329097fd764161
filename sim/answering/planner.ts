// Every question is answered in one way. Each method says what a job would cost, or why it refuses. The cheapest does the job,
// the next mends any figures that miss their bounds, and what is left gets a warning.

import type { Figure } from "../methods/answer.js";
import {
  Declined,
  TooLarge,
  withCrew,
  type Cost,
  type CrewMeans,
  type Means,
  type Method,
} from "../methods/method.js";
import { Fault } from "../scenario/fault.js";

/** A method that may lose digits must promise to be this many times faster than one that keeps them all. */
const LEAST_GAIN = 2;

/** Memory beyond the first gigabyte counts as this many seconds for each byte, so that a lean method wins a close race. */
const MEMORY = { free: 1e9, secondsPerByte: 1e-8 };

interface Assessable<Job> {
  readonly name: string;
  readonly quickSeconds?: number;
  assess(job: Job): Cost | Fault;
}

export interface Choice<Method> {
  readonly method: Method;
  readonly cost: Cost;
  /** For a method that is tried in the hope of ending early: the seconds after which it should give way to the next. */
  readonly patience?: number;
}

/** The methods that can do a job, in the order in which they are tried. */
export type Plan<Method> = readonly [Choice<Method>, ...Choice<Method>[]];

type AnyChoice = Choice<Assessable<never>>;

function rank({ method: { quickSeconds }, cost, patience }: AnyChoice, isMending = false): number {
  const seconds = patience === undefined ? cost.seconds : cost.hopedSeconds!;
  const extra =
    Math.max(0, cost.bytes - MEMORY.free) * MEMORY.secondsPerByte +
    (isMending ? 0 : LEAST_GAIN * (cost.forgoneSeconds ?? 0));
  if (quickSeconds === undefined) return LEAST_GAIN * seconds + extra;
  return (seconds <= quickSeconds ? 0 : seconds) + extra;
}

/** The methods that accept a job, best first. One that may end early is listed both for that hope and for its full cost. */
export function choicesOf<Job, Method extends Assessable<Job>>(
  methods: readonly Method[],
  job: Job,
): Choice<Method>[] {
  const choices = methods
    .flatMap((method): Choice<Method>[] => {
      const cost = method.assess(job);
      if (cost instanceof Fault) return [];
      const hope = cost.hopedSeconds === undefined ? [] : [{ method, cost, patience: Infinity }];
      return [...hope, { method, cost }];
    })
    .sort((a, b) => rank(a) - rank(b));
  return choices.flatMap((choice, i) => {
    if (choice.patience === undefined) return choice;
    const next = choices.find(({ patience }, later) => later > i && patience === undefined)!;
    return next.method === choice.method ? [] : { ...choice, patience: next.cost.seconds };
  });
}

/** If no method can do the job, it throws the fault of the first, which is the most general. */
export function planOf<Job, Method extends Assessable<Job>>(
  methods: readonly Method[],
  job: Job,
): Plan<Method> {
  const [best, ...others] = choicesOf(methods, job);
  if (!best) throw methods[0].assess(job);
  return [best, ...others];
}

export const likelySeconds = ({ seconds, hopedSeconds = seconds }: Cost): number => hopedSeconds;

/** The best of some methods for mending, of those that take no longer than this. What they leave out is already in hand. */
export function menderAmong<Option extends AnyChoice>(
  choices: readonly Option[],
  seconds: number,
): Option | undefined {
  return choices
    .filter(({ cost }) => likelySeconds(cost) <= seconds)
    .map((choice) =>
      choice.cost.seconds > seconds
        ? { ...choice, patience: Math.min(seconds, choice.patience ?? Infinity) }
        : choice,
    )
    .sort((a, b) => rank(a, true) - rank(b, true))[0];
}

/** Of two methods' reasons, the least need of memory, or else that of the method that suits the job better. */
const moreTelling = (earlier: Declined | null, later: Declined): Declined =>
  !earlier ||
  (later instanceof TooLarge && !(earlier instanceof TooLarge && earlier.bytes <= later.bytes))
    ? later
    : earlier;

/** What one question brings to the loop. */
export interface Inquiry<Option, Result> {
  /** It offers its figures to `answer`, or throws `Declined`. */
  perform(choice: Option): Promise<Result>;
  /** For when every method declines. It gets the reason that says most. */
  refusal(reason: Declined): Error;
  /** Absent where a method either keeps every bound or declines. */
  readonly answer?: { readonly doubts: readonly [unknown, Figure<unknown>][] };
  /** Where some figures cost less than all: the choice for those in doubt. By default it is one for the whole job. */
  mender?(tried: readonly Option[]): Option | undefined;
}

/** Returns the result of each method that gave one. */
export async function answerBy<Option extends AnyChoice, Result>(
  plan: readonly Option[],
  { perform, refusal, answer, mender }: Inquiry<Option, Result>,
): Promise<[Result, ...Result[]]> {
  const tried: Option[] = [];
  const results: Result[] = [];
  let reason: Declined | null = null;
  const next = (): Option | undefined => {
    // A method that gave way, for lack of patience, may be tried again in full.
    const untried = plan.filter(
      (choice) =>
        !tried.some(
          ({ method, patience = Infinity }) =>
            method === choice.method &&
            (results.length > 0 || patience >= (choice.patience ?? Infinity)),
        ),
    );
    if (results.length === 0) return untried[0];
    const doubts = answer?.doubts ?? [];
    if (doubts.length === 0) return undefined;
    const worth = doubts.reduce((most, [, figure]) => Math.max(most, figure.worth), 0);
    return mender ? mender(tried) : menderAmong(untried, worth);
  };
  for (let choice; (choice = next()); tried.push(choice)) {
    try {
      results.push(await perform(choice));
    } catch (error) {
      if (!(error instanceof Declined)) throw error;
      reason = moreTelling(reason, error);
    }
  }
  if (results.length === 0) throw refusal(reason!);
  return results as [Result, ...Result[]];
}

export const reasonOf = (declined: Declined): string =>
  declined instanceof TooLarge ? `it ${declined.message}` : declined.message;

/** The loop, for a job with no figures to mend. */
export async function performFirst<Job, Result>(
  plan: Plan<Method<Job, CrewMeans, Result>>,
  job: Job,
  means: Means,
  refusal: (reason: string) => Error,
): Promise<{ result: Result; method: string }> {
  const [first] = await answerBy(plan, {
    perform: async ({ method }) => ({
      result: await method.perform(job, withCrew(means)),
      method: method.name,
    }),
    refusal: (reason) => refusal(reasonOf(reason)),
  });
  return first;
}
