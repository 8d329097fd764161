// The second half of `npm run build`, after tsc has compiled the library into dist/.
import { build } from "esbuild";
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jsonSchema } from "./dist/sim/scenario/schema.js";

writeFileSync("dist/scenario.schema.json", `${JSON.stringify(jsonSchema(), null, 2)}\n`);

// Loading the command's 900 modules one by one takes 0.7 s, longer than most runs. Each command still loads only its own chunks.
rmSync("dist/bin", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: {
    spraywalk: "cli/main.ts",
    "step-worker": "sim/engine/step-worker.ts",
    "study-worker": "sim/study/study-worker.ts",
  },
  outdir: "dist/bin",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  minify: true,
  external: ["geotiff", "pngjs", "ml-matrix", "fft.js"],
  // The yaml package's build for Node is CommonJS, which requires Node's own modules.
  banner: { js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);' },
  metafile: true,
});
chmodSync("dist/bin/spraywalk.js", 0o755);

const bundled = new Set(
  Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
);
const notices = [...bundled].sort().map((folder) => {
  const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name}\n\n${file ? readFileSync(join(folder, file), "utf8") : `Licence: ${license}\n`}`;
});
writeFileSync("dist/bin/THIRD-PARTY-LICENSES.txt", notices.join(`\n${"-".repeat(80)}\n`));
