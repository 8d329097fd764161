import fc from "fast-check";
import { expectClose } from "./close.js";
import { solveBy } from "./problems.js";
import { referenceSolve } from "./reference-results.js";

export async function expectSameAsDenseSolve(problem, method) {
  const want = referenceSolve(problem);
  // Beyond this, the dense solve itself loses its digits.
  fc.pre(want.longest < 1e6);
  const { solution, maps: got } = await solveBy(method, problem);
  expectClose(solution.mean_lifetime, want.mean_lifetime, 1e-8, 0, "the mean");
  if (want.variance !== null)
    expectClose(solution.std_lifetime ** 2, want.variance, 1e-7, 1e-9, "the variance");
  for (const [name, share] of Object.entries(want.fate))
    expectClose(solution.fate[name], share, 1e-8, 1e-10, name);
  for (const [name, timed] of Object.entries(want.timedFate))
    if (want.fate[name] > 1e-5 || want.fate[name] === 0)
      expectClose(
        solution.mean_time[name],
        timed / want.fate[name] || null,
        1e-7,
        0,
        `the time when ${name}`,
      );
  want.traps.forEach(({ probability, mean_time }, i) => {
    expectClose(solution.traps[i].probability, probability, 1e-8, 1e-10, `trap ${i}`);
    if (probability > 1e-5)
      expectClose(solution.traps[i].mean_time, mean_time, 1e-7, 0, `the time of trap ${i}`);
  });

  for (const name of ["lifetime", "visits", "absorption"])
    want[name].forEach(
      (value, i) =>
        value === undefined || expectClose(got[name][i], value, 1e-7, 1e-8, `${name} at ${i}`),
    );
  return solution.method;
}
