// Whatever is listed here is kept for good. Add to these lists with care, and never take from them.
import { expect, test } from "vitest";
import * as library from "../../cli/index.js";
import * as core from "../../core/index.js";
import { sandbox } from "../support/command.js";

const names = (text) => text.split(/\s+/).sort();
const membersOf = (object, internal) =>
  Object.getOwnPropertyNames(object)
    .filter((name) => !names(`constructor length name prototype ${internal}`).includes(name))
    .sort();
const CORE =
  "Fraction InputError Spray doubles fractions homog integers king knight linear lone one parsePolynomial product randomSpray xyz zero";

test("exports", () => {
  expect(Object.keys(core).sort()).toEqual(names(CORE));
  expect(Object.keys(library).sort()).toEqual(
    names(
      `${CORE} drawCurve drawHeatmap loadScenario pairs parseScenario run solve solveStudy transport transportStudy`,
    ),
  );
});

test("methods", () => {
  expect(membersOf(core.Spray, "ofTerms")).toEqual(names("from fromDense fromJSON"));
  expect(
    membersOf(core.Spray.prototype, "onAxes chooser alike requireAxis requireOneForEachAxis"),
  ).toEqual(
    names(`arity ring size rows values get set extract toDense map filter to equals zap pmax pmin sum asum outer summary add subtract scale
      multiply power coefficientOfPower wrap constant evaluate subs deriv aderiv ooom toString toTable toJSON`),
  );
  expect(
    [...membersOf(core.Fraction, ""), ...membersOf(core.Fraction.prototype, "raise")].sort(),
  ).toEqual(names("of from add subtract negate multiply divide compare toNumber toString toJSON"));
});

test.each([
  [
    "run",
    "out set stdout quiet no-pictures npy threads method exact shard resume checkpoint-every",
  ],
  ["solve", "out set stdout quiet no-pictures npy threads shard resume checkpoint-every"],
  ["pairs", "out set stdout quiet no-pictures npy threads shard resume checkpoint-every"],
  ["transport", "out set stdout quiet no-pictures npy threads shard resume checkpoint-every"],
  ["eval", "format quiet"],
  ["check", "set quiet method exact"],
  ["init", "out stdout quiet"],
  ["playground", "out quiet"],
  ["batch", "threads quiet"],
  ["merge", "out stdout quiet no-pictures"],
  [
    "slurm",
    "shards throttle submit solve pairs transport out set threads method exact quiet no-pictures",
  ],
])("flags of %s", (command, flags) => {
  const listed = Array.from(
    sandbox()
      .run(command, "--help")
      .matchAll(/^ +(?:-h, )?--([a-z-]+)/gm),
    ([, flag]) => flag,
  );
  expect(listed.sort()).toEqual(names(`help version ${flags}`));
});
