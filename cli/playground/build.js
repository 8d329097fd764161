// Makes the playground's page, with everything in it but the scenarios.
import { build } from "esbuild";
import { readFileSync } from "node:fs";
import { QUESTIONS } from "../../dist/sim/questions/index.js";
import { thumbnails } from "./thumbnails.js";

const own = (path) => `./cli/playground/${path}`;

/** Each question in a few words, for its menu. */
const ASKS = {
  run: "step by step",
  solve: "for all time",
  pairs: "between patches",
  transport: "through a medium",
};

/** The keys and words of a JSON Schema, with its alternatives and list entries merged. */
function keyTree(schema, tree = { words: [], keys: {} }) {
  tree.info ??= schema.description;
  const words = [
    ...(schema.enum ?? []),
    schema.const,
    ...(schema.type === "boolean" ? ["true", "false"] : []),
  ];
  tree.words = [...new Set([...tree.words, ...words.filter((word) => typeof word === "string")])];
  for (const [key, value] of Object.entries(schema.properties ?? {}))
    tree.keys[key] = keyTree(value, tree.keys[key]);
  for (const part of [schema.anyOf, schema.oneOf, schema.items].flat())
    if (part) keyTree(part, tree);
  return tree;
}

const bundle = (entry, options) =>
  build({
    entryPoints: [own(entry)],
    bundle: true,
    minify: true,
    target: "es2022",
    write: false,
    metafile: true,
    legalComments: "none",
    inject: [own("node-shims/globals.ts")],
    ...options,
  });

const json = (id, text) =>
  `<script id="${id}" type="application/json">${text.replaceAll("<", "\\u003c")}</script>`;

/** `noticesFor` gives the licences of the packages in some bundles. */
export async function playgroundPage(schema, noticesFor) {
  const shims = ["fs", "path", "zlib"].map((name) => [
    `node:${name}`,
    own(`node-shims/${name}.ts`),
  ]);
  const bundles = await Promise.all([
    bundle("page/main.ts"),
    bundle("worker/main.ts", {
      alias: { ...Object.fromEntries(shims), pngjs: "./node_modules/pngjs/browser.js" },
    }),
  ]);
  const [page, worker] = bundles.map(({ outputFiles }) => outputFiles[0].text);
  const questions = QUESTIONS.map(({ name }) => ({
    name,
    title: `${name}: ${ASKS[name] ?? "its results"}`,
  }));
  const scripts = [
    json("questions", JSON.stringify(questions)),
    json("data", "/* data */"),
    json("keys", JSON.stringify(keyTree(schema))),
    json("thumbnails", JSON.stringify(thumbnails())),
    json("engine", JSON.stringify(worker)),
    json("licences", JSON.stringify(`${readFileSync("LICENSE", "utf8")}\n${noticesFor(bundles)}`)),
    `<script>${page}</script>`,
  ];
  return readFileSync(own("page/page.html"), "utf8")
    .replace("/* style */", () => readFileSync(own("page/page.css"), "utf8"))
    .replace("<!-- scripts -->", () => scripts.join("\n"));
}
