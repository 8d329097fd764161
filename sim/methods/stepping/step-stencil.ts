import type { Fraction } from "../../../core/basics/fraction.js";
import { productOf } from "../../../core/basics/numbers.js";
import { hasWebAssembly, MAX_ARENA_BYTES } from "../../../core/stencil/arena.js";
import { BoxLayout, MAX_TAPS, type Tap } from "../../../core/stencil/layout.js";
import {
  Stencil,
  stencilBytes,
  type Departures,
  type StencilOptions,
} from "../../../core/stencil/stencil.js";
import { arrivalsOf, mostMoves, type Kernel } from "../../operator/kernel.js";
import {
  CHANNEL,
  hasOwnDecay,
  holdsWalkers,
  mayLinger,
  plainShares,
  sourceSize,
  type StepOperator,
  type StepRules,
} from "../../operator/operator.js";
import { layerOf } from "../../operator/space.js";
import { Terrain } from "../../operator/terrain.js";
import { forEachPlace, Frame, wrapsIn, type Window } from "../../operator/window.js";
import type { Workspace } from "../../runtime/workspace.js";
import {
  describeEveryPlace,
  describeHindered,
  describeReset,
  describeTraps,
  leastPassing,
  markHindered,
  needsOwnWeights,
} from "./departures.js";
import { isLeftOut } from "./emptied-layers.js";
import { requireMemory } from "../method.js";

/** A list entry costs about what its own weights cost two places, so past this many entries a place the weights win. */
const MAX_ENTRIES_PER_PLACE = 0.5;
const LIST_ENTRY_BYTES = 32;
/** Dividing the weights by less than this would leave too few steps in a block. */
const LEAST_UNIT = 2 ** -10;
/** Where the walkers that resets draw on must be summed, this buffer holds each state's chance of outlasting a decay of its own. */
export const ENDURING_BUFFER = 2;

/** A step operator, on a window, as a stencil with its departures. */
export interface StepStencil {
  readonly stencil: Stencil;
  readonly terrain: Terrain;
  /** How the stencil's buffers hold the window. */
  readonly frame: Frame;
  /** The factor by which the stencil's weights, and so its results and tallies, are too large. */
  readonly gain: number;
  /** The most bits by which one step can shrink a probability without making it zero. */
  readonly bitsPerStep: number;
}

/** The taps into each layer: the moves that arrive there, then resting. Places with their own weights have a tap for every move. */
function tapsOf(rules: StepRules, perPlace: boolean, unit: number): Tap[][] {
  const { kernel, space } = rules;
  // Where blocked moves are drawn again, only a state with no way out rests, which is too rare to store a weight for.
  const alwaysRests = perPlace && mayLinger(rules);
  const shares = kernel.moves.map((_, layer) => plainShares(rules, layer));
  return arrivalsOf(kernel).moves.map((moves, layer) => {
    const { stay, go } = shares[layer];
    const rest = {
      by: space.sizes.map(() => 0),
      weight: (stay + go * kernel.rests[layer].toNumber()) / unit,
    };
    const taps = moves
      .filter(({ weight }) => perPlace || weight !== 0)
      .map(({ by, weight }) => ({
        by,
        weight: (weight * shares[layer - layerOf(space, by)].go) / unit,
      }));
    return [...taps, ...(alwaysRests || rest.weight > 0 ? [rest] : [])];
  });
}

/** Weights are divided by this, so that moves of the usual weight are only added. The loop is then a twelfth shorter. */
function unitWeight(rules: StepRules): number {
  const weight =
    (rules.kernel.moves.at(-1)![0]?.weight ?? 0) *
    plainShares(rules, rules.kernel.moves.length - 1).go;
  return weight >= LEAST_UNIT ? weight : 1;
}

/** The last layout made for each kernel. An ensemble asks for the same one several times a sample. */
const lastLayouts = new WeakMap<Kernel, { key: string; layout: BoxLayout }>();

export function layoutOf(
  rules: StepRules,
  window: Window,
  perPlace: boolean,
  unit: number = perPlace ? 1 : unitWeight(rules),
  hasPartRows: boolean = false,
): BoxLayout {
  const key = `${window.extents} ${perPlace} ${unit} ${hasPartRows}`;
  if (lastLayouts.get(rules.kernel)?.key !== key) {
    const layout = new BoxLayout({
      extents: window.extents,
      wraps: wrapsIn(rules.space, window),
      taps: tapsOf(rules, perPlace, unit),
      losses: perPlace
        ? undefined
        : rules.decay.byLayer?.map((own, layer) =>
            holdsWalkers(rules, layer) ? (own as Fraction).toNumber() / unit : 0,
          ),
      perCell: perPlace,
      hasPartRows,
    });
    lastLayouts.set(rules.kernel, { key, layout });
  }
  return lastLayouts.get(rules.kernel)!.layout;
}

export const hasTooManyMoves = ({ kernel }: StepRules): boolean =>
  arrivalsOf(kernel).moves.some(({ length }) => length >= MAX_TAPS);

const needsEnduring = (rules: StepRules, hasLinearAlgebra: boolean = false): boolean =>
  rules.reset.numerator > 0n && (hasLinearAlgebra || hasOwnDecay(rules));

/** The working memory of a dense window, or Infinity if it cannot be built. */
export function denseBytes(rules: StepRules, window: Window, wanted: number = 2): number {
  if (hasTooManyMoves(rules)) return Infinity;
  const buffers = wanted + Number(needsEnduring(rules));
  if (productOf(window.extents) > MAX_ARENA_BYTES) return 8 * buffers * productOf(window.extents);
  return stencilBytes(layoutOf(rules, window, needsOwnWeights(rules)), {
    buffers,
    hasSiteLoss: hasOwnDecay(rules),
  });
}

/** A twentieth of the memory is left for the lists. */
export function fitsDensely(rules: StepRules, window: Window, buffers: number = 2): boolean {
  return hasWebAssembly() && denseBytes(rules, window, buffers) < 0.95 * MAX_ARENA_BYTES;
}

/** More than the lists take. */
function listBytes(
  { traps, resetTo }: StepOperator,
  places: number,
  hinderedEntries: number,
): number {
  const sizes = [
    ...traps.map(({ points }) => points.mostPoints),
    resetTo ? sourceSize(resetTo) : 0,
  ];
  return (
    LIST_ENTRY_BYTES * sizes.reduce((sum, size) => sum + Math.min(places, size), hinderedEntries)
  );
}

export function buildStepStencil(
  workspace: Workspace,
  operator: StepOperator,
  window: Window,
  wanted: Pick<StencilOptions, "buffers" | "rowRange" | "hasLinearAlgebra">,
): StepStencil {
  const terrain = new Terrain(operator, window);
  const places = terrain.index.length;

  // Few hindered states go in lists. With many, or with an uneven step, every place gets its own weights.
  const { marks, count } = needsOwnWeights(operator)
    ? { marks: null, count: 0 }
    : markHindered(terrain);
  const entries =
    count *
    (operator.renormalizes || operator.medium.length > 0 || operator.kernel.branches
      ? mostMoves(operator.kernel) / 2
      : 1);
  const hasRoom = (): boolean =>
    stencilBytes(layoutOf(operator, window, true), wanted) < MAX_ARENA_BYTES / 2;
  const perCell =
    needsOwnWeights(operator) || (entries > MAX_ENTRIES_PER_PLACE * places && hasRoom());
  // Linear algebra needs the step itself, not a multiple of it.
  const unit = perCell || wanted.hasLinearAlgebra ? 1 : unitWeight(operator);
  const layout = layoutOf(operator, window, perCell, unit, wanted.rowRange !== undefined);
  const frame = new Frame(operator.space, window, layout);

  let bitsPerStep = 0;
  const describe = (departures: Departures): void => {
    if (!perCell && marks) describeHindered(terrain, layout, marks, 1 / unit, departures);
    const smallestMove = perCell
      ? describeEveryPlace(terrain, layout, departures)
      : layout.smallestWeight * leastPassing(operator);
    describeReset(operator, frame, departures);
    bitsPerStep = -Math.log2(smallestMove) - Math.log2(describeTraps(operator, frame, departures));
  };
  const endures = needsEnduring(operator, wanted.hasLinearAlgebra);
  const options = {
    ...wanted,
    ...(endures && {
      buffers: Math.max(wanted.buffers, ENDURING_BUFFER + 1),
      hasLinearAlgebra: true,
    }),
    rowRange: (place: readonly number[]): [number, number] =>
      isLeftOut(operator.kernel, layerOf(operator.space, place))
        ? [0, -1]
        : (wanted.rowRange?.(place) ?? [0, Infinity]),
    hasSiteLoss: hasOwnDecay(operator),
    hasSpread: operator.resetTo !== null,
    describe,
  };
  const bytes =
    stencilBytes(layout, options) +
    listBytes(operator, places, perCell ? places : 2 * entries + 2 * count);
  requireMemory(workspace, bytes);
  const stencil = new Stencil(workspace.arenaFor(bytes), layout, options);
  if (endures) writeEnduring(terrain, layout, stencil.buffer(ENDURING_BUFFER));
  return { stencil, terrain, frame, gain: 1 / unit, bitsPerStep };
}

function writeEnduring(terrain: Terrain, layout: BoxLayout, values: Float64Array): void {
  const isOwn = hasOwnDecay(terrain.operator);
  forEachPlace(terrain.index, (place, offset) => {
    if (!terrain.wall?.[offset])
      values[layout.offsetOf(place)] = isOwn ? 1 - terrain.decayAt(offset) : 1;
  });
}

/** Writes what one order tallied on each channel. */
export function readChannels(
  { stencil, terrain }: StepStencil,
  order: number,
  into: Float64Array,
  start: number,
): void {
  if (hasOwnDecay(terrain.operator)) into[start + CHANNEL.decayed] = stencil.sum(order, "siteLoss");
  stencil.addTallies(order, into, start);
}
