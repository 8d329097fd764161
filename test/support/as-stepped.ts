import { expect } from "vitest";
import { run } from "../../cli/index.js";
import { expectClose, expectInvariants } from "./close.js";

/** Holds a method for long times to stepping, within its stated bounds. */
export async function expectAsStepped(scenario, method) {
  const [got, want] = [
    await run(scenario, { method, threads: 1, states: true }),
    await run(scenario, { method: "step", threads: 1, states: true }),
  ];
  expectInvariants(got.rows);
  expect(got.rows.map(({ step, time }) => step ?? time)).toEqual(
    want.rows.map(({ step, time }) => step ?? time),
  );
  const isRough = got.warnings.some((warning) => warning.includes("cannot vouch"));
  want.rows.forEach((row, i) => {
    for (const [name, value] of Object.entries(row)) {
      const isMoment = name === "msd" || name.startsWith("mean");
      const [tolerance, floor] =
        name === "survival"
          ? [1e-9, 1e-320]
          : name === "log10_survival"
            ? [0, 1e-9]
            : isMoment
              ? [1e-7, 1e-7]
              : [1e-6, isRough ? 1e-9 * row.survival + 1e-14 : 1e-250];
      expectClose(got.rows[i][name], value, tolerance, floor, `${name} at ${row.step ?? row.time}`);
    }
  });
  for (const [step, state] of want.states) {
    const gap = got.states.get(step).subtract(state).map(Math.abs).sum();
    expect(gap).toBeLessThanOrEqual(1e-7 * state.sum() + 1e-300);
  }
  return got;
}
