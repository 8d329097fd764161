import type { Model } from "../../../model/model.js";
import { absorption, lifetime, reach, visits } from "./basic-maps.js";
import { FATE_MAPS, fateMapsOf } from "./fate-maps.js";
import { flow } from "./flow-map.js";
import type { MapOutput } from "./map-output.js";

/** Those that are always made, and those that `outputs` may name. */
const MAPS = { always: [lifetime, visits, absorption], optional: [reach, flow] };

export const OPTIONAL_MAPS = [...MAPS.optional.map(({ name }) => name), ...Object.keys(FATE_MAPS)];

export const solveMapsOf = (model: Model, wanted: readonly string[]): MapOutput[] => [
  ...MAPS.always,
  ...MAPS.optional.filter(({ name }) => wanted.includes(name)),
  ...fateMapsOf(model, wanted),
];
