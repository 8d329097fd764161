import { LuDecomposition, Matrix } from "ml-matrix";
import { compensatedSum, dot, sequence } from "../../../core/basics/numbers.js";
import { trapShares, type StepOperator } from "../../operator/operator.js";
import { Terrain } from "../../operator/terrain.js";
import { boundedSums, type FiniteSums } from "../error-bounds.js";
import type { Occupancy, StateFields } from "../solve-job.js";
import { GreenFunction } from "./green-function.js";

/** Sums of G cancel, which acts as a residual of this much for each unit of G's range. */
const ROUNDING = 2e-15;

interface TrapState {
  readonly state: number;
  /** The share of an arrival that the traps take, and the odds that they leave it. */
  readonly take: number;
  readonly odds: number;
}

function trapStatesOf({ operator, frame }: Terrain): TrapState[] {
  const shares = new Map<number, { take: number; keep: number }>();
  for (const trap of operator.traps) {
    const { take, keep } = trapShares(trap);
    frame.forEachIn(trap.points, (state, value) => {
      if (take(value) === 0) return;
      const before = shares.get(state) ?? { take: 0, keep: 1 };
      shares.set(state, {
        take: before.take + before.keep * take(value),
        keep: before.keep * keep(value),
      });
    });
  }
  return Array.from(shares, ([state, { take, keep }]) => ({ state, take, odds: keep / take }));
}

/** The start as a level in each layer, which is zero or the layer's largest value, and the states that depart from it. */
function departuresOf(
  start: Float64Array,
  layers: number,
): { states: Int32Array; levels: number[] } {
  const cells = start.length / layers;
  const states: number[] = [];
  const levels = sequence(layers, (layer) => {
    let largest = 0;
    let zeros = 0;
    for (let state = layer * cells; state < (layer + 1) * cells; state++) {
      largest = Math.max(largest, start[state]);
      if (start[state] === 0) zeros++;
    }
    const level = 2 * zeros > cells ? 0 : largest;
    for (let state = layer * cells; state < (layer + 1) * cells; state++)
      if (start[state] !== level) states.push(state);
    return level;
  });
  return { states: Int32Array.from(states), levels };
}

/** The strength of each trap as a sink, and the amount of the stationary mode. */
interface Sinks {
  readonly strengths: number[];
  readonly level: number;
  readonly residual: number;
}

/** Each trap is a sink in the lattice without traps: field = G × (source − sinks) + level × (the stationary mode). */
class TrapSystem {
  private readonly rows: number[][];
  private readonly factors: LuDecomposition;

  /** `decayRate` is the decay times the number of states. Transposed, the system is that of the lifetimes. */
  constructor(
    private readonly green: GreenFunction,
    private readonly traps: readonly TrapState[],
    decayRate: number,
    private readonly isTransposed: boolean,
  ) {
    const between = (to: number, from: number): number =>
      isTransposed ? green.between(1, from, to) : green.between(1, to, from);
    const trapRow = ({ state, odds }: TrapState): number[] => [
      ...traps.map((other) => between(state, other.state) + (other.state === state ? odds : 0)),
      -this.modeAt(state),
    ];
    const balance = [
      ...traps.map(({ state }) => (isTransposed ? green.stationaryAt(state) : 1)),
      decayRate,
    ];
    this.rows = [...traps.map(trapRow), balance];
    this.factors = new LuDecomposition(this.rows);
  }

  private modeAt(state: number): number {
    return this.isTransposed ? 1 : this.green.stationaryAt(state);
  }

  /** Takes each trap's side of the equation, and the source's total. */
  solve(side: (trap: TrapState, i: number) => number, total: number): Sinks {
    const { rows } = this;
    const source = [...this.traps.map(side), total];
    const solution = this.factors.solve(Matrix.columnVector(source)).getColumn(0);
    const gap = compensatedSum(rows.map((row, i) => Math.abs(dot(row, solution) - source[i])));
    const terms = compensatedSum(rows.map((row) => dot(row.map(Math.abs), solution.map(Math.abs))));
    return { strengths: solution.slice(0, -1), level: solution.at(-1)!, residual: gap / terms };
  }

  /** The source is used up. */
  fieldOf(source: Float64Array, { strengths, level }: Sinks): Float64Array {
    this.traps.forEach(({ state }, i) => (source[state] -= strengths[i]));
    return this.green
      .apply(source, this.isTransposed)
      .map((value, state) => Math.max(0, value + level * this.modeAt(state)));
  }
}

export function solveByGreen(operator: StepOperator): Occupancy {
  const decay = operator.decay.uniform.toNumber();
  const layers = operator.space.offsets.length;
  const terrain = new Terrain(operator);
  const states = terrain.index.length;
  const traps = trapStatesOf(terrain);
  const layerOf = (state: number): number => Math.floor((state * layers) / states);
  const start = terrain.weightsOf(operator.start);
  const departures = departuresOf(start, layers);

  // The visits, and from them the timed visits.
  const green = new GreenFunction(operator);
  const fromStart = (power: 1 | 2, to: number): number =>
    departures.states.reduce(
      (sum, state) =>
        sum + green.between(power, to, state) * (start[state] - departures.levels[layerOf(state)]),
      green.fromLevels(power, to, departures.levels),
    );
  const forward = new TrapSystem(green, traps, decay * states, false);
  const sinks = forward.solve(({ state }) => fromStart(1, state) - start[state], 1);
  const totalVisits = states * sinks.level;
  const visitsAt = (i: number): number =>
    start[traps[i].state] + traps[i].odds * sinks.strengths[i];
  const fromSinks = (to: number): number =>
    traps.reduce((sum, { state }, j) => sum + green.between(2, to, state) * sinks.strengths[j], 0);
  const timedSinks = forward.solve(
    ({ state }, i) => fromStart(2, state) - fromSinks(state) - visitsAt(i),
    totalVisits,
  );

  // A lifetime is the mean one, less G times the strengths of the cuts, which sum to about the states at most.
  const backward = new TrapSystem(green, traps, decay * states, true);
  const cuts = backward.solve(() => 0, states);
  const longestLifetime = Math.min(1 / decay, Math.abs(cuts.level) + states * green.range);
  const rounding = ROUNDING * Math.max(1, green.range);

  async function fields(): Promise<StateFields> {
    const visits = forward.fieldOf(start.slice(), sinks);
    const lifetimes = backward.fieldOf(new Float64Array(states), cuts);
    traps.forEach(({ state, odds }, i) => {
      visits[state] = Math.max(0, visitsAt(i));
      lifetimes[state] = (1 + odds) * cuts.strengths[i];
    });
    const absorption = visits.map((value) => value * decay);
    traps.forEach(({ state }, i) => (absorption[state] += Math.max(0, sinks.strengths[i])));
    return { lifetimes, visits, absorption };
  }

  const places = new Map(traps.map(({ state }, i) => [state, i]));
  const arrivalsBy =
    ({ strengths }: Sinks) =>
    (state: number): number =>
      places.has(state)
        ? Math.max(0, strengths[places.get(state)!]) / traps[places.get(state)!].take
        : 0;
  const lossesBy = (own: Sinks): FiniteSums["plain"] => ({
    total: states * own.level,
    escaped: 0,
    decayed: decay * states * own.level,
    arrivals: arrivalsBy(own),
  });
  return {
    ...boundedSums(
      operator,
      {
        plain: lossesBy(sinks),
        timed: lossesBy(timedSinks),
        greatest: { escaped: 0, decayed: decay, arrivals: (state) => Number(places.has(state)) },
        never: 0,
        mayLastForEver: false,
      },
      { visits: rounding, timed: rounding * longestLifetime, longestLifetime },
    ),
    residual: Math.max(sinks.residual, timedSinks.residual),
    iterations: 0,
    fields,
  };
}
