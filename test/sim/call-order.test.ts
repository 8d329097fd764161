import { expect, test } from "vitest";
import { NODE } from "../../cli/system/node-host.js";
import { Lanczos } from "../../sim/methods/spectral/lanczos.js";
import { Crew } from "../../sim/runtime/crew.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { modelOf } from "../support/problems.js";

const withCrew = (use) =>
  withWorkspace(NODE, 1, (workspace) => use(new Crew(workspace, new Pacer(NODE))));
const loopOf = (run) => ({ name: "test", run });
const twoNumbers = loopOf((task) => [task + 1, 10 * task]);

test("a crew joins the numbers of its last loop, even those that are not finite", () =>
  withCrew(async (crew) => {
    await crew.run(twoNumbers, 3);
    expect([crew.total(0), crew.greatest(1), crew.each(1)]).toEqual([6, 20, [0, 10, 20]]);
    const diverged = loopOf(() => [NaN, -Infinity]);
    await crew.run(diverged, 2);
    expect([crew.total(0), crew.total(1)]).toEqual([NaN, -Infinity]);
  }));

test.each([
  ["nothing", () => {}],
  ["fewer numbers", () => [1]],
  ["nothing from one task", (task) => (task === 2 ? undefined : [1, 1])],
])("a crew does not pass off older numbers after a loop that returned %s", (_, run) =>
  withCrew(async (crew) => {
    await crew.run(twoNumbers, 3);
    await crew.run(loopOf(run), 3);
    expect(() => crew.total(1)).toThrow("the last loop gave no result 1");
  }),
);

test("a crew refuses the numbers of a loop that is still running", () =>
  withCrew(async (crew) => {
    const running = crew.run(twoNumbers, 3);
    expect(() => crew.total()).toThrow("the last loop gave no result 0");
    await running;
  }));

test("the Lanczos recurrence cannot advance before its first step", () =>
  withWorkspace(NODE, 1, async (workspace) => {
    const { operator } = modelOf({ scenario: { lattice: { size: [5, 5] }, start: [1, 1] } });
    const lanczos = new Lanczos(operator, workspace);
    lanczos.loadStart();
    await expect(lanczos.advance()).rejects.toThrow("needs its first step");
  }));
