import { expect, test } from "vitest";
import { loadScenario } from "../../cli/input/load-scenario.js";
import { numbersIn, rangeOf, textAt } from "../../cli/playground/page/numbers.js";
import { answer } from "../../cli/playground/worker/answer.js";
import { erase } from "../../cli/playground/worker/erase.js";
import { groundsDespiteFaults } from "../../cli/playground/worker/ground.js";
import { buildBlueprint } from "../../sim/model/blueprint.js";
import { parseScenario } from "../../sim/scenario/parse.js";
import { sandbox } from "../support/command.js";
import { seeded } from "../support/features.js";
import { range } from "../support/reference-geometry.js";

const SQUARE = "lattice: {size: [6, 5], boundary: reflecting}\n";
const MAPPED = "lattice: {boundary: reflecting}\n";
const FILES = {
  "m.csv": "1,1,0,1,1,1\n1,1,0,0,1,1\n0,1,1,1,1,0\n1,1,1,0,0,0\n1,0,1,1,1,1\n",
  "half.csv": "0.5,0.5\n0,0\n",
  "gap.csv": "NA,1\n1,1\n",
  "g.asc": "ncols 2\nnrows 2\nxllcorner 5\nyllcorner 5\ncellsize 10\n1 1\n0 0\n",
};

function scenarioFile(text) {
  return sandbox({ ...FILES, "s.yaml": text }).path("s.yaml");
}

test.each([
  ["run", "start: [1, 1]\ntraps: [[4, 4]]\nsteps: 9", ["film", "plot", "heatmap-9"]],
  ["solve", "start: [1, 1]\ntraps: [[4, 4]]", ["film", "lifetime"]],
  [
    "pairs",
    "patches: [{name: a, at: [0, 0]}, {name: b, at: [4, 4]}]\noutputs: [current]",
    ["current"],
  ],
  ["transport", "walls: [[1, 1]]", ["flux-x"]],
])("an edit for %s builds the model once", async (question, keys, pictures) => {
  const scenario = parseScenario(SQUARE + keys);
  // Each build, and nothing else that a single case does, reads the seed of the stated scenario.
  let reads = 0;
  const [combination] = scenario.combinations;
  Object.defineProperty(combination.spec, "seed", { get: () => ++reads && 1, enumerable: true });
  buildBlueprint(combination.spec, scenario.maps, false).model(0);
  const perBuild = reads;
  const names = [];
  const asking = { say() {}, onProgress() {}, offer: ({ name }) => names.push(name) };
  await answer(scenario, question, { ...asking, signal: new AbortController().signal });
  expect([perBuild > 0, reads - perBuild]).toEqual([true, perBuild]);
  expect(names).toEqual(expect.arrayContaining(["ground", ...pictures]));
});

/** Each site with whether it is a wall, and the efficiency and name of each trap on it. */
async function layoutOf(text, sites) {
  const { combinations, maps } = await loadScenario(scenarioFile(text));
  const { walls, traps, operator } = buildBlueprint(combinations[0].spec, maps, false).model(0);
  return sites.map((site) => [
    ...walls.filter((set) => set.valueAt(site)).map(() => "wall"),
    ...operator.traps.flatMap(({ name, efficiency }, i) =>
      traps[i].valueAt(site) ? `${name} ${efficiency}` : [],
    ),
  ]);
}

const PLANE = range(30).map((at) => [at % 6, Math.floor(at / 6)]);

test.each([
  [`${SQUARE}walls: {box: [[1, 0], [4, 3]]}`, PLANE],
  [
    `${SQUARE}traps:\n  - {ball: {center: [2, 2], radius: 2}, name: a, efficiency: 10%}\n  - [5, 4]`,
    PLANE,
  ],
  [`${MAPPED}walls: [{map: m.csv}]`, PLANE],
  [
    "lattice: {type: honeycomb, size: [6, 5]}\nwalls: [{box: [[0, 0], [3, 3]]}]",
    PLANE.flatMap((cell) => [0, 1].map((layer) => [...cell, layer])),
  ],
])("erasing takes just those sites out of %j", async (text, sites) => {
  const random = seeded(7);
  const [scenario, before] = [await loadScenario(scenarioFile(text)), await layoutOf(text, sites)];
  for (const share of [0.1, 0.3, 0.6, 1]) {
    const erased = sites.filter(() => random() < share);
    const edited = await erase(scenario, text, erased);
    expect(edited.refusal).toBeUndefined();
    expect(await layoutOf(edited.text, sites)).toEqual(
      before.map((own, i) => (erased.includes(sites[i]) ? [] : own)),
    );
  }
});

test.each([
  [`${SQUARE}walls: [{random: {density: 1}}]`, /random site/],
  [`${MAPPED}resistance: {map: gap.csv}`, /missing cell/],
  [`${MAPPED}traps: {map: half.csv}`, /it has weights/],
  [`${MAPPED}walls: {map: g.asc}`, /only map that gives the lattice its coordinates/],
  [`${SQUARE}traps: [[0, 1], {at: [3, 3]}]\nsweep: {traps.1.efficiency: [0.5, 1]}`, /the sweep/],
])("erasing from %j is refused with a reason", async (text, reason) =>
  expect(await erase(await loadScenario(scenarioFile(text)), text, [[0, 1]])).toEqual({
    text,
    refusal: expect.stringMatching(reason),
  }),
);

test.each([
  ["a start in a wall", `${MAPPED}walls: {map: m.csv}\nstart: [0, 0]`, "wall"],
  ["an unknown key", `${SQUARE}walls: [[0, 0]]\nstrat: [1, 1]\ndecay: 2`, "wall"],
  ["broken YAML", `${SQUARE}walls: [[0, 0]]\nstart: [1,`, "wall"],
  ["no boundary", "walls: {map: m.csv}", "wall"],
  ["a size that is not the map's", "lattice: {size: [9, 9]}\nwalls: {map: m.csv}", "wall"],
  ["a missing file", `${SQUARE}traps: [[0, 0]]\nresistance: {map: none.csv}`, "trap"],
  ["a map's bad values", `${MAPPED}traps: [[0, 0]]\nresistance: {map: m.csv}`, "trap"],
  ["many sites outside", `${MAPPED}walls: [${"[9, 9], ".repeat(40)}{map: m.csv}]`, "wall"],
  [
    "an infinite lattice",
    "lattice: {size: [infinite, infinite]}\nwalls: [[0, 0]]\nstart: [0, 0]",
    "wall",
  ],
])("the ground is drawn despite %s", async (_, text, value) => {
  const [ground] = await groundsDespiteFaults(text, scenarioFile(text));
  expect(ground.valueAt([0, 0], 0)).toContain(value);
});

test("every number is found at its place, and has a range that suits its key", () => {
  const text =
    "name: 7\nkernel: 18/37*x1 + 0.5/x1\nstart: [3]\nDecay: '1/2000'\ntraps: [{at: [0], efficiency: 10%}]";
  const numbers = numbersIn(text);
  expect(numbers.map(({ key, value }) => [key, value])).toEqual([
    ["kernel.0", 18],
    ["kernel.1", 37],
    ["kernel.2", 0.5],
    ["start.0", 3],
    ["decay", 0.0005],
    ["traps.0.at.0", 0],
    ["traps.0.efficiency", 0.1],
  ]);
  for (const own of numbers) expect(text.startsWith(own.text, own.from)).toBe(true);
  const texts = (number) =>
    [0, 0.5, 1].map((share) => textAt(rangeOf(number, [9]), share, number.text));
  expect([3, 4, 6].map((i) => texts(numbers[i]))).toEqual([
    ["0", "4", "8"],
    ["0.000005", "0.0005", "0.05"],
    ["0%", "50%", "100%"],
  ]);
});
