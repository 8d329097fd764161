// npm run bench [-- SECTION…]. It fails if a peer's answer differs from ours, and reports each target as met or missed.
import { availableParallelism, cpus } from "node:os";
import { algebra } from "./algebra.js";
import { batch } from "./batch.js";
import { currents } from "./currents.js";
import { distinct } from "./distinct.js";
import { estimates } from "./estimates.js";
import { files } from "./files.js";
import { lifetimes } from "./lifetimes.js";
import { membranes } from "./membranes.js";
import { playground } from "./playground.js";
import {
  arnoldi,
  landscapes,
  large,
  settling,
  solving,
  spectral,
  variants,
  vast,
} from "./solving.js";
import { limits, modes, scaling, stepping, walks } from "./stepping.js";
import { studies } from "./studies.js";
import { phases, transport } from "./transport.js";
import { unbounded } from "./unbounded.js";

const SECTIONS = {
  stepping,
  walks,
  modes,
  membranes,
  scaling,
  limits,
  algebra,
  solving,
  vast,
  variants,
  landscapes,
  transport,
  phases,
  currents,
  large,
  spectral,
  arnoldi,
  settling,
  unbounded,
  distinct,
  lifetimes,
  studies,
  batch,
  files,
  estimates,
  playground,
};
const asked = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (!asked.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`The sections are ${Object.keys(SECTIONS).join(", ")}`);
  process.exit(2);
}
console.log(
  `${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}. Medians ± half the range; rates in 10⁹ site updates a second.`,
);
for (const name of asked) {
  console.log(`\n## ${name}`);
  await SECTIONS[name]();
}
