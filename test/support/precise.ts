// A reference in fixed point with 200 digits, for problems on which doubles go wrong. It shares no code with the simulator, and
// takes hypercubic lattices with listed moves, single-site traps, decay, resets to the start, `turning.forward` and resistances.
import { range } from "./reference-geometry.js";

const BITS = 700n;
const ONE = 1n << BITS;
const times = (a, b) => (a * b) >> BITS;
const over = (a, b) => (a << BITS) / b;
const total = (values) => [...values].reduce((sum, value) => sum + value, 0n);
const bitLength = (value) => (value < 0n ? -value : value).toString(2).length;

/** A number as it is written in decimal. */
function fixed(number) {
  const [digits, exponent] = number.toExponential().split("e");
  const [whole, fraction = ""] = digits.split(".");
  const power = BigInt(exponent) - BigInt(fraction.length);
  const scaled = BigInt(whole + fraction) * ONE;
  return power < 0n ? scaled / 10n ** -power : scaled * 10n ** power;
}

function toNumber(value) {
  const dropped = Math.max(0, bitLength(value) - 64);
  return Number(value >> BigInt(dropped)) * 2 ** (dropped - Number(BITS));
}

/** The states that the walker can reach, each with its steps. Moves to beyond `radius` are dropped. */
function chainOf({ scenario, maps }, radius = Infinity) {
  const { lattice, kernel, traps = [], decay = 0, reset = 0, turning } = scenario;
  const start = scenario.start ?? lattice.size.map(() => 0);
  const wrapped = (site) =>
    site.map((at, axis) => {
      const size = lattice.size[axis];
      return size === "infinite" ? at : ((at % size) + size) % size;
    });
  const resistanceAt = (site) => fixed(maps ? maps.resistanceAt(wrapped(site)) : 1);
  const states = [];
  const known = new Map();
  const numberOf = (site, heading) => {
    const key = `${wrapped(site)} ${heading}`;
    if (!known.has(key)) known.set(key, states.push({ site, heading }) - 1);
    return known.get(key);
  };
  numberOf(start, -1);
  for (const state of states) {
    Object.assign(state, { steps: [], taken: traps.map(() => 0n) });
    const land = (site, heading, share, by) => {
      traps.forEach(({ at, efficiency = 1 }, trap) => {
        if (String(at) !== String(wrapped(site))) return;
        state.taken[trap] += times(share, fixed(efficiency));
        share -= times(share, fixed(efficiency));
      });
      if (share > 0n && site.every((at, axis) => Math.abs(at - start[axis]) <= radius))
        state.steps.push({ to: numberOf(site, heading), share, by });
    };
    const ends = kernel.moves.map(({ by }) => state.site.map((at, axis) => at + by[axis]));
    const weights = kernel.moves.map(({ p }, move) =>
      over(
        fixed(p * (move === state.heading ? turning.forward : 1)),
        resistanceAt(state.site) + resistanceAt(ends[move]),
      ),
    );
    const endure = ONE - fixed(decay);
    land(start, -1, times(endure, fixed(reset)));
    kernel.moves.forEach(({ by }, move) => {
      const share = times(times(endure, ONE - fixed(reset)), over(weights[move], total(weights)));
      land(ends[move], turning ? move : -1, share, by);
    });
  }
  return states;
}

/** Factors I − Q, where `entries` lists Q as [row, column, value], and returns what solves with it. */
function solverOf(size, entries) {
  const rows = range(size).map((row) => new Map([[row, ONE]]));
  const columns = range(size).map(() => new Set());
  const subtract = (row, column, value) => {
    rows[row].set(column, (rows[row].get(column) ?? 0n) - value);
    columns[column].add(row);
  };
  for (const entry of entries) subtract(...entry);
  // The farthest states go first, so that resets to the start fill in little.
  const factors = [];
  for (let pivot = size - 1; pivot > 0; pivot--)
    for (const row of [...columns[pivot]].filter((own) => own < pivot)) {
      const factor = over(rows[row].get(pivot), rows[pivot].get(pivot));
      factors.push([row, pivot, factor]);
      for (const [column, value] of rows[pivot])
        if (column < pivot) subtract(row, column, times(factor, value));
    }
  return (source) => {
    const values = [...source];
    for (const [row, pivot, factor] of factors) values[row] -= times(factor, values[pivot]);
    rows.forEach((own, row) => {
      for (const [column, value] of own)
        if (column < row) values[row] -= times(value, values[column]);
      values[row] = over(values[row], own.get(row));
    });
    return values;
  };
}

const stepsOf = (states) =>
  states.flatMap(({ steps }, from) => steps.map((step) => ({ from, ...step })));

const atStart = (states) => states.map((_, state) => (state === 0 ? ONE : 0n));

/** By their names in solution.json. The walker must surely be lost. */
export function preciseSolve(problem, radius) {
  const states = chainOf(problem, radius);
  const solve = solverOf(
    states.length,
    stepsOf(states).map(({ from, to, share }) => [to, from, share]),
  );
  const visits = solve(atStart(states));
  const timed = solve(visits);
  const mean = total(visits);
  const figures = {
    mean_lifetime: toNumber(mean),
    std_lifetime: Math.sqrt(Math.abs(toNumber(2n * total(timed) - mean - times(mean, mean)))),
    "fate.escaped": 0,
    "fate.never": 0,
  };
  const addFate = (chanceName, timeName, rateAt) => {
    const [chance, late] = [visits, timed].map((own) =>
      total(own.map((value, i) => times(value, rateAt(states[i])))),
    );
    figures[chanceName] = toNumber(chance);
    if (chance > 0n) figures[timeName] = toNumber(over(late, chance));
  };
  problem.scenario.traps.forEach((_, i) =>
    addFate(`traps[${i}].probability`, `traps[${i}].mean_time`, ({ taken }) => taken[i]),
  );
  addFate("fate.trapped", "mean_time.trapped", ({ taken }) => total(taken));
  addFate("fate.decayed", "mean_time.decayed", () => fixed(problem.scenario.decay ?? 0));
  return figures;
}

/** A matrix, with a power of two taken out. */
function product(a, b) {
  const rows = a.rows.map((row) => {
    const sums = row.map(() => 0n);
    row.forEach(
      (factor, via) => factor && b.rows[via].forEach((value, to) => (sums[to] += factor * value)),
    );
    return sums;
  });
  const shift = bitLength(total(rows.flat())) - Number(BITS);
  return {
    rows: rows.map((row) => row.map((value) => value >> BigInt(shift))),
    exponent: a.exponent + b.exponent + shift - Number(BITS),
  };
}

/** For a walk with no decay: ln survival, the share lost in that very step, and the total, at each of some steps. */
export function preciseRun(problem, steps) {
  const states = chainOf(problem, problem.scenario.steps);
  const moves = stepsOf(states);
  const stepped = ({ rows: [row], exponent }) => {
    const next = row.map(() => 0n);
    for (const { from, to, share } of moves) if (row[from]) next[to] += times(row[from], share);
    return { rows: [next], exponent };
  };
  const powers = [];
  const powerOf = (bit) =>
    (powers[bit] ??=
      bit > 0
        ? product(powerOf(bit - 1), powerOf(bit - 1))
        : {
            rows: states.map(
              (_, from) =>
                stepped({ rows: [states.map((_own, i) => (i === from ? ONE : 0n))] }).rows[0],
            ),
            exponent: 0,
          });
  let [state, now] = [{ rows: [atStart(states)], exponent: 0 }, 0];
  return steps.map((step) => {
    if (step - now < 1000) for (; now < step - 1; now++) state = stepped(state);
    for (let bit = 50; bit >= 0; bit--)
      if (now + 2 ** bit < step) [state, now] = [product(state, powerOf(bit)), now + 2 ** bit];
    const lost = total(state.rows[0].map((value, i) => times(value, total(states[i].taken))));
    const alive = total(stepped(state).rows[0]);
    const survival = state.exponent < -2000 ? 0n : alive >> BigInt(-state.exponent);
    const trapped = ONE - survival > 1n << 100n ? toNumber(ONE - survival) : 0;
    return {
      logSurvival:
        trapped < 0.5
          ? Math.log1p(-trapped)
          : Math.log(toNumber(alive)) + state.exponent * Math.LN2,
      lost: toNumber(lost) * 2 ** state.exponent,
      trapped,
    };
  });
}

/** The velocity and the diffusion of a connected periodic medium. */
export function preciseTransport(problem) {
  const states = chainOf(problem);
  const moves = stepsOf(states);
  const [visitsOf, correctorOf] = [({ from, to }) => [to, from], ({ from, to }) => [from, to]].map(
    (placeOf) =>
      solverOf(
        states.length,
        moves.filter(({ to }) => to > 0).map((move) => [...placeOf(move), move.share]),
      ),
  );
  const visits = visitsOf(atStart(states));
  const density = visits.map((value) => over(value, total(visits)));
  const axes = problem.scenario.lattice.size.map((_, axis) => {
    const means = states.map(({ steps }) =>
      total(steps.map(({ share, by }) => share * BigInt(by[axis]))),
    );
    const velocity = total(means.map((mean, i) => times(mean, density[i])));
    const corrector = correctorOf(means.map((mean) => mean - velocity));
    const increments = moves.map(
      ({ from, to, by }) => BigInt(by[axis]) * ONE + corrector[to] - corrector[from] - velocity,
    );
    return { velocity, increments };
  });
  const covariance = (a, b) =>
    total(
      moves.map(({ from, share }, i) =>
        times(times(density[from], share), times(a.increments[i], b.increments[i])),
      ),
    );
  return {
    velocity: axes.map(({ velocity }) => toNumber(velocity)),
    diffusion: axes.map((a) => axes.map((b) => toNumber(covariance(a, b)) / 2)),
  };
}
