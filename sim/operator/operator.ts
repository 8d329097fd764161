import { Fraction } from "../../core/basics/fraction.js";
import type { Bounds } from "../../core/basics/terms.js";
import type { MoveFactor } from "../factors/factor.js";
import type { Fault, Path } from "../scenario/fault.js";
import type { Grid } from "../scenario/grid.js";
import type { Kernel } from "./kernel.js";
import { countIn, hullOf, type PointSet } from "./point-set.js";
import { isMap, rateIn, type Rate } from "./rates.js";
import { isPeriodic, type Point, type Space } from "./space.js";

/** A factor of a move, with the map or the set of states whose values it reads. */
export interface Factor extends MoveFactor {
  /** Of the scenario. */
  readonly key: string;
  readonly grid?: Grid;
  readonly sites?: PointSet;
}

export interface Trap {
  readonly points: PointSet;
  /** Where it acts in only some modes: all the states of its sites. */
  readonly cover?: PointSet;
  readonly efficiency: Fraction;
  readonly name: string | null;
  /** Where a step tallies what this trap takes. */
  readonly channel: number;
  readonly path: Path;
}

/** Where walkers are put, at the start or by a reset. */
export type Source =
  | {
      readonly kind: "listed";
      readonly points: readonly Point[];
      readonly weights: readonly Fraction[];
    }
  /** Over the points of the set that are not walls. `isUniform` is for a whole box, less traps too. */
  | {
      readonly kind: "region";
      readonly points: PointSet;
      readonly isUniform: boolean;
      /** A factor for each layer, where walkers are put in several states of a site. */
      readonly shares?: readonly Fraction[];
      readonly path: Path;
    };

/** The states whose total is observed: some that are listed, or all those of some layers. */
export type Probe = readonly Point[] | { readonly layers: readonly number[] };

/** The numbers that a step tallies: these losses, then one for each trap name, then the probes. */
export const CHANNEL = { decayed: 0, escaped: 1, unnamedTraps: 2, firstNamedTrap: 3 } as const;

/** The parts of a step that every sample of an ensemble shares. */
export interface StepRules {
  /** Its points are the walker's states. */
  readonly space: Space;
  readonly kernel: Kernel;
  /** The factors that differ from place to place. */
  readonly medium: readonly Factor[];
  /** Whether weights are normalised over the open moves. If not, a blocked move is a rest. */
  readonly renormalizes: boolean;
  readonly decay: Rate;
  readonly stay: Rate;
  /** The probability of a jump to `resetTo`. */
  readonly reset: Fraction;
  /** Weights for the layers under which each move balances its reverse, or why there are none. */
  readonly balance: readonly number[] | Fault;
  /** Why the weights are not exact fractions, if they are not. */
  readonly irrational: Fault | null;
  /** Why the medium has no mirror image along an axis, if it has none. */
  unmirrored(axis: number): Fault | undefined;
  readonly lossChannels: number;
  readonly probes: readonly Probe[];
  readonly observesMoments: boolean;
  readonly observesDisplacement: boolean;
  /** Where only the first layers hold walkers: how many. The others lose as these do, but on no channel. */
  readonly walkerLayers?: number;
}

/** One step as a linear map on distributions over states, with the start. It is all that a method sees. */
export interface StepOperator extends StepRules {
  readonly walls: readonly PointSet[];
  readonly traps: readonly Trap[];
  readonly start: Source;
  /** Null where `reset` is 0. */
  readonly resetTo: Source | null;
}

export const holdsWalkers = ({ walkerLayers = Infinity }: StepRules, layer: number): boolean =>
  layer < walkerLayers;

export const allChannels = (rules: StepRules): number => rules.lossChannels + rules.probes.length;

/** Whether the states differ in their decay. A step then tallies it, and otherwise leaves it to the caller. */
export const hasOwnDecay = ({ decay }: StepRules): boolean => decay.byLayer !== undefined;

/** Whether the kernel, with one decay and one stay, falls short of describing a step in open ground. */
export const isUneven = ({ decay, stay, medium }: StepRules): boolean =>
  medium.length > 0 || Boolean(decay.byLayer ?? stay.byLayer);

/** Whether one cell differs from another, walls and traps apart. */
export const variesByCell = ({ decay, stay, medium }: StepRules): boolean =>
  medium.length > 0 || [decay, stay].some(({ byLayer }) => byLayer?.some(isMap));

/** The key, if any, for which a method must refuse if it knows only the free walk, its rates and its sets. */
export const unevenKey = (rules: StepRules): string | undefined =>
  rules.medium[0]?.key ?? (["decay", "stay"] as const).find((key) => rules[key].byLayer);

/** Whether a walker may rest although it could move. */
export const mayLinger = ({ renormalizes, stay, medium }: StepRules): boolean =>
  !renormalizes || stay.byLayer !== undefined || medium.some(({ role }) => role === "success");

export function complement(probability: Fraction): number {
  return Fraction.of(
    probability.denominator - probability.numerator,
    probability.denominator,
  ).toNumber();
}

/** The chance of the decay that all states share, and of outlasting it. */
export const commonDecay = ({ decay }: StepRules): { decay: number; endure: number } => ({
  decay: decay.uniform.toNumber(),
  endure: complement(decay.uniform),
});

/** Where all cells are alike: the probabilities that a walker in a layer stays, and that it draws a move, less any uniform decay. */
export function plainShares(
  { decay, stay, reset }: StepRules,
  layer: number,
): { stay: number; go: number } {
  const own = decay.byLayer?.[layer];
  const goesOn = complement(reset) * (own && !isMap(own) ? complement(own) : 1);
  const stays = rateIn(stay, layer);
  return isMap(stays)
    ? { stay: 0, go: goesOn }
    : { stay: goesOn * stays.toNumber(), go: goesOn * complement(stays) };
}

/** The share that a trap takes and the share that it leaves, by the value of its set at a point. Both keep full precision. */
export function trapShares({ efficiency }: Trap): {
  take(value: number): number;
  keep(value: number): number;
} {
  const take = efficiency.toNumber();
  const keep = complement(efficiency);
  return { take: (value) => take * value, keep: (value) => keep + take * (1 - value) };
}

export function sourceBounds(source: Source): Bounds {
  return source.kind === "listed"
    ? hullOf(source.points, source.points[0].length)
    : source.points.bounds;
}

/** Of the start, with where a reset leads. */
export function sourcesHull({ space, start, resetTo }: StepOperator): Bounds {
  const all = [start, resetTo ?? start].map(sourceBounds);
  return hullOf(
    all.flatMap(({ low, high }) => [low, high]),
    space.sizes.length,
  );
}

/** The states under the traps, or Infinity if there are over `most`. Where traps overlap, each counts. */
export function trapStateCount({ traps, space }: StepOperator, most: number): number {
  let count = 0;
  for (const { points } of traps)
    if (count <= most) count += countIn(points, space.bounds, most - count);
  return count;
}

export const sourceSize = (source: Source): number =>
  source.kind === "listed" ? source.points.length : source.points.mostPoints;

/** The channels of loss that the walk may make non-zero. */
export function possibleLosses({ space, traps, decay }: StepOperator): number[] {
  const escapes = space.sides.some(
    (sides) => sides?.low === "absorbing" || sides?.high === "absorbing",
  );
  return [
    ...(decay.byLayer || decay.uniform.numerator > 0n ? [CHANNEL.decayed] : []),
    ...(escapes ? [CHANNEL.escaped] : []),
    ...new Set(
      traps.filter(({ efficiency }) => efficiency.numerator > 0n).map(({ channel }) => channel),
    ),
  ];
}

export const possibleChannels = (operator: StepOperator): number[] => [
  ...possibleLosses(operator),
  ...operator.probes.map((_, i) => operator.lossChannels + i),
];

/** Whether every cell is like every other, but for the traps. */
export function isUniformTorus(operator: StepOperator): boolean {
  const { space, walls } = operator;
  return (
    walls.length === 0 &&
    !unevenKey(operator) &&
    space.basis.every((_, axis) => isPeriodic(space, axis))
  );
}
