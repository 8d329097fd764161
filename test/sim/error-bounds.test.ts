// Each method is forced in turn, and every figure is held to the error bound that came with it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { NODE } from "../../cli/system/node-host.js";
import { FourierCurve } from "../../sim/methods/fourier/fourier-curve.js";
import { Declined } from "../../sim/methods/method.js";
import { scheduleOf } from "../../sim/methods/schedule.js";
import { TRANSPORT_METHODS } from "../../sim/questions/transport/methods/methods.js";
import { choicesOf } from "../../sim/answering/planner.js";
import { RUN_METHODS } from "../../sim/questions/run/plan.js";
import { SOLVE_METHODS, solveModel } from "../../sim/questions/solve/solve.js";
import { planTransport, transportOf } from "../../sim/questions/transport/transport.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { expectClose } from "../support/close.js";
import {
  CAGED_RUN,
  hardMedia,
  hardRuns,
  hardSolves,
  SOLVE_EXAMPLES,
} from "../support/hard-problems.js";
import { preciseRun, preciseSolve, preciseTransport } from "../support/precise.js";
import { modelOf, scenarioOf } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

/** What a method that claims every digit may still be off by. */
const ROUNDING = 3e-13;

const MOST_SECONDS = 1.5;

const specOf = (problem) => scenarioOf(problem).combinations[0].spec;

/** Each kind of problem gives, for one problem, a check for each method that takes it. A check says whether all was vouched for. */
const QUESTIONS = {
  solve(problem) {
    const model = modelOf(problem);
    const want = preciseSolve(problem, problem.radius);
    return SOLVE_METHODS.map((method) => {
      const [choice] = choicesOf([method], model);
      if (!(choice?.cost.seconds < MOST_SECONDS)) return null;
      return async (workspace) => {
        const solved = await solveModel(model, [choice], workspace).catch((error) => {
          expect(error.message).toMatch(/did not converge|cannot take|no method|takes up to/);
        });
        for (const [name, { value, error }] of solved?.figures ?? [])
          // A time is NaN where its end is too rare to time.
          if (
            error < Infinity &&
            name in want &&
            !(Number.isNaN(value) && name.includes("mean_time"))
          )
            expectClose(
              value,
              want[name],
              0,
              error + ROUNDING * want[name],
              `${name} by ${method.name}`,
            );
        return solved?.solution.warnings.length === 0;
      };
    });
  },

  run(problem) {
    const { operator } = modelOf(problem);
    const steps = [...problem.scenario.record.at, problem.scenario.steps].sort((a, b) => a - b);
    const rows = preciseRun(problem, steps);
    const schedule = scheduleOf(specOf(problem), null, true);
    return RUN_METHODS.map((method) => {
      const job = { operator, schedule, exact: false, maySettle: !method.lacksStates };
      const [choice] = choicesOf([method], job);
      if (!((choice?.cost.hopedSeconds ?? choice?.cost.seconds) < 2 * MOST_SECONDS)) return null;
      return async (workspace) => {
        const given = [];
        const context = {
          workspace,
          pacer: new Pacer(NODE),
          patience: 5,
          isInsisted: true,
          row: (...row) => given.push(row),
        };
        const outcome = await method.perform(job, context).catch((error) => {
          expect(error).toBeInstanceOf(Declined);
        });
        for (const [step, { survival, log10Survival, lost, totals }, margins] of outcome
          ? given.slice(1)
          : []) {
          const want = rows[steps.indexOf(step)];
          const label = (name) => `${name} at ${step} by ${outcome.method}`;
          const common =
            (outcome.errorEstimate ?? 0) + ROUNDING + 1e-15 * Math.min(1e15, -want.logSurvival);
          const within = (kind, name, got, wanted, scale = wanted) => {
            const error = margins?.[kind].error ?? 0;
            if (error < 0.1)
              expectClose(got, wanted, 0, (error + common) * scale + 1e-150, label(name));
          };
          const isOfLogarithm = method.lacksStates && survival < 1e-300;
          if (want.logSurvival > -Infinity)
            within(
              "survival",
              "survival",
              log10Survival * Math.LN10,
              want.logSurvival,
              isOfLogarithm ? -want.logSurvival : 1,
            );
          within("total", "the total", totals[2], want.trapped);
          if (lost > 0 || !method.lacksStates) within("other", "the loss", lost, want.lost);
        }
        return (
          given.every(
            ([, , margins = {}]) => !(margins.survival?.error > margins.survival?.bound),
          ) && outcome !== undefined
        );
      };
    });
  },

  transport({ resistanceAt, ...problem }) {
    const want = preciseTransport({ ...problem, maps: { resistanceAt } });
    const model = modelOf({ ...problem, scenario: { ...problem.scenario, start: "uniform" } });
    const plan = planTransport(model, specOf(problem));
    return TRANSPORT_METHODS.map(({ name }) => {
      const choice = plan.find(({ method }) => method.name === name);
      return (
        choice &&
        (async (workspace) => {
          const got = await transportOf(model, [choice], { workspace, pacer: new Pacer(NODE) });
          const error = got.error_estimate + ROUNDING;
          want.diffusion.forEach((row, a) => {
            if (error > 0.1) return;
            expectClose(got.velocity[a], want.velocity[a], 0, error, `the velocity by ${name}`);
            row.forEach((part, b) =>
              expectClose(
                got.diffusion[a][b],
                part,
                0,
                error * Math.sqrt(row[a] * want.diffusion[b][b]),
                `diffusion ${a} ${b} by ${name}, to ${error}`,
              ),
            );
          });
          return got.warnings.length === 0;
        })
      );
    });
  },
};

test.each([
  ["solve", hardSolves, SOLVE_METHODS.slice(0, -1), 0.8, SOLVE_EXAMPLES],
  ["run", hardRuns, RUN_METHODS, 0.4, [CAGED_RUN]],
  ["transport", hardMedia, TRANSPORT_METHODS, 1, []],
])(
  "every figure of %s is within the bound that its method gave",
  // The full run's reference alone takes minutes on a busy machine.
  { ...SLOW, timeout: 900_000 },
  async (question, problems, methods, share, examples) => {
    const vouched = methods.map(() => []);
    await fc.assert(
      fc.asyncProperty(problems, async (problem) => {
        for (const [i, check] of QUESTIONS[question](problem).entries())
          if (check) vouched[i].push(await withWorkspace(NODE, 1, check));
      }),
      {
        examples: examples.map((own) => [own]),
        numRuns: Math.ceil(share * fc.readConfigureGlobal().numRuns),
      },
    );
    // A bound that is always too wide would pass too, so each method must vouch for some answers in full.
    expect(vouched.map((own) => own.includes(true))).toEqual(methods.map(() => true));
  },
);

// The errors of the next three are too small to see on problems as small as those above.

test("the bound of voxels covers what its iterations leave", async () => {
  const scenario = {
    lattice: { size: [14, 13, 12], boundary: "reflecting" },
    walls: [{ random: { density: 0.5 } }],
    start: "uniform",
  };
  const model = modelOf({ scenario });
  const [got, want] = await Promise.all(
    ["voxels", "elimination"].map((method) =>
      withWorkspace(NODE, 1, (workspace) =>
        transportOf(model, planTransport(model, specOf({ scenario }), method), {
          workspace,
          pacer: new Pacer(NODE),
        }),
      ),
    ),
  );
  want.diffusion.forEach((row, a) =>
    expectClose(got.diffusion[a][a], row[a], got.error_estimate + 2e-15),
  );
  expect(got.warnings).toEqual([]);
});

test("the bound of settling covers two islands that fade too nearly alike to tell apart", async () => {
  const scenario = {
    lattice: { boundary: "reflecting" },
    decay: { map: "d" },
    start: "uniform",
    steps: 1e15,
    record: { at: [] },
    heatmaps: [],
  };
  const problem = { scenario, maps: { d: [[4e-19, NaN, 8e-19]] } };
  const job = {
    operator: modelOf(problem).operator,
    schedule: scheduleOf(specOf(problem), null, true),
    exact: false,
    maySettle: true,
  };
  let last;
  const { method, errorEstimate } = await withWorkspace(NODE, 1, (workspace) =>
    RUN_METHODS[0].perform(job, {
      workspace,
      pacer: new Pacer(NODE),
      patience: 5,
      row: (_, figures) => (last = figures),
    }),
  );
  expect(method).toBe("settled");
  expectClose(last.survival, (Math.exp(-4e-4) + Math.exp(-8e-4)) / 2, errorEstimate + ROUNDING);
});

test.each([40, 50, 55, 60])(
  "the bound of a run's total counts the error of the tables, %i sites from a trap",
  async (distance) => {
    const scenario = {
      lattice: { size: ["infinite"] },
      start: [distance],
      traps: [[0]],
      reset: 0.1,
    };
    const mean = Math.expm1(distance * Math.acosh(1 / 0.9)) / 0.1;
    const steps = Math.ceil(mean);
    const { figures, errors } = await new FourierCurve(
      modelOf({ scenario }).operator,
      false,
      steps,
      new Pacer(NODE),
    ).at(steps);
    // The wait is exponential, but for the length of the one trip that arrives.
    expectClose(
      figures.totals[2],
      -Math.expm1(-steps / mean),
      errors.total + (10 * distance) / mean,
    );
  },
);

test("a run in a box cannot vouch for a site beyond its rim", async () => {
  const scenario = {
    lattice: { size: ["infinite"] },
    start: [3],
    traps: [[0]],
    reset: 0.5,
    observe: [[90]],
    steps: 200,
    record: { at: [] },
    heatmaps: [],
  };
  const problem = { scenario };
  const job = {
    operator: modelOf(problem).operator,
    schedule: scheduleOf(specOf(problem), null, true),
    exact: false,
  };
  const [whole, inBox] = await Promise.all(
    RUN_METHODS.filter(({ name }) => name === "step").map(async (method) => {
      let last;
      await withWorkspace(NODE, 1, (workspace) =>
        method.perform(job, {
          workspace,
          pacer: new Pacer(NODE),
          row: (_, ...row) => (last = row),
        }),
      );
      return last;
    }),
  );
  expect([whole[0].probes[0] > 0, inBox[0].probes[0], inBox[1].other.error]).toEqual([
    true,
    0,
    Infinity,
  ]);
});

test("multigrid vouches for a wind through materials that differ a millionfold", async () => {
  const size = [12, 12, 12];
  const values = Array.from({ length: 12 ** 3 }, (_, cell) =>
    Math.sin(cell ** 2) > 0.8 ? 1 : 1e6,
  );
  const scenario = {
    lattice: { size, boundary: "periodic" },
    resistance: { map: "r" },
    wind: [0.01, 0, 0],
    start: "uniform",
  };
  const problem = { scenario, maps: { r: { width: 12, height: 12, depth: 12, values } } };
  const model = modelOf(problem);
  const { warnings } = await withWorkspace(NODE, 1, (workspace) =>
    transportOf(model, planTransport(model, specOf(problem), "multigrid"), {
      workspace,
      pacer: new Pacer(NODE),
    }),
  );
  expect(warnings).toEqual([]);
});
