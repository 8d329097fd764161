import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { FolderLock } from "../../cli/output/folder-lock.js";
import { PAPER, sandbox } from "../support/command.js";

const lockIn = (box, lapseMs = 2000) => new FolderLock(box.path("place"), "out", () => {}, lapseMs);
const claimOf = (box) =>
  box.path(
    "place",
    box.list("place").find((name) => name.startsWith("claim")),
  );

/** Makes the holder look like a process on another host. */
function moveAbroad(box) {
  const file = claimOf(box);
  writeFileSync(file, readFileSync(file, "utf8").replace(/"host":"[^"]*"/, '"host":"elsewhere"'));
}

test("of contenders that start together, exactly one gets the lock", async () => {
  for (let round = 0; round < 10; round++) {
    const box = sandbox();
    const locks = Array.from({ length: 6 }, () => lockIn(box));
    const outcomes = await Promise.allSettled(locks.map((lock) => lock.acquire()));
    expect(outcomes.filter(({ status }) => status === "fulfilled")).toHaveLength(1);
    for (const lock of locks) lock.release();
  }
});

test("runs that start together never mix their results", async () => {
  const box = sandbox({ "s.yaml": PAPER });
  const steps = [20_000, 30_000, 40_000, 50_000];
  const exits = await Promise.all(
    steps.map((count) => once(box.start("run", "s.yaml", "--set", `steps=${count}`), "exit")),
  );
  expect(exits.filter(([code]) => code !== 0 && code !== 2)).toEqual([]);
  const { step } = JSON.parse(box.read("out/s/summary.json")).final;
  box.run("run", "s.yaml", "--set", `steps=${step}`, "--out", "alone");
  expect([exits[steps.indexOf(step)][0], box.snapshot("out/s")]).toEqual([
    0,
    box.snapshot("alone"),
  ]);
});

test("a holder on another host is respected while it lives, however busy", async () => {
  const box = sandbox();
  const holder = lockIn(box);
  await holder.acquire();
  moveAbroad(box);
  await setTimeout(200);
  const before = readFileSync(claimOf(box), "utf8");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
  expect(readFileSync(claimOf(box), "utf8")).not.toBe(before);
  await expect(lockIn(box).acquire()).rejects.toThrow(
    /another spraywalk is writing here \(process \d+ on elsewhere\)/,
  );
  holder.release();
});

test("one that has gone still loses the lock, and may write no more", async () => {
  const box = sandbox();
  const [sleeper, next] = [lockIn(box), lockIn(box, 300)];
  await sleeper.acquire();
  await sleeper.heartbeat.terminate();
  moveAbroad(box);
  await next.acquire();
  expect(() => sleeper.requireHeld()).toThrow(/lock is gone/);
  sleeper.release();
  expect([next.isHeld, existsSync(box.path("place/lock"))]).toEqual([true, true]);
  next.release();
});

test("a lock of release 0.1 from another host is never taken for dead", () => {
  const box = sandbox({ "s.yaml": PAPER, "out/s/.unfinished-run/lock": "elsewhere 4242" });
  expect(box.refusal("run", "s.yaml")).toMatch(
    /process 4242 on elsewhere.*delete .*lock if it has ended/,
  );
  expect(box.list("out/s/.unfinished-run")).toEqual(["lock"]);
});

test("a merge shares the lock of the runs whose results it replaces", async () => {
  const box = sandbox({ "s.yaml": PAPER });
  box.run("run", "s.yaml", "--set", "sweep.stay=[0, 0.5]", "--shard", "1/1", "--out", "parts");
  const lock = new FolderLock(box.path("out/.unfinished-run"), "out", () => {});
  await lock.acquire();
  expect(box.refusal("merge", "parts", "--out", "out")).toMatch(
    /another spraywalk is writing here/,
  );
  lock.release();
});

test("a run whose lock has been taken over writes nothing more", async () => {
  const box = sandbox({ "s.yaml": PAPER });
  const child = box.start("run", "s.yaml", "--set", "steps=4e6", "--method", "step");
  const isStaged = () =>
    existsSync(box.path("out/s/.unfinished-run")) &&
    box.list("out/s/.unfinished-run").includes("lock");
  while (!isStaged()) await setTimeout(5);
  for (const name of box.list("out/s/.unfinished-run").filter((own) => own.startsWith("claim")))
    rmSync(box.path("out/s/.unfinished-run", name));
  const [code] = await once(child, "exit");
  expect([code, existsSync(box.path("out/s/survival.csv"))]).toEqual([1, false]);
});

test.runIf(existsSync("/proc/self/stat"))(
  "a claim whose process number has gone to another process is dead",
  async () => {
    const box = sandbox();
    const [dead, next] = [lockIn(box), lockIn(box)];
    await dead.acquire();
    await dead.heartbeat.terminate();
    await expect(next.acquire()).rejects.toThrow(/another spraywalk is writing here/);
    const file = claimOf(box);
    writeFileSync(file, readFileSync(file, "utf8").replace(/"started":"\d+"/, '"started":"1"'));
    await next.acquire();
    expect([dead.isHeld, next.isHeld]).toEqual([false, true]);
    next.release();
  },
);
