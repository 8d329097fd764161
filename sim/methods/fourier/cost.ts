import { productOf } from "../../../core/basics/numbers.js";
import { extentsOf } from "../../../core/basics/terms.js";
import { freeWalkOf, ratesOf } from "../../operator/free-walk.js";
import {
  sourceBounds,
  sourceSize,
  trapStateCount,
  type Source,
  type StepOperator,
} from "../../operator/operator.js";
import { hullOf } from "../../operator/point-set.js";
import { Tilts } from "../../operator/tilt.js";
import { Fault } from "../../scenario/fault.js";
import type { Cost } from "../method.js";
import { Entries } from "./entries.js";
import { LEAST_SWEPT_SINKS, MOST_SINKS, MOST_TRAPPED, MOST_WAVES } from "./limits.js";
import { axisRatesOf } from "./separable.js";
import { TrapCover } from "./sinks.js";

const SECONDS = {
  loading: 0.15,
  /** In one octave. */
  wave: 6e-6,
  pair: 6e-7,
  /** A different entry, in `solve`. */
  entry: 3e-5,
  cubedSink: 3e-10,
  /** An entry at a panel's node: to find it, and to weigh it at one point. */
  node: { found: 1e-7, weighed: 3e-10 },
  /** At one point of `run`, for a sink and for a pair of them. */
  point: { sink: 1.5e-5, pair: 1.3e-7 },
  row: 4e-5,
};

/** `run` holds a complex matrix of the sinks, and up to three sets of its factors. */
const BYTES = { fixed: 4e7, wave: 1500, keptWave: 250, pair: 30, sweptPair: 64, entry: 300 };

/** The waves that count are this factor times a number for each axis: a plain one, one for each unit of its longest move, and one while the packet meets itself round a ring. */
const WAVES = { factor: 1.45, plain: 22, perReach: 18, meeting: 40 };

/** A wave's work grows as layers^LAYERS_POWER. */
const LAYERS_POWER = 1.8;

/** Finding a table's weights costs as much as this many more entries would. */
const WEIGHTS_IN_ENTRIES = 500;

/** About how many points of the generating function serve each threefold of time, and how many are worked out if the rest are interpolated. A drift round a torus takes this many times the work. */
const POINTS = { perBlock: 900, interpolated: 115, drifting: 4 };

/** With no decay, sums on an infinite lattice are followed for about this many steps. */
const OPEN_STEPS = 1e7;

/** From this many decay lengths on, an entry is faint, and takes about this many more sums over waves. */
const FAINT = { lengths: 12, sums: 2 };

const counts = new WeakMap<StepOperator, { trapped: number; sinks: number }>();

/** The states under traps, and the sinks among them. Each is only known to be too many once it is over its limit. */
export function trapCounts(operator: StepOperator): { trapped: number; sinks: number } {
  if (!counts.has(operator)) {
    const trapped = trapStateCount(operator, MOST_TRAPPED);
    const sinks =
      trapped > MOST_TRAPPED ? Infinity : new TrapCover(operator, MOST_SINKS).sinks.length;
    counts.set(operator, { trapped, sinks });
  }
  return counts.get(operator)!;
}

const sinkCount = (operator: StepOperator): number => trapCounts(operator).sinks;

export const sourcePoints = (source: Source | null): number =>
  !source || (source.kind === "region" && source.isUniform) ? 0 : sourceSize(source);

/** Of a sink or an observed site, and a sink or a site of a source. An even source lists the traps, which it leaves out. */
export function pairCount(operator: StepOperator): number {
  const { trapped, sinks } = trapCounts(operator);
  const listed = (source: Source | null): number => (source ? sourcePoints(source) || trapped : 0);
  return (
    (sinks + operator.probes.flat().length) *
    (sinks + listed(operator.start) + listed(operator.resetTo))
  );
}

/** Of the box that holds the traps and the start. */
function spansOf({ space, traps, start }: StepOperator): number[] {
  const boxes = [
    ...traps.map(({ points }) => points.bounds),
    ...(sourcePoints(start) > 0 ? [sourceBounds(start)] : []),
  ];
  return extentsOf(
    hullOf(
      boxes.flatMap(({ low, high }) => [low, high]),
      space.sizes.length,
    ),
  );
}

/** Traps that lie close together share their entries, and so do displacements that the walk's symmetries exchange. */
function entryCount(operator: StepOperator): number {
  const { walk, symmetries } = new Entries(freeWalkOf(operator));
  const spans = spansOf(operator);
  const displacements = productOf(
    walk.sizes.map((size, axis) => Math.min(size, Math.abs(2 * spans[axis]))),
  );
  return Math.min(
    pairCount(operator) / Math.min(2, symmetries),
    (walk.layers ** 2 * displacements) / symmetries,
  );
}

/** Of the sums over waves, up to some step. */
function waveCost(
  operator: StepOperator,
  lastStep: number,
): (Cost & { waves: number; octaves: number; laps: boolean }) | Fault {
  const { walk } = new Entries(freeWalkOf(operator));
  const { sizes, moves, layers } = walk;
  const steps = Math.min(lastStep, 2 * Math.max(...sizes) ** 2);
  const octaves = Math.max(1, Math.log2(steps / 8));
  const drifts = new Tilts(walk).drifts;
  const along = sizes.map((size, axis) => {
    const reach = moves.reduce((most, { by }) => Math.max(most, Math.abs(by[axis])), 0);
    const moment = (power: number): number =>
      moves.reduce((sum, { by, exact }) => sum + exact.toNumber() * by[axis] ** power, 0) / layers;
    const [speed, variance] = [drifts[axis] ? Math.abs(moment(1)) : 0, moment(2)];
    const meets = 17 * Math.sqrt(variance * steps) > size;
    const peak = Math.max(meets ? WAVES.meeting : WAVES.plain, WAVES.perReach * reach);
    // A packet that laps its ring is followed until all the ring's waves are few enough to sum.
    const lapping = speed * steps > size ? Math.sqrt((size * speed) / variance) / 4 : 0;
    return {
      plain: Math.min(WAVES.plain, 0.85 * size),
      peak: Math.min(peak, 0.85 * size),
      lapping,
    };
  });
  const [waves, peak] = (["plain", "peak"] as const).map(
    (key) => WAVES.factor * productOf(along.map((own) => Math.max(1, own[key]))),
  );
  if (peak > MOST_WAVES)
    return new Fault(
      ["lattice", "size"],
      "it needs too many waves in this many dimensions, or with moves this long",
    );
  const lapping = Math.max(...along.map((own) => own.lapping));
  return {
    seconds: SECONDS.wave * layers ** LAYERS_POWER * (waves * (octaves + lapping) + peak),
    bytes: BYTES.wave * layers * peak,
    waves: waves * layers,
    octaves,
    laps: lapping > 0,
  };
}

export function solveCost(operator: StepOperator): Cost | Fault {
  const { rate } = ratesOf(operator);
  const isSeparable = axisRatesOf(new Entries(freeWalkOf(operator)).walk) !== null;
  const isOpen = operator.space.sizes.includes(Infinity);
  const lastStep = rate > 0 ? 46 / rate : isOpen ? OPEN_STEPS : Infinity;
  const plain = waveCost(operator, lastStep);
  if (plain instanceof Fault && !isSeparable) return plain;
  // A trap that is many decay lengths away takes tilted sums too, which are never separable.
  const isFaint =
    Math.hypot(...spansOf(operator)) * Math.sqrt(2 * operator.space.dimension * rate) >
    FAINT.lengths;
  const sums = plain instanceof Fault ? 0 : Number(!isSeparable) + (isFaint ? FAINT.sums : 0);
  const waves = sums > 0 && !(plain instanceof Fault) ? plain : { seconds: 0, bytes: 0 };
  const [pairs, entries] = [pairCount(operator), entryCount(operator)];
  return {
    seconds:
      SECONDS.loading +
      sums * waves.seconds +
      SECONDS.pair * pairs +
      (isSeparable ? 0 : SECONDS.entry * entries) +
      SECONDS.cubedSink * sinkCount(operator) ** 3,
    bytes: BYTES.fixed + waves.bytes + BYTES.pair * pairs + BYTES.entry * entries,
  };
}

export function runCost(operator: StepOperator, steps: number, rows: number): Cost | Fault {
  const goesOn = Math.min(steps, 5 / operator.reset.toNumber());
  const waves = waveCost(operator, 7 * goesOn + 30);
  if (waves instanceof Fault) return waves;
  const octaves = Math.log2(2 + steps);
  const entries = entryCount(operator);
  const sinks = sinkCount(operator);
  const perBlock = waves.laps
    ? POINTS.drifting * POINTS.perBlock
    : sinks < LEAST_SWEPT_SINKS
      ? POINTS.perBlock
      : POINTS.interpolated;
  const points = ((perBlock * octaves) / Math.log2(3)) * (ratesOf(operator).decay > 0 ? 2 : 1);
  const nodes = 48 * octaves;
  const sources = operator.resetTo ? 2 : 1;
  const perPoint =
    SECONDS.node.weighed * nodes * (entries + WEIGHTS_IN_ENTRIES) +
    sources *
      sinks *
      (SECONDS.point.pair * sinks + (sinks < LEAST_SWEPT_SINKS ? 0 : SECONDS.point.sink));
  return {
    seconds:
      SECONDS.loading +
      2 * waves.seconds +
      SECONDS.node.found * nodes * entries +
      points * perPoint +
      SECONDS.row * rows,
    bytes:
      BYTES.fixed +
      BYTES.keptWave * waves.waves * waves.octaves +
      8 * nodes * entries +
      BYTES.pair * pairCount(operator) +
      BYTES.sweptPair * sinks ** 2,
  };
}

/** Of the series of distinct sites, which needs these entries of G. */
export function distinctCost(operator: StepOperator, steps: number, entries: number): Cost | Fault {
  const waves = waveCost(operator, 7 * steps + 30);
  if (waves instanceof Fault) return waves;
  const octaves = Math.log2(2 + steps);
  const points = (POINTS.perBlock * (waves.laps ? POINTS.drifting : 1) * octaves) / Math.log2(3);
  const perPoint = SECONDS.node.weighed * 48 * octaves * (entries + WEIGHTS_IN_ENTRIES);
  return {
    seconds: SECONDS.loading + 2 * waves.seconds + points * perPoint,
    bytes: BYTES.fixed + BYTES.keptWave * waves.waves * waves.octaves,
  };
}
