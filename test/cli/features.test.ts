import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fingerprintOf } from "../../cli/input/job.js";
import { loadScenario } from "../../cli/input/load-scenario.js";
import { fileReadings } from "../../cli/jobs/file-readings.js";
import { mergedRuns, runsOf } from "../../cli/maps/features/rasterize.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { describeInChromium } from "../support/browser.js";
import { parseRows, ROOT, sandbox } from "../support/command.js";
import { cellsOf, collection, line, point, polygon, ring, seeded } from "../support/features.js";
import { SLOW } from "../support/slow.js";

const grid = (left = 1000, bottom = 2000, size = 10) =>
  `ncols 6\nnrows 5\nxllcorner ${left}\nyllcorner ${bottom}\ncellsize ${size}\n${"1 1 1 1 1 1\n".repeat(5)}`;
const cellBox = (left, bottom, right, top) =>
  ring(1000 + 10 * left, 2000 + 10 * bottom, 1000 + 10 * right, 2000 + 10 * top);
const TWO = [polygon(cellBox(0, 0, 2, 1)), point(1055, 2045)];
const BASE = "lattice: {boundary: reflecting}\nresistance: {map: m.asc}\n";
const PATCHES = "patches: {features: f.json, name: name}\n";

const boxOf = (keys, features, files = {}) =>
  sandbox({
    "s.yaml": BASE + keys,
    "m.asc": grid(),
    "m.prj": "EPSG:32617",
    "f.json": features,
    ...files,
  });
const inUtm = (geometries, names) => collection(geometries, { names, code: 32617 });

async function built(...contents) {
  const scenario = await loadScenario(boxOf(...contents).path("s.yaml"));
  const blueprints = scenario.combinations.map(({ spec }) =>
    buildBlueprint(spec, scenario.maps, false),
  );
  const models = blueprints.map((blueprint) => blueprint.model(0));
  return {
    ...models[0],
    models,
    scenario,
    warnings: blueprints[0].warnings.map(({ message }) => message),
  };
}

function sitesOf(set, box = set.bounds) {
  const sites = [];
  set.forEachIn(box, (site) => sites.push(site.join("")));
  return sites.join(" ");
}
const trapOf = async (...contents) =>
  sitesOf((await built("traps: {features: f.json}", ...contents)).traps[0]);

test("points, lines and polygons have their cells", async () => {
  for (const [geometry, sites] of [
    [point(1010, 2010, 99), "10"],
    [point(1060, 2000), "50"],
    [polygon(cellBox(0, 0, 3, 3), cellBox(1, 1, 2, 2)), "00 10 20 01 21 02 12 22"],
    [polygon(cellBox(2.6, 1.6, 3.1, 1.9)), "21"],
    [polygon(cellBox(-9, 1.6, 0.3, 1.9)), "01"],
    [polygon(cellBox(2.2, 1.2, 2.2, 1.2)), "21"],
    [line([1005, 2005], [1015, 2015]), "00 10 01 11"],
    [line([1002, 2010], [1015, 2010]), "00 10 01 11"],
    [{ type: "GeometryCollection", geometries: TWO }, "00 10 54"],
  ])
    expect(await trapOf(inUtm([geometry]))).toBe(sites);
});

test("a line from side to side parts the map, even through corners and along edges", () => {
  const [random, size] = [seeded(4242), 8];
  for (let trial = 0; trial < 300; trial++) {
    const at = () => 2 + Math.round(8 * random()) / 2 + (trial % 3) * 1e-12 * (random() - 0.5);
    const paths = [
      [
        [0, at()],
        [at(), at()],
        [at(), at()],
        [size, at()],
      ],
    ];
    const walls = cellsOf({
      values: mergedRuns([runsOf({ kind: "line", paths }, { width: size, height: size })]),
    });
    const reached = new Set([0]);
    for (const cell of reached)
      for (let other = 0; other < size * size; other++) {
        const gaps = [
          (other % size) - (cell % size),
          Math.floor(other / size) - Math.floor(cell / size),
        ];
        if (gaps.every((gap) => Math.abs(gap) <= 1) && !walls.includes(other)) reached.add(other);
      }
    expect([reached.has(size - 1), reached.has(size * size - 1)]).toEqual([true, false]);
  }
});

test("a set answers alike by site and by box, also with two sites in a cell", async () => {
  const features = inUtm([polygon(cellBox(0, 1, 6, 3)), point(1025, 2045)]);
  const [set] = (await built("traps: {features: f.json}", features)).traps;
  expect(sitesOf(set, { low: [2, 2], high: [3, 9] })).toBe("22 32 24");
  expect(
    [
      [5, 2],
      [6, 1],
      [-1, 2],
      [0, 3],
      [2, 4],
    ].map(set.valueAt),
  ).toEqual([1, 0, 0, 0, 1]);
  const honeycomb = `${BASE.replace("{", "{type: honeycomb, ")}traps: {features: f.json}`;
  expect(await trapOf(inUtm([TWO[1]]), { "s.yaml": honeycomb })).toBe("540 541");
});

test("features and patches serve wherever a site set does", async () => {
  for (const set of ["{features: a.json", "{patch: wood"]) {
    const keys = (own) =>
      ["walls", "traps", "start"]
        .map((key) => `${key}: ${own}}`)
        .concat(`reset: {probability: 0.1, to: ${own}}}`, `barriers: ${own}, permeability: 0.5}`);
    const found = [];
    for (const key of keys(set)) {
      const { walls, traps, start, operator } = await built(
        PATCHES + key,
        inUtm(TWO, ["wood", "copse"]),
        { "a.json": inUtm([TWO[0]]) },
      );
      const barrier = operator.medium.find((factor) => factor.key === "barriers");
      found.push(
        sitesOf(walls[0] ?? traps[0] ?? operator.resetTo?.points ?? barrier?.sites ?? start.points),
      );
    }
    expect(found).toEqual(new Array(5).fill("00 10"));
  }
  const listed = await built(
    "patches: [{name: a, features: f.json}, {name: b, random: {count: 3}}]\ntraps: {patch: b}",
    inUtm(TWO),
  );
  expect(listed.patches.map(({ sites }) => sitesOf(sites))).toEqual([
    "00 10 54",
    sitesOf(listed.traps[0]),
  ]);
});

test("features of one name make a patch, and a name holds nothing for a terminal", async () => {
  const { patches, scenario } = await built(
    PATCHES,
    inUtm([...TWO, point(1035, 2005)], ["a\x1b[2J\n", 7, "a\x1b[2J"]),
  );
  expect(patches.map(({ name, sites }) => [name, sitesOf(sites)])).toEqual([
    ["a [2J", "00 10 30"],
    ["7", "54"],
  ]);
  expect(fileReadings(scenario.maps)[1]).toBe(
    'f.json: GeoJSON of 3 features (1 polygon, 2 points); in the maps\' system, EPSG:32617; 2 names from field "name"; 4 cells',
  );
});

test("a no-break space in a name is a space", async () => {
  const keys = `${PATCHES}traps: [{patch: a b}, {patch: "a\u00A0b"}]`;
  const { traps } = await built(keys, inUtm([...TWO, point(1035, 2005)], ["a\u00A0b", "c", "a b"]));
  expect(traps.map((trap) => sitesOf(trap))).toEqual(["00 10 30", "00 10 30"]);
});

test("each map of a sweep has its own cells, and the cells count in a job's hash", async () => {
  const keys = "traps: {features: f.json}\nsweep: {resistance.map: [m.asc, n.asc]}";
  const swept = (x) => built(keys, inUtm([point(x, 2005)]), { "n.asc": grid(980) });
  const [a, b, c] = [await swept(1005), await swept(1006), await swept(1015)];
  expect(a.models.map(({ traps }) => sitesOf(traps[0]))).toEqual(["00", "20"]);
  const [first, ...others] = [a, b, c].map(({ scenario }) => fingerprintOf({ scenario, task: {} }));
  expect(others.map((hash) => hash === first)).toEqual([true, false]);
});

test("longitudes are reprojected, or carried round to a map that runs to 360", async () => {
  // The central meridian of zone 17 meets the equator at an easting of 500 km.
  const features = `\uFEFF${collection([point(-81, 0)])}`;
  expect(await trapOf(features, { "m.asc": grid(499975, -15) })).toBe("21");
  expect(await trapOf(features, { "m.asc": grid(275.5, -1.5, 1), "m.prj": "EPSG:4326" })).toBe(
    "31",
  );
});

test("what is assumed or left out gets a warning", async () => {
  for (const [features, warning, files] of [
    [collection(TWO), /no crs.*maps' system \(EPSG:32617\)/],
    [inUtm(TWO), /m.asc states no coordinate system/, { "m.prj": "" }],
    [inUtm([...TWO, null]), /^feature 3 has no geometry/],
    [inUtm([...TWO, point(0, 0), polygon(cellBox(6, 0, 7, 1))]), /^features 3, 4 are off the maps/],
    [inUtm([line([1005, 2005], [0, 0])]), /^feature 1 is partly off/],
    [
      collection([point(1001, 2001)], { code: 26917 }),
      /NAD83.*about 2 m.*ogr2ogr/,
      { "m.asc": grid(1000, 2000, 1) },
    ],
  ])
    expect((await built("walls: {features: f.json}", features, files)).warnings).toEqual([
      expect.stringMatching(warning),
    ]);
});

test("bad input is refused with its cause", async () => {
  const random = "patches: [{name: a, at: [0, 0]}, {name: b, random: {count: 3}}]\n";
  for (const [keys, features, message, files] of [
    [
      "patches: {features: f.json, name: wood}",
      inUtm(TWO),
      /no field "wood"; its fields are "name"/,
    ],
    ["patches: {features: f.json}", inUtm(TWO), /features and name go together/],
    [PATCHES, inUtm(TWO, ["a", null]), /feature 2: its field "name" holds no name/],
    [PATCHES, inUtm(TWO, ["a", 2 ** 60]), /too long a number/],
    [PATCHES, inUtm(TWO, ["a", "a"]), /one patch/],
    [PATCHES, inUtm([...TWO, null]), /patch "3" \(feature 3\) has no geometry/],
    [
      PATCHES,
      inUtm([...TWO, point(2005, 1005)]),
      /patch "3" .* off the maps, which cover x from 1000 to 1060/,
    ],
    [PATCHES, inUtm([]), /holds no point, line or polygon/],
    [PATCHES, inUtm(TWO).slice(0, -9), /damaged or cut short/],
    [PATCHES, inUtm([point("1", 2)]), /feature 1: expected a position/],
    [PATCHES, "PK\x03\x04", /zip archive; unpack/],
    [PATCHES, collection(TWO, { code: 26717 }), /datums differ.*ogr2ogr -t_srs EPSG:32617/],
    [PATCHES, inUtm(TWO), /need a flat map with coordinates/, { "m.asc": "1 1\n1 1\n" }],
    [`${PATCHES}start: {patch: wod}`, inUtm(TWO, ["wood", "b"]), /did you mean "wood"/],
    ["start: {patch: a}", "", /the scenario has none/],
    [`${random}walls: {patch: b}`, "", /cannot be a wall/],
    [random.replace("at: [0, 0]", "patch: b"), "", /cannot be another patch/],
  ])
    await expect(built(keys, features, files)).rejects.toThrow(message);
});

test("features reach the threads of a sweep, and their names stay text in a CSV", SLOW, () => {
  const box = boxOf(`${PATCHES}sweep: {decay: [0, 0.1, 0.2, 0.3]}`, inUtm(TWO, ["=1+1", "../<b>"]));
  const [one, two] = ["1", "2"].map((threads) =>
    box.run("pairs", "s.yaml", "--stdout", "--threads", threads),
  );
  expect([parseRows(one).length, two]).toEqual([8, one]);
  expect(one).toContain("'=1+1");
});

test("init suggests the command that the gallery shows", SLOW, () => {
  const gallery = readFileSync(join(ROOT, "docs/gallery.md"), "utf8");
  const entries = [...gallery.matchAll(/`spraywalk init ([\w-]+) && spraywalk (\w+)/g)];
  expect(entries.length).toBeGreaterThan(15);
  for (const [, name, command] of entries)
    expect(sandbox().attempt("init", name).stderr).toContain(
      `Next: spraywalk ${command} ${name}.yaml`,
    );
});

describeInChromium("features in the playground", (openFile) => {
  test("dropped GeoJSON is reprojected, and gives the command's answer", SLOW, async () => {
    const box = boxOf("start: [0, 0]\ndecay: 0.1\n", collection([point(-81, 0)]), {
      "m.asc": grid(499975, -15),
    });
    box.run("playground", "s.yaml");
    const { page } = await openFile(box.path("playground.html"), {});
    await page.waitForSelector("body[data-state=done]");
    await page.selectOption("#map-use", "traps");
    await page.setInputFiles("#choose", box.path("f.json"));
    const solution = JSON.parse(box.run("solve", "s.yaml", "--stdout", "--set", "traps=[[2, 1]]"));
    const digits = String(solution.mean_lifetime).slice(0, 5);
    await expect.poll(() => page.innerText("#figures"), { timeout: 20_000 }).toContain(digits);
  });
});
