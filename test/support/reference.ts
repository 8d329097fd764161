// The scenario format as a plain transition matrix, written from its documentation. It shares no code with the simulator.
import { dot, geometry, range, sum } from "./reference-geometry.js";

const distance = (a, b) => Math.hypot(...a.map((part, axis) => part - b[axis]));
const isSame = (a, b) => a === b || (a !== null && b !== null && distance(a, b) < 1e-7);

/** What a scenario says of each site. */
function ground({ scenario, maps = {} }, { positionOf }) {
  const cell = (name, site) => maps[name][maps[name].length - 1 - site[1]][site[0]];
  const valueOf = (stated, site, otherwise) =>
    stated?.map ? cell(stated.map, site) : (stated ?? otherwise);
  const modes = (scenario.modes ?? [{}]).map((mode) => ({ ...scenario, ...mode }));
  const at = (key, site, mode = 0) =>
    valueOf(modes[mode][key], site, key === "resistance" || key === "preference" ? 1 : 0);
  const valueIn = (set, site) => {
    if (Array.isArray(set)) return Number(String(set) === String(site));
    if (set.at) return valueIn(set.at, site);
    if (set.box)
      return Number(
        set.box[0].every((end, axis) => (site[axis] - end) * (site[axis] - set.box[1][axis]) <= 0),
      );
    if (set.ball)
      return Number(
        distance(positionOf(site), positionOf(set.ball.center)) <= set.ball.radius + 1e-9,
      );
    return cell(set.map, site);
  };
  const isWall = (site) =>
    (scenario.walls ?? []).some((set) => valueIn(set, site) !== 0) ||
    !(valueOf(scenario.diffusivity, site, 1) > 0) ||
    ["decay", "stay", "resistance", "preference"].some((key) =>
      [scenario, ...modes].some((own) => Number.isNaN(valueOf(own[key], site, 0))),
    );
  const windAt = (site) => (scenario.wind ?? []).map((part) => valueOf(part, site) || 0);
  const largest = Math.max(...(maps[scenario.diffusivity?.map]?.flat().filter(Boolean) ?? [1]));
  const inSeries = (...sites) =>
    2 / sum(sites.map((site) => largest / valueOf(scenario.diffusivity, site, 1)));
  const passing = (from, to) =>
    (scenario.barriers ?? []).reduce(
      (product, set) =>
        product * ((valueIn(set, from) || 0) === (valueIn(set, to) || 0) ? 1 : set.permeability),
      inSeries(from, to),
    );
  return { at, valueIn, isWall, windAt, modes, passing };
}

/** The moves from a site, less the factor for turning. */
function movesFrom(site, scenario, { d, neighbours, vectorOf }, { at, isWall, windAt }) {
  const {
    kernel = "nearest",
    lattice: { size, boundary = "periodic" },
  } = scenario;
  const own = site[d] ?? 0;
  const rest = kernel === "lazy" ? [{ to: own, by: Array(d).fill(0), p: 1 }] : [];
  return (kernel.moves ?? [...neighbours[own], ...rest]).map(({ to: last = 0, by, p }) => {
    const crossed = [];
    const to = site.map((from, axis) => {
      if (axis === d) return last;
      const moved = from + by[axis];
      if (moved >= 0 && moved < size[axis]) return moved;
      const sides = Array.isArray(boundary) ? boundary[axis] : boundary;
      crossed.push(typeof sides === "string" ? sides : moved < 0 ? sides.low : sides.high);
      return ((moved % size[axis]) + size[axis]) % size[axis];
    });
    const escapes = crossed.includes("absorbing") && !crossed.includes("reflecting");
    const isBlocked = crossed.includes("reflecting") || (!escapes && isWall(to));
    const end = escapes || isBlocked ? site : to;
    const vector = vectorOf(own, last, by);
    const length = Math.hypot(...vector);
    const weight =
      ((p * 2) / (at("resistance", site) + at("resistance", end))) *
      at("preference", end) *
      Math.exp(dot(windAt(site), vector));
    return {
      end,
      escapes,
      isBlocked,
      weight,
      vector,
      direction: length > 1e-9 ? vector.map((part) => part / length) : null,
    };
  });
}

function turnFactor({ forward = 1, back = 1, concentration = 0 } = {}, heading, direction) {
  if (!heading || !direction) return 1;
  const cosine = dot(heading, direction);
  return (
    Math.exp(concentration * cosine) *
    (cosine > 1 - 1e-12 ? forward : cosine < 1e-12 - 1 ? back : 1)
  );
}

function weightsOf(stated, sites, traps, { valueIn, isWall }) {
  const weightAt = (site) => {
    if (stated === "uniform") return Number(!traps.some((trap) => valueIn(trap, site) > 0));
    return stated[0]?.at
      ? sum(stated.map((entry) => entry.p * valueIn(entry, site)))
      : valueIn(stated, site) || 0;
  };
  const weights = sites.map((site) => (isWall(site) ? 0 : weightAt(site)));
  const isValid =
    sum(weights) > 0 &&
    !sites.some((site) => isWall(site) && Array.isArray(stated) && weightAt(site) > 0);
  return isValid ? weights.map((weight) => weight / sum(weights)) : null;
}

/** Null if the start or the reset has no open site. The first states are the sites with no heading, mode by mode. */
export function reference(problem) {
  const { scenario } = problem;
  const lattice = geometry(scenario.lattice);
  const { sites } = lattice;
  const land = ground(problem, lattice);
  const { traps = [] } = scenario;
  const { modes } = land;
  const turns = modes.some(({ turning }) => turning);
  const shares = modes.map(({ share }, mode) => share ?? Number(mode === 0));
  const reset = scenario.reset?.probability ?? scenario.reset ?? 0;
  const start = weightsOf(scenario.start, sites, traps, land);
  const resetTo = weightsOf(scenario.reset?.to ?? scenario.start, sites, traps, land);
  if (!start || !resetTo) return null;

  const indexOf = new Map(sites.map((site, i) => [String(site), i]));
  const states = modes.flatMap((_, mode) =>
    sites.map((_, site) => ({ site, mode, heading: null })),
  );
  const stateOf = (site, mode, heading) => {
    const known =
      heading === null || !turns
        ? site + mode * sites.length
        : states.findIndex(
            (state) => state.site === site && state.mode === mode && isSame(state.heading, heading),
          );
    return known >= 0 ? known : states.push({ site, mode, heading }) - 1;
  };

  // For each state: where it goes, what each end takes, and at which sites it is lost.
  const rows = [];
  for (const { site: index, mode: before, heading } of states) {
    const site = sites[index];
    const row = {
      to: new Map(),
      decayed: 0,
      escaped: 0,
      traps: traps.map(() => 0),
      lostAt: sites.map(() => 0),
      // Before the traps act: all that lands on each site, and the part that is not reset.
      landsAt: sites.map(() => 0),
      crossesTo: sites.map(() => 0),
      // Each move or rest, with its Cartesian vector.
      steps: [],
      // As a network: the conductance to each site.
      conductsTo: sites.map(() => 0),
    };
    rows.push(row);
    if (land.isWall(site)) continue;
    const arrive = (end, mode, headed, share, vector = Array(lattice.d).fill(0)) => {
      row.landsAt[end] += share;
      if (vector !== "reset") row.crossesTo[end] += share;
      traps.forEach((trap, i) => {
        if (trap.modes && !trap.modes.includes(modes[mode].name)) return;
        const efficiency = (land.valueIn(trap, sites[end]) || 0) * (trap.efficiency ?? 1);
        row.traps[i] += share * efficiency;
        row.lostAt[end] += share * efficiency;
        share *= 1 - efficiency;
      });
      const state = stateOf(end, mode, headed);
      row.steps.push({ state, share, vector });
      row.to.set(state, (row.to.get(state) ?? 0) + share);
    };
    row.decayed = land.at("decay", site, before);
    const renormalizes =
      scenario.resistance || scenario.preference || scenario.blocked === "renormalize";
    const { switch: switches = {} } = modes[before];
    modes.forEach((own, mode) => {
      const resetting = (1 - row.decayed) * reset * shares[mode];
      resetTo.forEach(
        (share, end) =>
          share * resetting > 0 && arrive(end, mode, null, share * resetting, "reset"),
      );
      const chance = mode === before ? 1 - sum(Object.values(switches)) : (switches[own.name] ?? 0);
      if (chance === 0) return;
      const going = (1 - row.decayed) * (1 - reset) * chance;
      const moving = going * (1 - land.at("stay", site, mode));
      arrive(index, mode, heading, going * land.at("stay", site, mode));
      const drawn = movesFrom(site, own, lattice, land)
        .filter(({ isBlocked }) => !isBlocked || !renormalizes)
        .map((move) => ({
          ...move,
          weight: move.weight * turnFactor(own.turning, heading, move.direction),
        }));
      const total = sum(drawn.map(({ weight }) => weight));
      for (const { end, weight } of drawn)
        row.conductsTo[indexOf.get(String(end))] += weight * land.passing(site, end);
      if (total === 0) return arrive(index, mode, heading, moving);
      for (const { end, escapes, isBlocked, weight, vector, direction } of drawn) {
        const [share, passing] = [
          (moving * weight) / total,
          isBlocked ? 0 : land.passing(site, end),
        ];
        if (passing < 1) arrive(index, mode, heading, share * (1 - passing));
        if (escapes) row.escaped += share * passing;
        else if (passing > 0)
          arrive(indexOf.get(String(end)), mode, direction ?? heading, share * passing, vector);
      }
    });
    row.lostAt[index] += row.decayed + row.escaped;
  }
  const bySite = (values) =>
    range(sites.length).map((site) =>
      sum(values.filter((_, state) => states[state].site === site)),
    );
  return {
    ...lattice,
    states,
    rows,
    traps,
    indexOf,
    bySite,
    isWall: land.isWall,
    /** Of a value for each state, the mean for a walker that is put on each site. */
    fromSite: (values) =>
      sites.map((_, site) =>
        sum(shares.map((share, mode) => share && share * values[site + mode * sites.length])),
      ),
    start: states.map(({ site, mode, heading }) => (heading ? 0 : start[site] * shares[mode])),
  };
}
