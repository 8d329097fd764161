import { productOf } from "../../../core/basics/numbers.js";
import { addMultiple } from "./complex.js";
import { centredProduct } from "./double-double.js";
import type { Entry } from "./entries.js";
import type { Mode } from "./symbol.js";
import type { Branch, Waves } from "./waves.js";

/** Entries are summed this many at a time, which bounds the memory. */
const ENTRIES_AT_ONCE = 30_000;

/** Some functions of the step, such as its powers. Each must turn a real matrix into a real one. */
export interface StepFunctions {
  readonly count: number;
  /** Writes their values at an eigenvalue, as complex numbers. */
  ofMode(mode: Mode, values: Float64Array): void;
  ofMatrix?(matrix: Float64Array): Float64Array[];
}

/** Weighted sums of some functions. To weigh them before the waves are summed is far less work than after. */
export function combined(
  functions: StepFunctions,
  weights: readonly ArrayLike<number>[],
): StepFunctions {
  const parts = new Float64Array(2 * functions.count);
  return {
    count: weights.length,
    ofMode(mode, values) {
      functions.ofMode(mode, parts);
      values.fill(0);
      weights.forEach((own, k) => {
        for (let i = 0; i < own.length; i++) {
          values[2 * k] += own[i] * parts[2 * i];
          values[2 * k + 1] += own[i] * parts[2 * i + 1];
        }
      });
    },
    ofMatrix(matrix) {
      const all = functions.ofMatrix!(matrix);
      return weights.map((own) =>
        matrix.map((_, at) => all.reduce((sum, part, i) => sum + own[i] * part[at], 0)),
      );
    },
  };
}

/** The entries' different prefixes: a pair of layers, and the coordinates up to one axis. */
interface Level {
  readonly parents: number[];
  /** For each prefix, the place of its last coordinate among the different ones. */
  readonly slots: number[];
  readonly coordinates: number[];
  readonly phases: Map<number, Float64Array>;
  readonly sums: Float64Array;
}

function numbered<Key>(keys: readonly Key[]): { distinct: Key[]; places: number[] } {
  const known = new Map<Key, number>();
  const places = keys.map((key) => known.get(key) ?? known.set(key, known.size).size - 1);
  return { distinct: [...known.keys()], places };
}

/** The inverse Fourier transform, an axis at a time, at just these entries. */
async function sumSome(
  waves: Waves,
  layers: number,
  entries: readonly Entry[],
  functions: StepFunctions,
  spend: (work: number) => Promise<void> | void,
  result: Float64Array,
): Promise<void> {
  const { periods } = waves;
  const width = 2 * functions.count;
  const pairs = numbered(entries.map(({ from, to }) => to * layers + from));
  let places = pairs.places;
  const levels = periods.map((_, axis): Level => {
    const { distinct: coordinates, places: own } = numbered(entries.map(({ by }) => by[axis]));
    const next = numbered(places.map((parent, entry) => parent * coordinates.length + own[entry]));
    places = next.places;
    return {
      parents: next.distinct.map((key) => Math.floor(key / coordinates.length)),
      slots: next.distinct.map((key) => key % coordinates.length),
      coordinates,
      phases: new Map(),
      sums: new Float64Array(width * next.distinct.length),
    };
  });
  const atMode = new Float64Array(width);
  const atWave = new Float64Array(width * pairs.distinct.length);
  let work = 0;

  function valuesAt({ modes, matrix }: Branch): Float64Array {
    atWave.fill(0);
    for (const mode of modes ?? []) {
      functions.ofMode(mode, atMode);
      pairs.distinct.forEach((pair, i) => {
        const re = mode.projector?.[2 * pair] ?? 1;
        addMultiple(atWave, i * width, atMode, 0, width, re, mode.projector?.[2 * pair + 1] ?? 0);
      });
    }
    if (matrix)
      functions.ofMatrix!(matrix).forEach((value, k) =>
        pairs.distinct.forEach((pair, i) => {
          atWave[i * width + 2 * k] = value[2 * pair];
          atWave[i * width + 2 * k + 1] = value[2 * pair + 1];
        }),
      );
    work += width * (matrix ? 2 * layers ** 3 : 20 + pairs.distinct.length);
    return atWave;
  }

  function add(axis: number, branch: Branch, share: number): void {
    const { parents, slots, coordinates, phases, sums } = levels[axis];
    if (axis > 0) levels[axis - 1].sums.fill(0);
    for (const inner of branch.branches ?? []) add(axis - 1, inner, 1);
    const values = axis > 0 ? levels[axis - 1].sums : valuesAt(branch);
    if (!phases.has(branch.index)) {
      const angles = coordinates.map(
        (at) => (2 * Math.PI * centredProduct(branch.index, at, periods[axis])) / periods[axis],
      );
      phases.set(
        branch.index,
        Float64Array.from([...angles.map(Math.cos), ...angles.map(Math.sin)]),
      );
    }
    const own = phases.get(branch.index)!;
    for (let i = 0; i < parents.length; i++) {
      const re = share * own[slots[i]];
      const im = share * own[coordinates.length + slots[i]];
      addMultiple(sums, i * width, values, parents[i] * width, width, re, im);
    }
    work += sums.length;
  }

  const last = periods.length - 1;
  for (const branch of waves.branches) {
    add(last, branch, ((2 * branch.index) % periods[last] === 0 ? 1 : 2) / productOf(periods));
    const pause = spend(work);
    if (pause) await pause;
    work = 0;
  }
  places.forEach((place, entry) => {
    for (let k = 0; k < functions.count; k++)
      result[entry * functions.count + k] = levels[last].sums[place * width + 2 * k];
  });
}

/** ⟨e^(ik·x) f(λ(k))⟩ for each entry x and each function f, with the functions fastest. */
export async function sumWaves(
  waves: Waves,
  layers: number,
  entries: readonly Entry[],
  functions: StepFunctions,
  spend: (work: number) => Promise<void> | void,
): Promise<Float64Array> {
  const result = new Float64Array(entries.length * functions.count);
  for (let first = 0; first < entries.length; first += ENTRIES_AT_ONCE) {
    const some = entries.slice(first, first + ENTRIES_AT_ONCE);
    await sumSome(waves, layers, some, functions, spend, result.subarray(first * functions.count));
  }
  return result;
}
