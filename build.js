// The second half of `npm run build`, after tsc has compiled the library into dist/.
import { build } from "esbuild";
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { playgroundPage } from "./cli/playground/build.js";
import { OUTPUT_NAMES } from "./dist/sim/questions/index.js";
import { jsonSchema } from "./dist/sim/scenario/json-schema.js";

const schema = jsonSchema(OUTPUT_NAMES);
writeFileSync("dist/scenario.schema.json", `${JSON.stringify(schema, null, 2)}\n`);

// Loading the command's hundreds of modules one by one takes 0.6 s, longer than most runs. In the bundle, each still runs only when needed.
rmSync("dist/bin", { recursive: true, force: true });
const command = await build({
  entryPoints: {
    spraywalk: "cli/launch.ts",
    command: "cli/main.ts",
    "tasks-worker": "cli/workers/tasks.ts",
    "batches-worker": "cli/workers/batches.ts",
  },
  outdir: "dist/bin",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  platform: "node",
  target: "node20",
  minify: true,
  // The command runs as a script with a code cache, where only require() loads a module.
  supported: { "dynamic-import": false },
  // The ES module form of yargs breaks its help in the middle of words.
  alias: { yargs: "./node_modules/yargs/index.cjs" },
  external: ["gifenc", "lerc", "fzstd", "pngjs", "ml-matrix", "fft.js", "proj4"],
  define: { "import.meta.url": "bundleUrl" },
  banner: {
    js: '"use strict"; const bundleUrl = require("node:url").pathToFileURL(__filename).href;',
  },
  metafile: true,
});
chmodSync("dist/bin/spraywalk.cjs", 0o755);

const checksum = createHash("sha256").update(readFileSync("dist/bin/command.cjs")).digest("hex");
appendFileSync("dist/bin/command.cjs", `// ${checksum}\n`);

// Of all the fonts in their package, only this one is used.
copyFileSync("node_modules/dejavu-fonts-ttf/ttf/DejaVuSans.ttf", "dist/bin/DejaVuSans.ttf");

// The library takes with it the few parts of d3 that it uses, so that users need not install the rest.
rmSync("dist/lib", { recursive: true, force: true });
const library = await build({
  entryPoints: { index: "cli/index.ts", browser: "cli/browser.ts", core: "core/index.ts" },
  outdir: "dist/lib",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "es2023",
  external: Object.keys(JSON.parse(readFileSync("package.json", "utf8")).dependencies),
  metafile: true,
});

// A typical run fills the code cache. If it cannot, the command only starts more slowly.
const scratch = mkdtempSync(join(tmpdir(), "spraywalk-build-"));

spawnSync(process.execPath, [
  "dist/bin/spraywalk.cjs",
  "run",
  "scenarios/paper.yaml",
  "--out",
  scratch,
]);
rmSync(scratch, { recursive: true });

function noticesFor(bundles, ...others) {
  const folders = bundles
    .flatMap(({ metafile }) => Object.keys(metafile.inputs))
    .flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  const notices = [...new Set([...folders, ...others])].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${file ? readFileSync(join(folder, file), "utf8") : `Licence: ${license}\n`}`;
  });
  return notices.join(`\n${"-".repeat(80)}\n`);
}

writeFileSync(
  "dist/bin/THIRD-PARTY-LICENSES.txt",
  noticesFor([command, library], "node_modules/dejavu-fonts-ttf"),
);
writeFileSync("dist/bin/playground.html", await playgroundPage(schema, noticesFor));
