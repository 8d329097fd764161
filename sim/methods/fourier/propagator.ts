// Pᵗ(x) = ⟨e^(ik·x) λ(k)ᵗ⟩. A mean over the waves of a torus is the trapezoidal rule, whose only error is that it adds the images of x.
// So each octave takes a torus just wider than its packet, and of that only the waves with |μ|ᵗ > e⁻³⁶.

import { modulo, productOf } from "../../../core/basics/numbers.js";
import type { Pacer } from "../../runtime/pacer.js";
import { multiplyInto } from "./complex.js";
import { Declined } from "../method.js";
import type { FreeWalk } from "../../operator/free-walk.js";
import type { Entry } from "./entries.js";
import { Packet } from "./packet.js";
import { MOST_TURNING, NODES, nodeTimes, type Panel, type Stretch } from "./panels.js";
import { angleOf, powerOf, TURN, type Mode } from "./symbol.js";
import { combined, sumWaves, type StepFunctions } from "./wave-sums.js";
import { wavesOf, type Waves } from "./waves.js";

/** Octaves end at 2ⁿ times this step. From `TURN` on, every period that is told apart divides them. */
const FIRST_OCTAVE = 15;

/** A stretch this short is not worth a polynomial. */
const MOST_SINGLE_STEPS = 60;

const PERIODS = [1, 2, 3, 4, 5, 6, 8, 10, 12];

/** The torus is this many times as wide as the packet, which leaves it room to drift during one panel. */
const DRIFTING_ROOM = 1.25;

/** In operations on doubles: about ten minutes. */
const MOST_WORK = 6e11;

const MOST_WHOLE_WAVES = 4e5;

/** Beyond this step, 32 digits are too few. */
const LAST_STEP = 1e25;

export interface Octave {
  readonly start: number;
  readonly end: number;
  readonly waves: Waves;
  /** The period whose classes of steps are the smoothest. */
  readonly period: number;
  /** Whether the waves are those of the lattice itself, so that its modes give all later steps. */
  readonly isWhole: boolean;
  /** The stretches in which the packet is near some entry. */
  readonly stretches: readonly Stretch[];
}

/** The longest stretch over which these modes are polynomials. Faint ones may turn further. */
function smoothLength(modes: readonly Mode[], step: number, period: number): number {
  let length = Infinity;
  for (const mode of modes)
    length = Math.min(
      length,
      (2 * MOST_TURNING * Math.exp((-step * mode.logSize) / NODES)) /
        Math.abs(angleOf(mode, period)),
    );
  return length;
}

/** The step's powers at a stretch's nodes. */
function powersIn(stretch: Stretch, layers: number): StepFunctions {
  const { start, length, period } = stretch;
  const times = nodeTimes(stretch);
  const productOfTwo = (a: Float64Array, b: Float64Array): Float64Array => {
    const product = new Float64Array(a.length);
    multiplyInto(layers, a, b, product);
    return product;
  };
  const powerOfMatrix = (matrix: Float64Array, exponent: number): Float64Array => {
    if (exponent === 0) return matrix.map((_, at) => Number(at % (2 * layers + 2) === 0));
    const half = powerOfMatrix(productOfTwo(matrix, matrix), Math.floor(exponent / 2));
    return exponent % 2 ? productOfTwo(half, matrix) : half;
  };
  return {
    count: times.length,
    ofMode(mode, values) {
      // μᵗ⁺¹ = μ·μᵗ gives each class of steps, or each single step, from the one before.
      const first = period === 0 ? 1 : NODES;
      const angle = angleOf(mode, period || 1);
      for (let node = 0; node < first && period > 0; node++) {
        const time = start + times[node];
        const size = Math.exp(time * mode.logSize);
        values[2 * node] = size * Math.cos(time * angle);
        values[2 * node + 1] = size * Math.sin(time * angle);
      }
      if (period === 0) values.set(powerOf(mode, start));
      const [re, im] = powerOf(mode, 1);
      for (let to = 2 * first, from = 0; to < values.length; to += 2, from += 2) {
        values[to] = re * values[from] - im * values[from + 1];
        values[to + 1] = re * values[from + 1] + im * values[from];
      }
    },
    ofMatrix(matrix) {
      const powers = [powerOfMatrix(matrix, start)];
      while (powers.length < length) powers.push(productOfTwo(powers.at(-1)!, matrix));
      return powers;
    },
  };
}

/** Some entries of Pᵗ, octave by octave. */
export class Propagator {
  readonly packet: Packet;
  private last: Octave | null = null;
  private work = 0;
  /** For each axis, the entries' different coordinates. */
  private readonly coordinates: number[][];

  constructor(
    readonly walk: FreeWalk,
    readonly entries: readonly Entry[],
    private readonly pacer: Pacer,
    /** Whether a torus's modes are to be summed only once, so that many will do. */
    private readonly widens: boolean = false,
  ) {
    this.packet = new Packet(walk);
    this.coordinates = walk.sizes.map((_, axis) => [...new Set(entries.map(({ by }) => by[axis]))]);
  }

  private readonly spend = (work: number = 0): Promise<void> | void => {
    if ((this.work += work) > MOST_WORK)
      throw new Declined("the walk needs too much work, as a drift round a very long ring does");
    const done = Math.round(Math.log2(this.last?.end ?? 1));
    return this.pacer.reportShare(done, Math.max(30, done + 5), "summing over all times");
  };

  /** The copy of a coordinate that lies in a hull, or NaN. */
  private imageIn([low, high]: readonly number[], axis: number, at: number): number {
    const size = this.walk.sizes[axis];
    const image = size === Infinity ? at : low + modulo(at - (low % size), size);
    return image >= low && image <= high ? image : NaN;
  }

  /** A side for the torus, such that no image of an entry lies in the packet. */
  private periodFor(axis: number, start: number, end: number): number {
    const size = this.walk.sizes[axis];
    const [low, high] = this.packet.hull(axis, end, end);
    const whole = this.packet.hull(axis, start, end);
    const images = this.coordinates[axis]
      .map((at) => this.imageIn(whole, axis, at))
      .filter((at) => !Number.isNaN(at));
    const needed = images.reduce(
      (most, at) => Math.max(most, whole[1] - at, at - whole[0]),
      (high - low) / 2,
    );
    const roomy = DRIFTING_ROOM * (high - low + 1);
    // A packet that never spreads round its ring would have no end.
    if (start > size ** 2) return size;
    return Math.min(
      size,
      Math.ceil(Math.min(roomy, whole[1] - whole[0] < size ? needed : Infinity)) + 1,
    );
  }

  /** A packet that makes many laps of a torus costs more to follow than all the torus's waves do. */
  private isWorthWidening(start: number, end: number): boolean {
    const { sizes } = this.walk;
    if (!this.widens || !this.last) return false;
    const { periods, modes } = this.last.waves;
    const laps = Math.max(
      ...sizes.map(
        (size, axis) => this.packet.hull(axis, start, end).reduce((low, high) => high - low) / size,
      ),
    );
    return (
      laps > 2 &&
      (modes.length + 1) * productOf(sizes.map((size, axis) => size / periods[axis])) <=
        MOST_WHOLE_WAVES
    );
  }

  /** The entries that the packet is near during a stretch, each at its nearest copy. Null if the torus is too narrow to tell. */
  private nearEntries(
    { periods }: Waves,
    { start, length }: Pick<Stretch, "start" | "length">,
  ): { places: number[]; entries: Entry[] } | null {
    const { sizes } = this.walk;
    const images: (Map<number, number> | null)[] = [];
    let isTooNarrow = false;
    for (let axis = 0; axis < sizes.length; axis++) {
      const hull = this.packet.hull(axis, start, start + length - 1);
      const near = this.coordinates[axis]
        .map((at) => [at, this.imageIn(hull, axis, at)] as const)
        .filter(([, image]) => !Number.isNaN(image));
      images.push(periods[axis] === sizes[axis] ? null : new Map(near));
      if (images[axis]?.size === 0) return { places: [], entries: [] };
      isTooNarrow ||=
        images[axis] !== null &&
        (hull[1] - hull[0] >= sizes[axis] ||
          near.some(([, at]) => Math.max(hull[1] - at, at - hull[0]) >= periods[axis]));
    }
    if (isTooNarrow) return null;
    const places = [...this.entries.keys()].filter((place) =>
      this.entries[place].by.every((at, axis) => images[axis]?.has(at) ?? true),
    );
    return {
      places,
      entries: places.map((place) => ({
        ...this.entries[place],
        by: this.entries[place].by.map((at, axis) => images[axis]?.get(at) ?? at),
      })),
    };
  }

  private async stretchesOf(
    waves: Waves,
    start: number,
    end: number,
  ): Promise<Pick<Octave, "period" | "stretches">> {
    const options = PERIODS.map((period) => ({
      period,
      longest: Math.min(end - start, smoothLength(waves.modes, start, period)),
    }));
    const { period, longest } = options.reduce((best, own) =>
      own.longest / own.period > best.longest / best.period ? own : best,
    );
    const stretches: Stretch[] = [];
    for (const waiting = [{ start, length: end - start }]; waiting.length > 0;) {
      const { start: from, length } = waiting.pop()!;
      const near = this.nearEntries(waves, { start: from, length });
      await this.spend(20 * (this.entries.length + 1000));
      if (near?.places.length === 0) continue;
      const isSmooth =
        waves.matrices === 0 && length <= longest && length % TURN === 0 && length > period * NODES;
      if (near && (isSmooth || length <= MOST_SINGLE_STEPS)) {
        stretches.push({ start: from, length, period: isSmooth ? period : 0 });
        continue;
      }
      if (length === 1) throw new Declined("its bound on the walk's spread fails for this cell");
      const half = Math.floor(length / 2);
      waiting.push({ start: from + half, length: length - half }, { start: from, length: half });
    }
    return { period, stretches };
  }

  /** Null once the packet has passed every entry for good. */
  async next(): Promise<Octave | null> {
    const { walk, packet, coordinates } = this;
    const start = this.last?.end ?? 0;
    const end = 2 * start || FIRST_OCTAVE;
    const hasPassed = coordinates.some((own, axis) => {
      const [low, high] = packet.hull(axis, start, LAST_STEP);
      return packet.departure(axis) !== 0 && own.every((at) => at < low || at > high);
    });
    if (hasPassed) return null;
    if (end > LAST_STEP) throw new Declined("the walk takes too long to cover these distances");
    const periods = this.isWorthWidening(start, end)
      ? walk.sizes
      : walk.sizes.map((_, axis) => this.periodFor(axis, start, end));
    const waves = await wavesOf(walk, periods, start, this.last?.waves ?? null, this.spend);
    const isWhole = start >= TURN && waves.matrices === 0 && String(periods) === String(walk.sizes);
    return (this.last = {
      start,
      end,
      waves,
      isWhole,
      ...(await this.stretchesOf(waves, start, end)),
    });
  }

  /** With `weights`, each entry gets those weighted sums of its values at the nodes, in place of the values. */
  async panel(
    { waves }: Octave,
    stretch: Stretch,
    weights?: readonly ArrayLike<number>[],
  ): Promise<Panel> {
    const { places, entries } = this.nearEntries(waves, stretch)!;
    const { layers } = this.walk;
    const powers = powersIn(stretch, layers);
    const functions = weights ? combined(powers, weights) : powers;
    return {
      ...stretch,
      entries: places,
      values: await sumWaves(waves, layers, entries, functions, this.spend),
    };
  }

  /** For an octave that `isWhole`: any functions of the step, at every entry. */
  overModes({ waves }: Octave, functions: StepFunctions): Promise<Float64Array> {
    return sumWaves(waves, this.walk.layers, this.entries, functions, this.spend);
  }
}
