import { barriers } from "./barriers.js";
import { diffusivity } from "./diffusivity.js";
import { preference } from "./preference.js";
import { resistance } from "./resistance.js";
import { rowLengths } from "./row-lengths.js";
import { wind } from "./wind.js";

export const FACTORS = [resistance, preference, rowLengths, wind, barriers, diffusivity] as const;
