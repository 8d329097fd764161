import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { RandomSource } from "../../dist/core/basics/random.js";

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
export const here = (path) => fileURLToPath(new URL(path, import.meta.url));
export const scratch = mkdtempSync(join(tmpdir(), "spraywalk-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

export function file(name, content) {
  writeFileSync(
    join(scratch, name),
    typeof content === "string" || ArrayBuffer.isView(content) ? content : JSON.stringify(content),
  );
  return join(scratch, name);
}

/** A square CSV map of seeded values. `cell` gets a uniform number. */
export function mapFile(name, side, seed, cell) {
  const random = new RandomSource([seed]);
  const row = (_, y) => Array.from({ length: side }, (_, x) => cell(random.at([x, y]))).join(",");
  return file(name, Array.from({ length: side }, row).join("\n"));
}

export const resistanceOf = (uniform) => (10 ** (3 * uniform)).toPrecision(5);

/** Each contender prints its seconds and its answer, and ours its peak memory too. */
function contender(command, args, options = {}) {
  return () => {
    const { stdout, stderr, status, error } = spawnSync(command, args.map(String), {
      encoding: "utf8",
      ...options,
    });
    if (error?.code === "ETIMEDOUT") return { seconds: options.timeout / 1000, isCutOff: true };
    if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed: ${stderr}`);
    const [seconds, answer, bytes, ...extra] = stdout.trim().split(" ");
    return { seconds: Number(seconds), answer, bytes: Number(bytes), extra: extra.map(Number) };
  };
}

export const ours = (...args) => contender(process.execPath, [here("ours.js"), ...args]);

function skip(name) {
  console.log(`(skipping ${name}: it is not installed)`);
  return () => null;
}

/** Keeps Open MPI within its own process. */
const LONE_MPI = {
  OMPI_MCA_btl: "self",
  OMPI_MCA_pml: "ob1",
  OMPI_MCA_ess_singleton_isolated: "1",
};

export function cPeer(name, source, flags, compiler = "cc", threads = 2) {
  const program = join(scratch, name.replace(/\W/g, "_"));
  const { status } = spawnSync(compiler, [
    "-O3",
    ...(flags.includes("-mavx2") ? [] : ["-march=native"]),
    here(`peers/${source}`),
    "-o",
    program,
    ...flags,
  ]);
  return status === 0
    ? (...args) =>
        contender(program, args, {
          env: { ...process.env, ...LONE_MPI, OMP_NUM_THREADS: String(threads) },
        })
    : skip(name);
}

export function pythonPeer(module, script, timeout) {
  const python = ["python3", "/usr/bin/python3"].find(
    (command) => spawnSync(command, ["-c", `import ${module}`]).status === 0,
  );
  return python
    ? (...args) => contender(python, [here(`peers/${script}`), ...args], { timeout })
    : skip(module);
}

/** The whole process of a command, timed from outside. */
export function command(...args) {
  const probe = `data:text/javascript,process.on("exit",()=>process.stderr.write(" "+process.resourceUsage().maxRSS))`;
  return () => {
    const began = performance.now();
    const options = { encoding: "utf8", cwd: scratch, maxBuffer: 2 ** 28 };
    const { stdout, stderr, status } = spawnSync(
      process.execPath,
      ["--import", probe, here("../../dist/bin/spraywalk.cjs"), ...args],
      options,
    );
    if (status !== 0) throw new Error(`spraywalk ${args.join(" ")} failed: ${stderr}`);
    return {
      seconds: (performance.now() - began) / 1000,
      stdout,
      bytes: 1024 * Number(stderr.split(" ").at(-1)),
    };
  };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the contenders in turn, round after round, so that a noisy spell falls on all. Gives each one's median round. */
export function race(contenders, rounds = ROUNDS) {
  const entries = Object.entries(contenders).filter(([, run]) => run);
  const results = Array.from({ length: rounds }, () => entries.map(([, run]) => run()));
  return Object.fromEntries(
    entries.map(([name], i) => {
      const times = results.map((round) => round[i].seconds);
      const middle = results.find((round) => round[i].seconds === median(times))[i];
      return [
        name,
        {
          ...middle,
          name,
          times,
          spread: (Math.max(...times) - Math.min(...times)) / 2 / median(times),
        },
      ];
    }),
  );
}

export const brief = (value) => String(Number(value.toPrecision(3)));
export const spreadOf = ({ spread }) => `±${Math.round(100 * spread)}%`;
export const timeOf = (result) =>
  `${result.isCutOff ? "over " : ""}${brief(result.seconds)} s ${spreadOf(result)}`;

/** Prints and returns the median of a ratio that is taken in each round, with its range. */
export function ratioOf(name, ratios) {
  const [least, most] = [Math.min(...ratios), Math.max(...ratios)].map(brief);
  console.log(`  ${name}: ${brief(median(ratios))} (${least} to ${most})`);
  return median(ratios);
}

export function requireSame(a, b, tolerance) {
  if (a === b || Math.abs(a - b) <= tolerance * Math.abs(b)) return;
  throw new Error(`the answers differ: ${a} and ${b}`);
}

/** Prints a target's line. The value is undefined where its peer is missing. */
export function target(name, value, relation, bound, unit = "") {
  if (value === undefined || Number.isNaN(value)) return console.log(`  skipped  ${name}`);
  const isMet = relation === "≥" ? value >= bound : value <= bound;
  console.log(
    `  ${isMet ? "met    " : "MISSED "}  ${name}: ${brief(value)}${unit} (target ${relation} ${brief(bound)}${unit})`,
  );
}
