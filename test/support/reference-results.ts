// Results from the reference's transition matrix, by the plainest arithmetic.
import { Matrix, solve } from "ml-matrix";
import { dot, range, sum } from "./reference-geometry.js";
import { reference } from "./reference.js";

/** For each step: the sums that the columns are made from, and the distribution over sites. */
function stepSums(problem, steps) {
  const { sites, rows, start, traps, indexOf, bySite, positionOf, d, states } = reference(problem);
  const { observe = [], modes = [] } = problem.scenario;
  const positions = sites.map(positionOf);
  const axes = range(d).map((axis) => positions.map((position) => position[axis]));
  const centre = axes.map((axis) => dot(bySite(start), axis));
  const squares = positions.map((position) =>
    sum(position.map((part, axis) => (part - centre[axis]) ** 2)),
  );
  const totals = {
    trapped: 0,
    escaped: 0,
    decayed: 0,
    ...Object.fromEntries(
      traps.filter(({ name }) => name).map(({ name }) => [`trapped_${name}`, 0]),
    ),
  };
  const all = [];
  // For each axis and state, the sums of Δ and of Δ² over the paths that end there.
  let paths = range(observe.includes("displacement") ? d : 0).map(() => start.map(() => [0, 0]));
  for (let state = start, lost = 0; all.length <= steps;) {
    const here = bySite(state);
    const sums = { survival: sum(state), lost, ...totals };
    for (const site of observe.filter(Array.isArray))
      sums[`p_${site.join("_")}`] = here[indexOf.get(String(site))];
    if (observe.includes("msd")) sums.msd = dot(here, squares);
    if (observe.includes("mean") && d < 4)
      axes.forEach((axis, i) => (sums[`mean_${"xyz"[i]}`] = dot(here, axis)));
    modes.forEach(
      ({ name }, mode) =>
        (sums[`mode_${name}`] = sum(state.filter((_, i) => states[i].mode === mode))),
    );
    const spreads = paths.map((own) => sum(own.map(([, square]) => square)));
    if (d < 4)
      spreads.forEach((spread, axis) => (sums[`squared_displacement_${"xyz"[axis]}`] = spread));
    if (spreads.length > 0) sums.squared_displacement = sum(spreads);
    paths = paths.map((own, axis) => {
      const moved = own.map(() => [0, 0]);
      own.forEach(([first, second], from) => {
        for (const { state: to, share, vector } of rows[from].steps) {
          moved[to][0] += share * (first + vector[axis] * state[from]);
          moved[to][1] +=
            share * (second + vector[axis] * (2 * first + vector[axis] * state[from]));
        }
      });
      return moved;
    });
    all.push({ sums, here });

    const flow = (shareOf) => dot(state, rows.map(shareOf));
    const taken = traps.map((_, i) => flow((row) => row.traps[i]));
    const now = {
      trapped: sum(taken),
      escaped: flow((row) => row.escaped),
      decayed: flow((row) => row.decayed),
    };
    traps.forEach(({ name }, i) => name && (totals[`trapped_${name}`] += taken[i]));
    for (const [name, value] of Object.entries(now)) totals[name] += value;
    lost = sum(Object.values(now));
    const next = state.map(() => 0);
    rows.forEach(({ to }, from) => to.forEach((share, end) => (next[end] += share * state[from])));
    state = next;
  }
  return { all, sites };
}

const amongSurvivors = (sums) =>
  Object.fromEntries(
    Object.entries(sums).map(([name, value]) => [
      name,
      /^(msd|mean_|squared_)/.test(name) ? value / sums.survival : value,
    ]),
  );

/** Every step's row, and the last distribution. */
export function referenceRun(problem) {
  const { all, sites } = stepSums(problem, problem.scenario.steps);
  return {
    rows: all.map(({ sums }, step) => ({ step, ...amongSurvivors(sums) })),
    state: all.at(-1).here,
    sites,
  };
}

/** The same in continuous time, for a short run. */
export function referenceRunInTime(problem, times) {
  const { rate = 1, time } = problem.scenario;
  const steps = Math.ceil(2 * rate * time) + 90;
  const { all, sites } = stepSums(problem, steps + 1);
  const mixed = (at, valueOf) => {
    let total = 0;
    for (let n = 0, weight = Math.exp(-rate * at); n <= steps; weight *= (rate * at) / ++n)
      total += weight * valueOf(n);
    return total;
  };
  const rows = times.map((at) => {
    const names = Object.keys(all[0].sums).filter((name) => name !== "lost");
    const sums = Object.fromEntries(
      names.map((name) => [name, mixed(at, (n) => all[n].sums[name])]),
    );
    return {
      time: at,
      loss_rate: rate * mixed(at, (n) => all[n + 1].sums.lost),
      ...amongSurvivors(sums),
    };
  });
  return { rows, state: sites.map((_, site) => mixed(time, (n) => all[n].here[site])), sites };
}

export function referenceSolve(problem) {
  const { sites, rows, start, isWall, bySite, fromSite, traps: stated } = reference(problem);
  const { rate } = problem.scenario;
  const n = rows.length;
  const leadingTo = (isGoal) => {
    const leads = range(n).map(isGoal);
    for (let hasGrown = true; hasGrown;) {
      const more = range(n).filter(
        (from) => !leads[from] && [...rows[from].to].some(([to, share]) => share > 0 && leads[to]),
      );
      for (const from of more) leads[from] = true;
      hasGrown = more.length > 0;
    }
    return leads;
  };
  const isMortal = leadingTo((state) => sum(rows[state].lostAt) > 0);
  const mayLast = leadingTo((state) => !isMortal[state]);

  const system = new Matrix(
    range(n).map((from) =>
      range(n).map((to) => Number(from === to) - ((isMortal[from] && rows[from].to.get(to)) || 0)),
    ),
  );
  const through = (matrix, source) => solve(matrix, Matrix.columnVector(source)).getColumn(0);
  const mortalOnly = (values) => values.map((value, i) => (isMortal[i] ? value : 0));
  const reached = through(system.transpose(), start);
  const visits = mortalOnly(reached);
  const timed = mortalOnly(through(system.transpose(), visits));
  const lifetimes = through(system, Array(n).fill(1));

  const unit = 1 / (rate ?? 1);
  const isFinite = !start.some((share, i) => share > 0 && mayLast[i]);
  const flow = (weights, shareOf) => dot(weights, rows.map(shareOf));
  const traps = stated.map((_, i) => {
    const probability = flow(visits, (row) => row.traps[i]);
    return { probability, mean_time: (unit * flow(timed, (row) => row.traps[i])) / probability };
  });
  const variance = 2 * sum(timed) - sum(visits) - sum(visits) ** 2;
  const hasImmortal = bySite(isMortal.map((mortal) => Number(!mortal)));
  return {
    mean_lifetime: isFinite ? unit * sum(visits) : null,
    variance: isFinite ? unit ** 2 * (variance + (rate ? sum(visits) : 0)) : null,
    fate: {
      trapped: sum(traps.map(({ probability }) => probability)),
      escaped: flow(visits, (row) => row.escaped),
      decayed: flow(visits, (row) => row.decayed),
      never: sum(reached.filter((_, i) => !isMortal[i])),
    },
    timedFate: {
      trapped: unit * flow(timed, (row) => sum(row.traps)),
      escaped: unit * flow(timed, (row) => row.escaped),
      decayed: unit * flow(timed, (row) => row.decayed),
    },
    traps,
    longest: Math.max(...mortalOnly(lifetimes).map(Math.abs)),
    lifetime: fromSite(
      lifetimes.map((lifetime, i) => (mayLast[i] ? Infinity : unit * lifetime)),
    ).map((lifetime, i) => (isWall(sites[i]) ? NaN : lifetime)),
    visits: bySite(visits).map((value, i) => (hasImmortal[i] ? undefined : unit * value)),
    absorption: sites.map((site, i) => (isWall(site) ? NaN : flow(visits, (row) => row.lostAt[i]))),
  };
}
