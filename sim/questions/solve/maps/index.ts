import type { Model } from "../../../model/model.js";
import type { MapLabel } from "../../../outputs/output.js";
import { absorption, lifetime, reach, survivors, visits } from "./basic-maps.js";
import { FATE_MAPS, fateMapsOf } from "./fate-maps.js";
import { flow } from "./flow-map.js";
import type { MapOutput } from "./map-output.js";

/** Those that are always made, and those that `outputs` may name. The last need the memory of the others. */
const MAPS = { always: [lifetime, visits, absorption], optional: [reach, flow], last: [survivors] };

export const USUAL_MAPS = MAPS.always.map(({ name }) => name);

export const OPTIONAL_MAPS = [
  ...MAPS.optional.map(({ name }) => name),
  ...Object.keys(FATE_MAPS),
  ...MAPS.last.map(({ name }) => name),
];

export const solveMapsOf = (model: Model, wanted: readonly string[]): (MapOutput | MapLabel)[] => [
  ...MAPS.always,
  ...MAPS.optional.filter(({ name }) => wanted.includes(name)),
  ...fateMapsOf(model, wanted),
  ...MAPS.last.filter(({ name }) => wanted.includes(name)),
];
