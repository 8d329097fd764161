import { spawn } from "node:child_process";
import { readFileSync, statSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { fileCache } from "../../cli/input/file-cache.js";
import { linesOf } from "../../cli/input/standard-input.js";
import { expectClose } from "../support/close.js";
import { BIN, sandbox } from "../support/command.js";

/** Each answer is awaited while the input is still open. */
function server(box) {
  const child = spawn(process.execPath, [BIN, "batch"], { cwd: box.path() });
  onTestFinished(() => void child.kill());
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  return async (request) => {
    child.stdin.write(`${typeof request === "string" ? request : JSON.stringify(request)}\r\n`);
    const { value } = await lines.next();
    expect(value).toMatch(/^[ -~]+$/);
    return JSON.parse(value);
  };
}

const RING = { lattice: { size: [5] }, start: [2], traps: [{ at: [0], name: "Łąka\u2028" + 1 }] };
const CHAIN = {
  lattice: { boundary: "reflecting" },
  resistance: { map: "r" },
  patches: [0, 2].map((x) => ({ name: `p${x}`, at: [x, 0] })),
};

test("answers each question as the library does, and outlasts bad requests", async () => {
  const ask = server(sandbox({ "ring.yaml": RING }));
  const solved = await ask({ question: "solve", scenario: "ring.yaml", set: [], maps: true });
  expectClose(solved.mean_lifetime, 6);
  [5, 4, 6, 6, 4].forEach((steps, site) => expectClose(solved.maps.lifetime[site], steps));
  expect(solved.traps[0].name).toBe(RING.traps[0].name);

  for (const [request, message] of [
    ['{"question": "solve", "scenario": "ring.yaml", "set": {"decay": NaN}}', /decay = NaN/],
    [
      { question: "pairs", scenario: CHAIN, arrays: { "r.npy": [[1]] } },
      /no map for the array "r.npy"/,
    ],
    [{ question: "pairs", scenario: CHAIN, arrays: { r: [1, 2, 3] } }, /expected a list of rows/],
    ["solve it", /not JSON/],
    ["[]", /expected a request/],
    [{ scenario: RING }, /question is missing: expected one of run, solve/],
    [{ question: "solve", senario: RING }, /did you mean scenario/],
    [{ question: "solve", scenario: 3 }, /scenario is 3: expected a file's name/],
    [{ question: "solve", scenario: "none.yaml" }, /none.yaml: there is no such file/],
    [{ question: "solve", scenario: "ring.yaml", set: { decay: 2 } }, /ring.yaml: decay = 2/],
    [{ question: "solve", scenario: RING, maps: {} }, /go under "arrays"/],
    [{ question: "solve", scenario: RING, exact: true }, /only for run/],
    [{ question: "run", scenario: RING, maps: true }, /"states": true/],
    [
      { question: "solve", scenario: { ...RING, sweep: { stay: [0] } }, maps: true },
      /gives no maps/,
    ],
  ])
    expect(await ask(request)).toEqual({ error: expect.stringMatching(message) });

  const ran = await ask({
    question: "run",
    scenario: RING,
    set: { steps: 2 },
    exact: true,
    states: true,
  });
  expect([ran.rows[2].survival, ran.states[2].terms.length]).toEqual(["3/4", 2]);
  const swept = await ask({ question: "solve", scenario: { ...RING, sweep: { stay: [0, 0.5] } } });
  expectClose(swept[1].mean_lifetime, 12);
  expect(
    (await ask({ question: "transport", scenario: "lattice: {size: [3]}" })).diffusion,
  ).toEqual([[expect.closeTo(0.5, 12)]]);
  // Python's NaN is a missing cell, which parts the two, and an infinite resistance is null.
  const parted = JSON.stringify({
    question: "pairs",
    scenario: CHAIN,
    arrays: { r: [[true, "?", 1]] },
  });
  expect((await ask(`\n${parted.replace('"?"', "NaN")}`)).rows[0]).toMatchObject({
    probability: 0,
    resistance: null,
  });
});

test("a change to a map, its table or the scenario is seen at once", async () => {
  const scenario = { ...CHAIN, resistance: { map: "r.csv", reclass: "t.csv" } };
  const box = sandbox({ "a.yaml": scenario, "r.csv": "NA,NA,NA\n1,1,1\n", "t.csv": "1,1\n2,5\n" });
  const ask = server(box);
  const resistance = async () =>
    (await ask({ question: "pairs", scenario: "a.yaml" })).rows[0].resistance;
  expectClose(await resistance(), 2);
  box.write("t.csv", "1,3\n2,5\n");
  expectClose(await resistance(), 6);
  box.write("r.csv", "NA,NA,NA\n1,2,1\n");
  expectClose(await resistance(), 8);
  box.write("a.yaml", { ...scenario, resistance: { map: "r.csv" } });
  expectClose(await resistance(), 3);
});

test("a file is read again only if it, or one beside it, may have changed", async () => {
  const box = sandbox({ "a.asc": "1", "b.asc": "2", "large.asc": "3".repeat(2e5) });
  const through = fileCache(12);
  const reads = [];
  const read = (name, reading) =>
    through(box.path(name), reading, async () => {
      reads.push(readFileSync(box.path(name), "utf8")[0]);
      return { values: new Float64Array(1) };
    });
  const readsOf = async (...calls) => {
    for (const call of calls) await read(...[call].flat());
    return reads.splice(0).join("");
  };
  expect(await readsOf("large.asc", "large.asc")).toBe("3");
  await setTimeout(30);
  // It has room for one, and another reading is another entry.
  expect(await readsOf("a.asc", "a.asc", "b.asc", "a.asc", ["a.asc", "band 2"], "a.asc")).toBe(
    "12111",
  );
  box.write("a.prj", "");
  await setTimeout(30);
  expect(await readsOf("a.asc", "a.asc")).toBe("1");
  // Within the tick of its last write, a file may change again and keep its time.
  const clock = vi.spyOn(Date, "now").mockReturnValue(statSync(box.path("b.asc")).ctimeMs + 1);
  onTestFinished(() => clock.mockRestore());
  expect(await readsOf("b.asc", "b.asc")).toBe("22");
});

test("lines are whole across chunks, and one that is too long is skipped", async () => {
  const bytes = Buffer.from("\uFEFFé1\r\n0123456789\n\nlast");
  const lines = [];
  for await (const line of linesOf(
    Array.from(bytes, (byte) => Buffer.of(byte)),
    8,
  ))
    lines.push(line.message ?? line);
  expect(lines).toEqual(["é1", expect.stringMatching(/over the limit of 8/), "", "last"]);
});
