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

test("a loop's numbers are its own, whatever ran before it or runs next", () =>
  withCrew(async (crew) => {
    const first = await crew.run(twoNumbers, 3);
    const second = await crew.run(
      loopOf((task) => (task === 0 ? [NaN] : undefined)),
      2,
    );
    expect([first(0), first(1), second(0), second(1)]).toEqual([
      [1, 2, 3],
      [0, 10, 20],
      [NaN, 0],
      [0, 0],
    ]);
  }));

test("the Lanczos recurrence cannot advance before its first step", () =>
  withWorkspace(NODE, 1, async (workspace) => {
    const { operator } = modelOf({ scenario: { lattice: { size: [5, 5] }, start: [1, 1] } });
    const lanczos = new Lanczos(operator, workspace);
    lanczos.loadStart();
    await expect(lanczos.advance()).rejects.toThrow("needs its first step");
  }));
