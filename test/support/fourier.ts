import fc from "fast-check";
import { run } from "../../cli/index.js";
import { NODE } from "../../cli/system/node-host.js";
import { FourierCurve } from "../../sim/methods/fourier/fourier-curve.js";
import { fourierSolve } from "../../sim/methods/fourier/method.js";
import { solveMapsOf } from "../../sim/questions/solve/maps/index.js";
import { solveWithMaps } from "../../sim/questions/solve/with-maps.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "./close.js";
import { modelOf, scenarioOf } from "./problems.js";
import { referenceSolve } from "./reference-results.js";

export const runs = (share) => ({ numRuns: Math.ceil(share * fc.readConfigureGlobal().numRuns) });

/** The planner keeps this method from small lattices. */
export async function solveByFourier(problem) {
  const model = modelOf(problem);
  const maps = {};
  const solution = await withWorkspace(NODE, 1, (workspace) =>
    solveWithMaps(
      model,
      { choices: [{ method: fourierSolve }], maps: solveMapsOf(model, []) },
      {
        map({ label: { name }, values, near: { cells } }) {
          const { sizes, dimension } = model.lattice;
          const offsetOf = (point) =>
            point.reduceRight((sum, at, axis) => sum * sizes[axis] + at, 0);
          const layered = (at) => (sizes.length > dimension ? [Math.floor(at / cells.length)] : []);
          maps[name] = Array.from(values, (value, at) => [
            offsetOf([...cells[at % cells.length], ...layered(at)]),
            value,
          ]);
        },
      },
      workspace,
    ),
  );
  return { solution, maps };
}

/** Each figure is within its bound where that is claimed, and near in any case. Returns how many rows claim it. */
export async function expectSameAsStepping(problem, leastLarge) {
  const { operator, rate } = modelOf(problem);
  const { rows } = await run(scenarioOf(problem), { method: "step", threads: 1 });
  const times = rows.map(({ step, time }) => step ?? time * rate);
  const curve = new FourierCurve(
    operator,
    rate !== null,
    times.at(-1),
    new Pacer(NODE),
    leastLarge,
  );
  let vouched = 0;
  for (const [i, want] of rows.entries()) {
    const { figures, errors } = await curve.at(times[i]);
    const check = (name, got, wanted, error, bound) =>
      expectClose(
        got,
        wanted,
        bound,
        error <= bound && got > 0 ? 0 : 1e-10,
        `${name} at ${times[i]}`,
      );
    check("survival", figures.survival, want.survival, errors.survival, 1e-8);
    check("decayed", figures.totals[0], want.decayed, errors.total, 1e-8);
    check(
      "trapped",
      figures.totals.slice(2).reduce((a, b) => a + b),
      want.trapped,
      errors.total,
      1e-8,
    );
    check("lost", figures.lost, want.lost ?? want.loss_rate / rate, errors.other, 1e-6);
    Object.keys(want)
      .filter((name) => /^(p|mode)_/.test(name))
      .forEach((name, k) => check(name, figures.probes[k], want[name], errors.other, 1e-6));
    if (errors.survival <= 1e-8) vouched++;
  }
  return vouched / rows.length;
}

/** The figures and the maps of `solve`. */
export async function expectSameAsDense(problem) {
  const want = referenceSolve(problem);
  fc.pre(want.longest < 1e5);
  const { solution, maps } = await solveByFourier(problem);
  expectClose(solution.mean_lifetime, want.mean_lifetime, 1e-9, 0, "the mean");
  if (want.variance !== null)
    expectClose(solution.std_lifetime ** 2, want.variance, 1e-7, 1e-8, "the variance");
  for (const [name, share] of Object.entries(want.fate))
    expectClose(solution.fate[name], share, 0, 1e-10, name);
  want.traps.forEach(({ probability, mean_time }, i) => {
    expectClose(solution.traps[i].probability, probability, 0, 1e-10, `trap ${i}`);
    if (probability > 1e-4 || probability === 0)
      expectClose(solution.traps[i].mean_time, mean_time || null, 1e-7, 0, `the time of trap ${i}`);
  });
  for (const name of ["lifetime", "visits", "absorption"])
    for (const [at, value] of maps[name])
      if (want[name][at] !== undefined && !(name === "lifetime" && Number.isNaN(value)))
        expectClose(value, want[name][at], 1e-7, 1e-8, `${name} at ${at}`);
}
