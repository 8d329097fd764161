import * as z from "zod";
import { nearestWord } from "../../core/basics/nearest-word.js";
import type { FactorDefinition, Forms } from "../factors/factor.js";
import { FACTORS } from "../factors/index.js";
import { LATTICES, type LatticeType } from "../lattices/index.js";
import { LIMITS } from "./limits.js";
import {
  flag,
  nonNegative,
  numberOrMissing,
  positive,
  probability,
  sideLength,
  signed,
  siteCoordinate,
  text,
  threshold,
  version,
  whole,
  word,
} from "./scalars.js";

export const BOUNDARIES = ["periodic", "reflecting", "absorbing"] as const;
export const KERNEL_PRESETS = ["nearest", "lazy", "king", "knight", "rook", "queen"];
export const RAW_TYPES = [
  "uint8",
  "int8",
  "uint16",
  "int16",
  "uint32",
  "int32",
  "float32",
  "float64",
] as const;
export const COLORMAPS = [
  "viridis",
  "magma",
  "inferno",
  "plasma",
  "cividis",
  "turbo",
  "blues",
  "greens",
  "reds",
  "greys",
] as const;

function mapping<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  const explain = (key: string): string =>
    /^\d/.test(key)
      ? "a comma inside a number splits it in two; write 1000 for 1,000 and 0.5 for 0,5"
      : key.includes(":")
        ? "put a space after the colon"
        : `unknown key; did you mean ${nearestWord(key, known)}? The keys here are ${known.join(", ")}`;
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? explain(issue.keys[0])
        : `expected keys and values, such as {${known[0]}: …}`,
  });
}

function listOf<Item extends z.ZodType>(
  item: Item,
  example: string,
  least: number = 0,
  most: number = Infinity,
): z.ZodArray<Item> {
  const count =
    least === most
      ? ` of ${least} entries`
      : most < Infinity
        ? ` of ${least} to ${most} entries`
        : least > 0
          ? " that is not empty"
          : "";
  const error = `expected a list${count}, such as ${example}`;
  const list = z.array(item, { error }).min(least, { error });
  return most < Infinity ? list.max(most, { error }) : list;
}

const outputsOf = <Item extends z.ZodType>(item: Item): z.ZodOptional<z.ZodArray<Item>> =>
  listOf(item, "[reach, flow]").optional().describe("More maps");

/** Each question says which maps it makes, so their names are checked once the questions are known. */
export const outputsAmong = (names: readonly string[]): z.ZodObject =>
  z.object({ outputs: outputsOf(word(names)) });

/** Forms that differ in kind (scalar, list or mapping), so that the kind typed tells which one's faults to report. */
function either<const Forms extends readonly z.ZodType[]>(
  expected: string,
  ...forms: Forms
): z.ZodUnion<Forms> {
  return z.union(forms, { error: `expected ${expected}` });
}

function oneOf<Schema extends z.ZodObject>(keys: string[], schema: Schema): Schema {
  return schema.refine((value) => keys.filter((key) => key in value).length === 1, {
    error: `give exactly one of ${keys.join(", ")}`,
  });
}

const coordinate = siteCoordinate(LIMITS.coordinate);
const step = whole(0, LIMITS.steps);
const coordinates = listOf(coordinate, "[2, 3]", 1, LIMITS.dimension + 1);
const xy = listOf(signed, "[500100, 4200300]", 2, 2).describe(
  "The cell that holds this point of the maps' own coordinates",
);
const located = mapping({ xy });
const site = either("a site such as [2, 3], or {xy: [easting, northing]}", coordinates, located);
const boundary = word(BOUNDARIES);
const file = text().describe(
  "A CSV, TSV, ESRI ASCII, TIFF, PNG, NumPy or raw file, or a folder of slices, relative to the scenario",
);
const column = either("a heading, or a column's number from 1", whole(1, 1e6), text());
const mapOptions = {
  stored: flag.optional().describe("A PNG's stored values, in place of its darkness"),
  band: whole(1, 65_535).optional().describe("One band of the file, counted from 1"),
  shape: listOf(whole(1, LIMITS.coordinate), "[500, 500, 200]", 2, 3)
    .optional()
    .describe("A raw file's cells along x, y and z"),
  type: word(RAW_TYPES).optional().describe("The type of a raw file's numbers"),
  byte_order: word(["little", "big"]).optional().describe("Of a raw file; little by default"),
  reclass: either(
    "codes with their values, such as {11: NA, 41: 1}, or a file of them",
    text(),
    z.record(z.string(), numberOrMissing),
  )
    .optional()
    .describe("Codes become values"),
  columns: mapping({
    code: column.optional(),
    from: column.optional(),
    to: column.optional(),
    value: column.optional(),
    name: column.optional(),
    x: column.optional(),
    y: column.optional(),
  })
    .optional()
    .describe("The columns to use of a reclass or points file, by heading or by number from 1"),
  equals: either("a number, or a list of them", signed, listOf(signed, "[41, 42]", 1))
    .optional()
    .describe("1 where the cell is one of these, else 0"),
  except: either("a number, or a list of them", signed, listOf(signed, "[1, 2]", 1))
    .optional()
    .describe("1 where the cell is none of these, else 0"),
  above: signed.optional().describe("1 where the cell is over this, else 0"),
  below: signed.optional().describe("1 where the cell is under this, else 0"),
  invert: flag.optional().describe("1 / value, as for a conductance; 0 becomes missing"),
};
const map = mapping({ map: file, ...mapOptions });

function withMapOptions<Schema extends z.ZodObject>(schema: Schema): Schema {
  return schema.refine(
    (value) =>
      "map" in value ||
      !Object.keys(mapOptions).some(
        (key) => key in value && !(key === "columns" && "points" in value),
      ),
    { error: `${Object.keys(mapOptions).join(", ")} say how a map is read; give one with map` },
  );
}
const probabilityOrMap = either("a probability, or {map: file}", probability, map);

const features = text().describe("A GeoJSON file or a shapefile, on a georeferenced map");
const regions = {
  at: site.optional().describe("One site"),
  xy: xy.optional(),
  box: listOf(site, "[[0, 0], [4, 4]]", 2, 2)
    .optional()
    .describe("Two opposite corners, both included"),
  ball: mapping({ center: site, radius: nonNegative })
    .optional()
    .describe("Sites within a Cartesian distance, not wrapped"),
  map: file.optional(),
  features: features.optional(),
  patch: text().optional().describe("One of the patches, by its name"),
  random: oneOf(
    ["density", "count"],
    mapping({ density: probability.optional(), count: whole(0, LIMITS.mapCells).optional() }),
  )
    .optional()
    .describe("Each site independently, or an exact count"),
};
const siteSet = <Extra extends z.ZodRawShape>(
  extra: Extra,
): z.ZodObject<typeof regions & typeof mapOptions & Extra, z.core.$strict> =>
  withMapOptions(oneOf(Object.keys(regions), mapping({ ...regions, ...mapOptions, ...extra })));
const region = siteSet({});
const trap = siteSet({
  efficiency: probability.optional(),
  name: text().optional(),
  modes: listOf(text(), "[open]", 1)
    .optional()
    .describe("The modes in which it acts; by default all"),
});
const SPACING = "a length for each axis, such as [1, 1, 2.5], or map";
const SITE_SET =
  "a site such as [2, 3], or {box: …}, {ball: …}, {map: …}, {features: …}, {patch: …} or {random: …}; a list of one site is [[2, 3]]";

const forms = {
  map,
  mapWith: (extra: z.ZodRawShape) => mapping({ ...map.shape, ...extra }),
  word,
  signed,
  probability,
  siteSet,
  either,
  listOf,
  mostAxes: LIMITS.dimension,
};
const factorKeys = Object.fromEntries(
  FACTORS.flatMap(({ key, schema }: FactorDefinition) => {
    const form = schema?.(forms as Forms);
    return form ? [[key, form.optional().meta(form.meta() ?? {})]] : [];
  }),
) as Record<never, never>;

const kernelMapping = mapping({
  polynomial: text().optional(),
  moves: listOf(
    mapping({ by: coordinates, p: nonNegative }),
    "[{by: [1, 0], p: 1/2}, …]",
    1,
    LIMITS.moves,
  ).optional(),
  normalize: flag.default(false).describe("Scale the weights to sum to 1"),
});

const kernel = either(
  "a preset, a polynomial, {polynomial: …} or {moves: […]}",
  text(KERNEL_PRESETS),
  oneOf(["polynomial", "moves"], kernelMapping),
);

const turning = mapping({
  forward: nonNegative.default(1).describe("Weighs a move straight on"),
  back: nonNegative.default(1).describe("Weighs a move straight back"),
  concentration: signed
    .default(0)
    .describe("A move at an angle θ to the heading weighs exp(concentration × cos θ)"),
});

const mode = mapping({
  name: text(),
  kernel: kernel.optional(),
  stay: probabilityOrMap.optional(),
  decay: probabilityOrMap.optional(),
  turning: turning.optional(),
  switch: z
    .record(z.string(), probability, {
      error: "expected modes with probabilities, such as {shut: 0.1}",
    })
    .optional()
    .describe("The probability of changing to each other mode in a step"),
  share: probability.optional().describe("Of the walkers at the start"),
});

const sweepSchema = z.record(z.string(), listOf(z.unknown(), "[0, 0.01]", 1), {
  error: "expected keys with lists of values, such as {decay: [0, 0.01]}",
});

const vector = listOf(signed, "[1, 0.5]", 1, LIMITS.dimension);
const siteInCell = whole(0, LIMITS.coordinate);
const bond = mapping({
  from: siteInCell.optional().describe("A site of the cell, counted from 0"),
  to: siteInCell.optional(),
  by: listOf(coordinate, "[1, 0]", 1, LIMITS.dimension)
    .optional()
    .describe("From the cell of `from` to that of `to`"),
  weight: nonNegative.optional(),
  one_way: flag.optional(),
});
const cell = mapping({
  vectors: listOf(vector, "[[1, 0], [0, 1]]", 1, LIMITS.dimension)
    .optional()
    .describe("The Cartesian primitive vectors"),
  sites: listOf(vector, "[[0, 0], [0.5, 0.5]]", 1, LIMITS.cellSites)
    .optional()
    .describe("Positions, in fractions of those vectors"),
  bonds: listOf(bond, "[{from: 0, to: 1, by: [-1, 0]}]", 1, LIMITS.moves).optional(),
  cutoff: positive.optional().describe("In place of bonds: joins all sites within this distance"),
});

const start = either(
  "a site, uniform, a site set, or [{at: site, p: 0.5}, …]",
  word(["uniform"]),
  listOf(
    either(
      "a coordinate, a site or {at: site, p: 0.5}",
      coordinate,
      coordinates,
      oneOf(
        ["at", "xy"],
        mapping({ at: site.optional(), xy: xy.optional(), p: probability.optional() }),
      ),
    ),
    "[2, 3]",
    1,
  ),
  region,
);

/** The keys that count in steps, or in time where that is continuous. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type
const scheduleKeys = (moment: typeof nonNegative, interval: typeof positive) => ({
  record: oneOf(
    ["every", "at", "log"],
    mapping({
      every: interval.optional(),
      at: listOf(moment, "[10, 100]").optional(),
      log: whole(1, 10_000).optional(),
    }),
  )
    .optional()
    .describe("Which steps or times are rows of the CSV"),
  heatmaps: listOf(moment, "[10, 100], or [] for none", 0, 1000)
    .optional()
    .describe("Steps or times to draw; the last by default"),
});
const inSteps = scheduleKeys(step, whole(1, LIMITS.steps));

export const scenarioSchema = mapping({
  version: version.default(1),
  name: text().optional(),
  description: text().optional(),
  lattice: mapping({
    type: word(Object.keys(LATTICES) as LatticeType[])
      .optional()
      .describe("Hypercubic by default"),
    cell: cell.optional().describe("A lattice of your own, in place of type"),
    size: listOf(sideLength(LIMITS.coordinate), "[17, 17]", 1, LIMITS.dimension)
      .optional()
      .describe("Cells on each axis, or infinite"),
    spacing: either(
      SPACING,
      word(["map"], SPACING),
      listOf(positive, "[1, 1, 2.5]", 1, LIMITS.dimension),
    )
      .optional()
      .describe("The sides of a hypercubic cell, or map for those that the maps state"),
    boundary: either(
      `${BOUNDARIES.join(", ")}, or a list with an entry for each axis`,
      boundary,
      listOf(
        either(
          "a boundary, or {low: …, high: …}",
          boundary,
          mapping({ low: boundary, high: boundary }),
        ),
        "[periodic, absorbing]",
        1,
      ),
    )
      .optional()
      .describe("Periodic by default; must be stated when a map is used"),
  }).prefault({}),
  kernel: kernel
    .default("nearest")
    .describe("The moves: a preset, a polynomial in x, y, z, or a list"),
  start: start.optional().describe("Where the walker begins"),
  traps: either(
    "a list of site sets, such as [[2, 3]]",
    listOf(either(SITE_SET, coordinates, trap), "[[2, 3]]"),
    trap,
  )
    .default([])
    .describe("Site sets that take the walker, in this order"),
  walls: either(
    "a list of site sets, such as [[2, 3]]",
    listOf(either(SITE_SET, coordinates, region), "[[2, 3]]"),
    region,
  )
    .default([])
    .describe("Site sets where the walker cannot land"),
  patches: either(
    "a list of site sets with names, {map: file}, {points: file} or {features: file, name: field}",
    listOf(siteSet({ name: text() }), "[{name: a, at: [2, 3]}, …]", 2, LIMITS.patches),
    withMapOptions(
      oneOf(
        ["map", "points", "features"],
        mapping({
          map: file.optional().describe("Its whole numbers above 0 are the names"),
          ...mapOptions,
          points: text().optional().describe("A file with rows of name, x, y"),
          features: features.optional(),
          name: text().optional().describe("The field of the features whose values are the names"),
        }),
      ),
    ).refine((value) => "features" in value === "name" in value, {
      error: "features and name go together, as in {features: woods.geojson, name: FIELD}",
    }),
  )
    .optional()
    .describe("The places that `pairs` joins"),
  blocked: word(["stay", "renormalize"])
    .optional()
    .describe("A blocked move is cancelled, or drawn again among the open ones"),
  decay: probabilityOrMap
    .default(0)
    .describe("The probability of being lost in a step, before moving"),
  stay: probabilityOrMap.default(0).describe("The probability of resting in a step"),
  ...factorKeys,
  turning: turning.optional(),
  modes: listOf(mode, "[{name: open, switch: {shut: 0.1}}, {name: shut}]", 1)
    .optional()
    .describe("Inner states, each with its own way of moving"),
  reset: either(
    "a probability, or {probability: r, to: …}",
    probability,
    mapping({ probability, to: start.optional() }),
  )
    .optional()
    .describe("The probability of jumping back to the start, or to `to`, in a step"),
  rate: positive
    .optional()
    .describe("Makes time continuous, with this many steps in a unit of it on average"),
  time: nonNegative.optional().describe("Makes time continuous, and replaces steps"),
  steps: step.optional().describe("How many steps `run` takes"),
  stop_below: threshold.optional().describe("End the run once survival is below this"),
  record: inSteps.record,
  observe: listOf(
    either(
      "mean, msd, displacement, distinct or a site",
      word(["mean", "msd", "displacement", "distinct"]),
      coordinates,
      located,
    ),
    "[mean, msd, [0, 0]]",
  )
    .default([])
    .describe("Extra columns"),
  heatmaps: inSteps.heatmaps,
  quantiles: listOf(probability, "[0.05, 0.5]", 1, 1000)
    .optional()
    .describe("Shares of the walkers; `solve` gives the time by which each has been lost"),
  outputs: outputsOf(text().transform((name) => name.toLowerCase())),
  pictures: mapping({
    scale: word(["linear", "log", "quantile"])
      .optional()
      .describe(
        "The colour scale: by default quantile for flows and currents, and otherwise linear",
      ),
    limits: listOf(signed, "[0, 0.01]", 2, 2).optional().describe("The ends of the colour scale"),
    labels: mapping({ x: text().optional(), y: text().optional(), value: text().optional() })
      .optional()
      .describe("The words on the axes and the colour bar"),
    shared: flag.default(false).describe("One colour scale for all the heatmaps"),
    colormap: word(COLORMAPS).default("viridis"),
    size: listOf(whole(300, 8000), "[1200, 1000]", 2, 2)
      .default([1200, 1000])
      .describe("The most pixels, wide and high"),
    axes: listOf(text(), "[x, z]", 2, 2)
      .optional()
      .describe("The two axes to draw, in three dimensions and up"),
    slice: z
      .record(z.string(), coordinate, { error: "expected axes and coordinates, such as {z: 4}" })
      .optional()
      .describe("Hidden axes to cut, not sum over"),
    time: word(["linear", "log"]).default("linear").describe("The step axis of the survival plot"),
    animate: flag.default(false).describe("Also write evolution.gif"),
  }).prefault({}),
  large_states: flag
    .default(false)
    .describe("Write the numbers of a state or map of over a million sites too"),
  sweep: sweepSchema
    .optional()
    .describe("Dotted keys with lists of values; every combination runs"),
  ensemble: mapping({ samples: whole(1, LIMITS.samples) })
    .optional()
    .describe("Average over the random site sets"),
  seed: whole(-LIMITS.steps, LIMITS.steps).default(1),
});

let inTime: typeof scenarioSchema | undefined;

/** The schema for a scenario in which `rate` or `time` makes time continuous. */
export const continuousSchema = (): typeof scenarioSchema =>
  (inTime ??= scenarioSchema.extend(scheduleKeys(nonNegative, positive)));

/** A validated scenario, as plain data that is itself a valid scenario. */
export type Spec = z.output<typeof scenarioSchema>;
export type StartSpec = NonNullable<Spec["start"]>;
export type SiteSpec = z.output<typeof site>;
export type MapSpec = z.output<typeof map>;
export type RegionSpec = z.output<typeof trap>;

export type MapInput = z.input<typeof map>;
export type RegionInput = z.input<typeof region>;

export const sweepOnly = z.looseObject({ sweep: sweepSchema.optional() });
