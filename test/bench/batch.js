import { spawn } from "node:child_process";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { brief, command, file, race, requireSame, target } from "./harness.js";

const REQUESTS = 100;

export async function batch() {
  const scenario = file("small.yaml", {
    lattice: { size: [17, 17] },
    kernel: "lazy",
    start: [10, 10],
    traps: [
      [2, 3],
      [3, 5],
    ],
    steps: 100,
  });
  for (const question of ["solve", "run"]) {
    const { alone } = race(
      { alone: command(question, scenario, "--stdout", "--set", "decay=0.01") },
      5,
    );
    const child = spawn(process.execPath, [
      join(import.meta.dirname, "../../dist/bin/spraywalk.cjs"),
      "batch",
    ]);
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    const ask = async (decay) => {
      child.stdin.write(`${JSON.stringify({ question, scenario, set: { decay } })}\n`);
      return JSON.parse((await lines.next()).value);
    };
    const first = await ask(0.01);
    if (question === "solve")
      requireSame(first.mean_lifetime, JSON.parse(alone.stdout).mean_lifetime, 0);
    else
      requireSame(
        first.rows.at(-1).survival,
        Number(alone.stdout.trim().split("\n").at(-1).split(",")[1]),
        0,
      );
    const began = performance.now();
    for (let i = 1; i <= REQUESTS; i++) await ask(0.01 / i);
    const seconds = (performance.now() - began) / 1000 / REQUESTS;
    child.stdin.end();
    console.log(
      `${question} on 17²: a new process ${brief(alone.seconds)} s, a request ${brief(1000 * seconds)} ms`,
    );
    target(`${question}, speed over a new process`, alone.seconds / seconds, "≥", 15);
  }
}
