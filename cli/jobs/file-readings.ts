import {
  fileOfKey,
  cellValue,
  rangeOf,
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

function spacingText({ sides, unit }: NonNullable<Grid["spacing"]>, depth?: number): string {
  const lengths = `${sides.map((side) => briefText(side)).join(" × ")}${unit ? ` ${unit}` : ""}`;
  return `spacing ${lengths}${depth && sides.length < 3 ? ", and none stated for z" : ""}`;
}

function mapText(grid: Grid): string {
  const { slices, type, spacing } = grid;
  const [least, most] = rangeOf(grid);
  let missing = 0;
  for (let cell = 0; cell < grid.values.length; cell++)
    if (Number.isNaN(cellValue(grid, cell))) missing++;
  return [
    slices &&
      `${counted(slices.length, "slice")}, ${[...new Set([slices[0], slices.at(-1)])].join(" to ")}`,
    type,
    `${[grid.width, grid.height, ...(grid.depth ? [grid.depth] : [])].join(" × ")} cells`,
    least <= most ? `values from ${briefText(least)} to ${briefText(most)}` : "no values",
    counted(missing, "missing cell"),
    spacing && spacingText(spacing, grid.depth),
    placeText(grid),
  ]
    .filter(Boolean)
    .join("; ");
}

function tableText(table: TableFile | FeatureFile): string {
  if ("reading" in table) return table.reading;
  const { rows, columns = {} } = table;
  const roles = Object.entries(columns).map(
    ([role, column]) => `${role} from column ${JSON.stringify(column)}`,
  );
  return [counted(rows.length, "row"), ...roles].join("; ");
}

/** A line for each file, which says how it was read, before any option changes its values. */
export const fileReadings = (maps: Maps): string[] =>
  Array.from(maps, ([key, input]) => {
    const band = key.split("\0").find((part, i) => i > 0 && /^\d+$/.test(part));
    return `${fileOfKey(key)}${band ? `, band ${band}` : ""}: ${"rows" in input ? tableText(input) : mapText(input)}`;
  });
