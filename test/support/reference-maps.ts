// The optional maps and the pairs, each from its plain definition on the reference's transition matrix.
import { Matrix, solve } from "ml-matrix";
import { dot, range, sum } from "./reference-geometry.js";
import { reference } from "./reference.js";

/** For each state, the expected sum of the costs, over steps that go only to allowed states. */
function accumulated(rows, costs, isAllowed = () => true) {
  const step = (from, to) => (isAllowed(to) && rows[from].to.get(to)) || 0;
  // States that never come to a cost would make the equations singular.
  const live = range(rows.length).filter((state) => costs[state] > 0);
  const seen = new Set(live);
  for (const to of live)
    for (const from of range(rows.length))
      if (!seen.has(from) && step(from, to) > 0) seen.add(live[live.push(from) - 1]);
  const values = rows.map(() => 0);
  if (live.length === 0) return values;
  const system = new Matrix(
    live.map((from) => live.map((to) => Number(from === to) - step(from, to))),
  );
  solve(system, Matrix.columnVector(live.map((state) => costs[state])))
    .getColumn(0)
    .forEach((value, i) => (values[live[i]] = value));
  return values;
}

export function referenceReach(problem) {
  const { sites, states, rows, start, isWall } = reference(problem);
  return sites.map((place, site) => {
    if (isWall(place)) return NaN;
    const hits = accumulated(
      rows,
      rows.map(({ landsAt }) => landsAt[site]),
      (to) => states[to].site !== site,
    );
    return sum(
      start.map((share, state) => share * (states[state].site === site ? 1 : hits[state])),
    );
  });
}

/** Only for a walker that is surely lost. */
export function referenceFlow(problem) {
  const { sites, states, rows, start, bySite, isWall } = reference(problem);
  const backwards = rows.map((_, to) => ({
    to: new Map(rows.map((row, from) => [from, row.to.get(to)])),
  }));
  const visits = accumulated(backwards, start);
  const crossings = sites.map(() => sites.map(() => 0));
  rows.forEach(({ crossesTo }, state) =>
    crossesTo.forEach((share, to) => (crossings[states[state].site][to] += visits[state] * share)),
  );
  return sites.map((place, site) =>
    isWall(place)
      ? NaN
      : bySite(start)[site] +
        sum(sites.map((_, other) => Math.max(0, crossings[other][site] - crossings[site][other]))),
  );
}

/** The maps fate-… and passage-…, for every end whether or not it can come. */
export function referenceFates(problem) {
  const { sites, rows, traps, fromSite, isWall } = reference(problem);
  const taken = (isWanted) => (row) => sum(row.traps.filter((_, i) => isWanted(traps[i])));
  const ends = {
    trapped: taken(() => true),
    escaped: (row) => row.escaped,
    decayed: (row) => row.decayed,
    ...Object.fromEntries(
      traps
        .filter(({ name }) => name)
        .map(({ name }) => [`trapped_${name}`, taken((trap) => trap.name === name)]),
    ),
  };
  const maps = {};
  for (const [name, rateOf] of Object.entries(ends)) {
    const byState = accumulated(rows, rows.map(rateOf));
    const [fate, timed] = [byState, accumulated(rows, byState)].map(fromSite);
    maps[`fate-${name}`] = sites.map((site, i) => (isWall(site) ? NaN : fate[i]));
    maps[`passage-${name}`] = sites.map(
      (_, i) => timed[i] / fate[i] / (problem.scenario.rate ?? 1),
    );
  }
  return maps;
}

/** Visits and absorption, where `weightOf` gives the time that the distribution after each step counts for. */
export function referenceTotals(problem, steps, weightOf = () => 1) {
  const { sites, rows, start, bySite } = reference(problem);
  const visits = start.map(() => 0);
  for (let step = 0, now = start; step < steps; step++) {
    const next = now.map(() => 0);
    now.forEach((share, from) => {
      visits[from] += weightOf(step) * share;
      rows[from].to.forEach((rate, to) => (next[to] += rate * share));
    });
    now = next;
  }
  const absorption = sites.map((_, site) =>
    dot(
      visits,
      rows.map(({ lostAt }) => lostAt[site]),
    ),
  );
  return {
    sites,
    visits: bySite(visits).map((steps) => steps / (problem.scenario.rate ?? 1)),
    absorption,
  };
}

/** Null if the walker has nowhere to start or to be reset to. */
export function referenceCrossing({ scenario, maps }, from, to) {
  const chain = reference({
    scenario: { ...scenario, start: from, traps: [to, ...scenario.traps] },
    maps,
  });
  if (!chain) return null;
  const fate = accumulated(
    chain.rows,
    chain.rows.map(({ traps }) => traps[0]),
  );
  const probability = dot(chain.start, fate);
  return {
    probability,
    mean_time: dot(chain.start, accumulated(chain.rows, fate)) / probability / (scenario.rate ?? 1),
  };
}

/** By Kirchhoff's equations, with one patch at a potential of 1 and the other at 0. */
export function referenceResistance({ scenario, maps }, a, b) {
  const inside = (start) =>
    reference({ scenario: { ...scenario, start }, maps })?.start.map((share) => share > 0);
  const [high, low] = [inside(a), inside(b)];
  if (!high || !low) return Infinity;
  if (high.some((isIn, site) => isIn && low[site])) return 0;
  const { rows, neighbours } = reference({ scenario: { ...scenario, start: a }, maps });
  const totals = rows.map(({ conductsTo }) => sum(conductsTo));
  const walk = rows.map(({ conductsTo }, from) => ({
    to: new Map(conductsTo.map((link, to) => [to, link && link / totals[from]])),
  }));
  const drop = accumulated(
    walk,
    walk.map(({ to }) => sum(low.map((isIn, site) => isIn * to.get(site)))),
    (to) => !high[to] && !low[to],
  );
  const weights = new Map();
  for (const { by, p } of scenario.kernel.moves ?? [])
    if (by.some(Boolean)) weights.set(String(by), (weights.get(String(by)) ?? 0) + p);
  const largest = Math.max(
    ...(scenario.kernel.moves ? weights.values() : neighbours.flat().map(({ p }) => p)),
    0,
  );
  return (largest || 1) / sum(high.map((isIn, site) => isIn * totals[site] * drop[site]));
}
