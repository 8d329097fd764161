import {
  fileOfKey,
  cellValue,
  valuesIn,
  type Grid,
  type Maps,
  type TableFile,
} from "../../sim/scenario/grid.js";
import type { FeatureFile } from "../../sim/scenario/features.js";
import { briefText } from "../../sim/outputs/cell-text.js";

const counted = (count: number, noun: string): string =>
  `${count === 0 ? "no" : count} ${noun}${count === 1 ? "" : "s"}`;

function placeText({ georeference: place }: Grid): string {
  if (!place) return "no coordinates";
  const { system, cellWidth, cellHeight, left, bottom } = place;
  const name = system
    ? `${system.name}${system.isGeographic ? ", in degrees" : ""}`
    : "no coordinate system";
  return `cells of ${briefText(cellWidth)} × ${briefText(cellHeight)} from (${left}, ${bottom}) at the bottom left; ${name}`;
}

function mapText(grid: Grid): string {
  let [least, most, missing] = [Infinity, -Infinity, 0];
  for (const value of valuesIn(grid)) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  for (let cell = 0; cell < grid.values.length; cell++)
    if (Number.isNaN(cellValue(grid, cell))) missing++;
  return [
    `${[grid.width, grid.height, ...(grid.depth ? [grid.depth] : [])].join(" × ")} cells`,
    least <= most ? `values from ${briefText(least)} to ${briefText(most)}` : "no values",
    counted(missing, "missing cell"),
    placeText(grid),
  ].join("; ");
}

function tableText(table: TableFile | FeatureFile): string {
  if ("reading" in table) return table.reading;
  const { rows, columns = {} } = table;
  const roles = Object.entries(columns).map(
    ([role, column]) => `${role} from column ${JSON.stringify(column)}`,
  );
  return [counted(rows.length, "row"), ...roles].join("; ");
}

/** A line for each file, which says how it was read, before any `reclass`, `equals` or `invert`. */
export const fileReadings = (maps: Maps): string[] =>
  Array.from(maps, ([key, input]) => {
    const band = key.split("\0").find((part, i) => i > 0 && /^\d+$/.test(part));
    return `${fileOfKey(key)}${band ? `, band ${band}` : ""}: ${"rows" in input ? tableText(input) : mapText(input)}`;
  });
