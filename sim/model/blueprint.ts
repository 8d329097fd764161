import { Fraction } from "../../core/basics/fraction.js";
import { RandomSource } from "../../core/basics/random.js";
import { fractions } from "../../core/basics/ring.js";
import { CHANNEL, type StepRules } from "../operator/operator.js";
import { listedSet, type PointSet } from "../operator/point-set.js";
import { isMap, type Rate } from "../operator/rates.js";
import { isPeriodic } from "../operator/space.js";
import { Fault, isMapping } from "../scenario/fault.js";
import type { Maps } from "../scenario/grid.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble } from "../scenario/typed-number.js";
import { featureUses, loadedFeatures } from "./feature-sets.js";
import { buildMotion } from "./kernel.js";
import { buildLattice, requireSite, type Lattice } from "./lattice.js";
import { statedGrid } from "./map-options.js";
import { extentWithMaps, mapsWithWalls, outsideOf } from "./maps.js";
import { renormalizes } from "./medium.js";
import type { Model, Setting } from "./model.js";
import { modeNamed, modesOf } from "./modes.js";
import { setReader, type SetReader } from "./patches.js";
import { checkPictureLimits } from "./picture-limits.js";
import type { RandomSet } from "./random-set.js";
import { isFixed, mapSet, singleSiteOf, statedSet, type StatedSet } from "./site-sets.js";
import { planSource } from "./sources.js";
import { withSpacing } from "./spacing.js";

/** A scenario checked against its lattice and maps. It makes the model of each sample. */
export interface Blueprint extends Setting {
  /** With the defaults that depend on other keys filled in. */
  readonly spec: Spec;
  readonly isRandom: boolean;

  readonly warnings: Fault[];
  model(sample: number): Model;
}

/** Each random set has its own stream, so that changing one leaves the others as they were. */
const STREAM = { walls: 0, traps: 1, start: 2, reset: 3, patches: 4 };

function statedSets(spec: Spec, key: "traps" | "walls"): StatedSet[] {
  const stated = spec[key];
  return Array.isArray(stated)
    ? stated.map((item, i) => statedSet(item, [key, i]))
    : [statedSet(stated, [key])];
}

function rulesOf(
  spec: Spec,
  lattice: Lattice,
  maps: Maps,
  mayFold: boolean,
): { rules: StepRules; setting: Setting } {
  const moment = spec.observe.findIndex((item) => item === "mean" || item === "msd");
  if (moment >= 0 && lattice.sizes.some((_, axis) => isPeriodic(lattice, axis)))
    throw new Fault(
      ["observe", moment],
      "a position has no mean on a periodic axis; observe displacement, or make the axis infinite, reflecting or absorbing",
    );
  const observed = spec.observe.flatMap((item, i) =>
    typeof item === "string" ? [] : [requireSite(lattice, item, ["observe", i])],
  );
  const displacement = spec.observe.indexOf("displacement");
  const modes = modesOf(spec);
  const { states, ...motion } = buildMotion(
    spec,
    modes,
    lattice,
    maps,
    mayFold && displacement < 0,
  );
  const setting: Setting = {
    lattice,
    states,
    rate: spec.rate !== undefined ? toDouble(spec.rate) : spec.time !== undefined ? 1 : null,
    trapNames: [...new Set(statedSets(spec, "traps").flatMap(({ region }) => region.name ?? []))],
    probes: [...new Map(observed.map((site) => [site.join(), site])).values()],
    observesMean: spec.observe.includes("mean"),
    observesMsd: spec.observe.includes("msd"),
    observesDisplacement: spec.observe.includes("displacement"),
    observesDistinct: spec.observe.includes("distinct"),
    modeNames: spec.modes?.map(({ name }) => name) ?? [],
  };
  const rateOf = (stated: Spec["decay"][]): Rate => {
    const byMode = stated.map((own) =>
      isMapping(own) ? statedGrid(maps, own) : Fraction.from(own),
    );
    const [first] = byMode;
    return !isMap(first) && byMode.every((own) => !isMap(own) && own.compare(first) === 0)
      ? { uniform: first }
      : {
          uniform: fractions.zero,
          byLayer: states.siteOf.map((_, layer) => byMode[states.modeOf(layer)]),
        };
  };
  const rules: StepRules = {
    ...motion,
    renormalizes: renormalizes(spec),
    decay: rateOf(modes.map(({ decay }) => decay)),
    // A kernel with switches has the modes' plain stays in it.
    stay: rateOf(modes.map(({ stay }) => (motion.kernel.branches && !isMapping(stay) ? 0 : stay))),
    reset: Fraction.from(isMapping(spec.reset) ? spec.reset.probability : (spec.reset ?? 0)),
    lossChannels: CHANNEL.firstNamedTrap + setting.trapNames.length,
    probes: [
      ...setting.probes.map((site) => states.statesAt(site)),
      ...setting.modeNames.map((_, mode) => ({ layers: states.layersOf([mode]) })),
    ],
    observesMoments: moment >= 0,
    observesDisplacement: displacement >= 0,
  };
  if (displacement >= 0 && rules.reset.numerator > 0n)
    throw new Fault(
      ["observe", displacement],
      "a walker that is reset has no displacement; leave out this or reset, or observe msd",
    );
  return { rules, setting };
}

function wallsOf(
  spec: Spec,
  lattice: Lattice,
  maps: Maps,
  reader: SetReader,
): (PointSet | RandomSet)[] {
  const stated = statedSets(spec, "walls");
  // Single sites become one set, so that asking whether a site is a wall stays quick.
  const singles = stated.map((entry) => singleSiteOf(entry, lattice));
  const gaps = mapsWithWalls(spec, maps).map(({ grid, isWall }) =>
    mapSet(lattice, grid, (value) => (isWall(value) ? 1 : 0)),
  );
  const regions = stated.filter((_, i) => !singles[i]).map((entry) => reader.read(entry));
  return [
    listedSet(
      singles.filter((site) => site !== undefined),
      lattice.sizes.length,
    ),
    ...gaps,
    ...regions,
  ].filter((set) => !isFixed(set) || set.mostPoints > 0);
}

function resolvedSpec(spec: Spec, size: Spec["lattice"]["size"], { rate, lattice }: Setting): Spec {
  const { cell, type = "hypercubic", boundary = "periodic" } = spec.lattice;
  return {
    ...spec,
    lattice: {
      ...(cell ? { cell } : { type }),
      size,
      boundary,
      ...(lattice.spacing && { spacing: [...lattice.spacing] }),
    },
    blocked: renormalizes(spec) ? "renormalize" : "stay",
    ...(rate !== null && { rate: spec.rate ?? rate }),
  };
}

/** `needsStart` is false for a question that has a meaning without one. The walker then starts anywhere, and every move keeps its own length. */
export function buildBlueprint(spec: Spec, maps: Maps, needsStart: boolean = true): Blueprint {
  if (needsStart && spec.start === undefined)
    throw new Fault(
      ["start"],
      "this key is required: expected a site, uniform, a site set, or [{at: site, p: 0.5}, …]",
    );
  checkPictureLimits(spec.pictures);
  const warnings: Fault[] = [];
  const warn = (fault: Fault): void => void warnings.push(fault);
  const { size, georeference } = extentWithMaps(spec, maps, warn);
  if (!needsStart && size.includes("infinite"))
    throw new Fault(
      ["lattice", "size"],
      "this command needs a finite lattice; give every axis a size",
    );
  const lattice = withSpacing(buildLattice(spec.lattice, size, georeference), spec, maps, warn);
  const { rules, setting } = rulesOf(spec, lattice, maps, needsStart);
  const { states, trapNames } = setting;

  for (const use of featureUses(spec))
    for (const warning of loadedFeatures(use, lattice, maps).warnings)
      warnings.push(new Fault(use.path, warning));
  const reader = setReader(spec, lattice, maps);
  const walls = wallsOf(spec, lattice, maps, reader);
  const fixedWalls = walls.filter(isFixed);
  const randomWalls = walls.filter((set) => typeof set === "function");
  const trapLayers = statedSets(spec, "traps").map(
    ({ region: { modes }, path }) =>
      modes &&
      states.layersOf(modes.map((name, i) => modeNamed(spec, name, [...path, "modes", i]))),
  );
  const traps = statedSets(spec, "traps").map((entry) => {
    const { efficiency = 1, name = null } = entry.region;
    const channel =
      name === null ? CHANNEL.unnamedTraps : CHANNEL.firstNamedTrap + trapNames.indexOf(name);
    return {
      points: reader.read(entry),
      efficiency: Fraction.from(efficiency),
      name,
      channel,
      path: entry.path,
    };
  });
  const start = planSource(spec.start ?? "uniform", ["start"], lattice, reader, fixedWalls);
  const statedReset = isMapping(spec.reset) ? spec.reset.to : undefined;
  const reset =
    statedReset && planSource(statedReset, ["reset", "to"], lattice, reader, fixedWalls);
  const sources = reset ? [start, reset] : [start];
  warnings.push(...sources.flatMap((source) => source.warnings));

  const patches = reader.patches();
  const sets = [
    ...sources.filter(({ isUniform }) => !isUniform).map(({ sites }) => sites),
    ...traps.map(({ points }) => points),
    ...patches.map(({ sites }) => sites),
  ];
  const givenByCoordinates = sets.filter(isFixed).filter(({ grid }) => !grid);
  const isRandom = ![...walls, ...sets].every(isFixed);
  if (spec.ensemble && !isRandom)
    warnings.push(new Fault(["ensemble"], "no site set is random, so every sample is the same"));

  // Overwriting keys of a spread object is faster than adding them, and a study does this for each sample.
  const emptyOperator = { ...rules, walls: null, traps: null, start: null, resetTo: null };
  const emptyModel = {
    ...setting,
    isOutside: outsideOf(spec, maps),
    operator: null,
    walls: null,
    traps: null,
    start: null,
    patches: null,
  };

  function model(sample: number): Model {
    const random = (stream: number, index: number): RandomSource =>
      new RandomSource([spec.seed, sample, stream, index]);
    const drawnWalls = [...fixedWalls];
    randomWalls.forEach((draw, i) =>
      drawnWalls.push(draw(random(STREAM.walls, i), [...givenByCoordinates, ...drawnWalls])),
    );
    const drawn = (set: PointSet | RandomSet, stream: number, index: number): PointSet => {
      if (isFixed(set)) return set;
      // A random patch is the same draw wherever it is named.
      const patch = patches.findIndex(({ sites }) => sites === set);
      return set(patch < 0 ? random(stream, index) : random(STREAM.patches, patch), drawnWalls);
    };
    const drawnTraps = traps.map(({ points }, i) => drawn(points, STREAM.traps, i));
    const drawnStart = start.source(drawn(start.sites, STREAM.start, 0));
    const drawnReset = reset ? reset.source(drawn(reset.sites, STREAM.reset, 0)) : drawnStart;
    const operator = {
      ...emptyOperator,
      walls: drawnWalls.map((set) => states.set(set)),
      traps: traps.map((trap, i) => ({
        ...trap,
        points: states.set(drawnTraps[i], trapLayers[i]),
        cover: trapLayers[i] && states.set(drawnTraps[i]),
      })),
      start: states.source(drawnStart),
      resetTo: rules.reset.numerator > 0n ? states.source(drawnReset) : null,
    };
    return {
      ...emptyModel,
      operator,
      walls: drawnWalls,
      traps: drawnTraps,
      start: drawnStart,
      patches: patches.map(({ name, sites }, i) => ({
        name,
        sites: drawn(sites, STREAM.patches, i),
      })),
    };
  }
  return {
    ...setting,
    spec: resolvedSpec(spec, size, setting),
    isRandom,
    warnings,
    model,
  };
}
