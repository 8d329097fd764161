// npm run gallery: runs every example, and writes gallery.md and all of the manual's pictures.
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "yaml";
import { EXAMPLES } from "../dist/cli/playground/examples.js";

/** What to see in each example's picture. */
const SENTENCES = {
  paper:
    "After 100 steps the walker has spread over the whole torus, and the two traps have dug a hollow in its distribution.",
  "gamblers-ruin":
    "Time runs upwards. Within a few hundred bets, the fortunes of the gamblers who are still playing settle into one fixed shape.",
  "drift-to-wall":
    "A drift carries the tracer to the far end of a channel, so its arrivals gather round one time, with a longer tail of late ones.",
  maze: "The walls come from a PNG file. On a logarithmic colour scale, the ant's distribution shows which passages it has begun to explore.",
  "honeycomb-defects":
    "A honeycomb lattice is drawn in its true shape, with one triangle for each site. Random vacancies are walls, and two defects are traps.",
  photosynthesis:
    "On a triangular lattice, a reaction centre drains the excitons from the pigments round it.",
  "squares-and-octagons":
    "The scenario defines its own lattice, by the sites and bonds of one cell.",
  "run-and-tumble":
    "A walker that tends to keep its heading is still likely, after 15 steps, to be far out along one of the axes.",
  "first-return-3d":
    "On the infinite cubic lattice, the chance of a first return at step t falls as t^(−3/2), which is a straight line on logarithmic axes.",
  "capture-by-a-sphere":
    "In open space a sphere catches only some of the walkers, so survival levels off at Smoluchowski's 1 − R/r.",
  "random-traps":
    "Averaged over a thousand layouts of traps, survival falls more slowly than any exponential.",
  "distinct-sites":
    "On a line, the number of sites visited grows as √t. Rosenstock's estimate of survival among random traps follows from it, and is later far too low.",
  "gated-trap":
    "A trap that is open only a quarter of the time takes far more than a quarter as many, since a walker that finds it shut soon tries again.",
  "hop-diffusion":
    "Between membranes, the squared displacement grows freely, levels off as a compartment fills, and then grows again by rare hops.",
  "intermittent-search":
    "A searcher that alternates between looking and flying blind does best when it takes off neither seldom nor often.",
  "resetting-search":
    "A sweep over the chance of going home shows that one rate of resetting finds the target soonest.",
  "habitat-corridor":
    "From a land-cover map and the outlines of four woods, the current shows the hedges that serve as corridors between them.",
  "habitat-dispersal":
    "An animal that leaves one wood for another keeps to the hedges, and many die on the way.",
  "ant-in-the-labyrinth":
    "As more sites are blocked, diffusion slows, and it stops near the percolation threshold.",
  "porous-volume":
    "A slice through a 3D image shows which pores carry the flux, and which are dead ends.",
};

const docs = import.meta.dirname;
const scenarioFile = (name) => join(docs, "../scenarios", `${name}.yaml`);

const spraywalk = (args) =>
  execFileSync(process.execPath, [join(docs, "../dist/bin/spraywalk.cjs"), ...args]);

/** Runs an example, and keeps one of its files. */
function keep(name, command, file, as, settings) {
  const out = mkdtempSync(join(tmpdir(), "spraywalk-gallery-"));
  spraywalk([
    ...[command, scenarioFile(name), "--quiet", "--out", out],
    ...settings.flatMap((setting) => ["--set", setting]),
  ]);
  copyFileSync(join(out, file), join(docs, "pictures", as));
  rmSync(out, { recursive: true });
}

/** A column of an example's run, by step. */
function columnOf(name, column, ...settings) {
  const args = ["run", scenarioFile(name), "--quiet", "--stdout", ...settings];
  const [header, ...rows] = String(spraywalk(args))
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return new Map(rows.map((row) => [row[header.indexOf("step")], row[header.indexOf(column)]]));
}

function rosenstockTable() {
  const distinct = columnOf("distinct-sites", "distinct");
  const survival = columnOf("random-traps", "survival", "--set", "traps.0.random.density=0.1");
  const rows = ["10", "100", "1000"].map((step) => {
    const figures = [distinct.get(step), 0.9 ** (distinct.get(step) - 1), survival.get(step)];
    return `| ${step} | ${figures.map((figure) => Number(figure).toPrecision(3)).join(" | ")} |`;
  });
  return `

| Step | \`distinct\` | Rosenstock's estimate, for a density of 0.1 | Survival in \`random-traps\` |
|---|---|---|---|
${rows.join("\n")}`;
}

function section({ name, command, picture }) {
  keep(name, command, `${picture}.png`, `${name}.png`, ["pictures.size=[800, 560]"]);
  const text = readFileSync(scenarioFile(name), "utf8");
  const title = parse(text).name;
  return `## ${title}

![${title}](pictures/${name}.png)

${SENTENCES[name]}${name === "distinct-sites" ? rosenstockTable() : ""}

\`spraywalk init ${name} && spraywalk ${command} ${name}.yaml\` writes this as \`${picture}.png\`.

<details><summary>The scenario</summary>

\`\`\`yaml
${text}\`\`\`

</details>
`;
}

mkdirSync(join(docs, "pictures"), { recursive: true });
keep("maze", "run", "evolution.gif", "maze.gif", [
  "steps=64000",
  "heatmaps=[]",
  "pictures={animate: true, size: [440, 340], colormap: magma}",
]);
writeFileSync(
  join(docs, "gallery.md"),
  `<!-- Written by make-gallery.js. Edit that, and run \`npm run gallery\`. -->

# Gallery

These examples come with spraywalk. You can also open each one from **Examples** in the [playground](playground.md).

${EXAMPLES.map(section).join("\n")}`,
);
