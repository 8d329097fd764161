import type { Figures } from "../methods/run-job.js";
import type { Setting } from "../model/model.js";
import {
  distinct,
  meanPosition,
  meanSquaredDisplacement,
  modes,
  namedTraps,
  probes,
  squaredDisplacement,
} from "./observed-columns.js";
import type { ColumnOutput, Entry } from "./output.js";
import { STANDARD_COLUMNS } from "./standard-columns.js";

const COLUMNS: readonly ColumnOutput[] = [
  ...Object.values(STANDARD_COLUMNS),
  namedTraps,
  meanPosition,
  meanSquaredDisplacement,
  probes,
  modes,
  squaredDisplacement,
  distinct,
];

export const columnNamed = (name: string): ColumnOutput =>
  COLUMNS.find(({ pattern }) => pattern.test(name))!;

export const columnNames = (setting: Setting): string[] =>
  COLUMNS.flatMap((column) => column.names(setting));

/** Returns the function that turns figures into a row. */
export function rowMaker(setting: Setting): (time: number, figures: Figures) => Entry[] {
  const present = COLUMNS.filter((column) => column.names(setting).length > 0);
  return (time, figures) => {
    const row: Entry[] = [];
    for (const column of present) column.append(row, figures, time, setting);
    return row;
  };
}
