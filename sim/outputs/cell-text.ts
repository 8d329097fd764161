import { Fraction } from "../../core/basics/fraction.js";

/** Of a table. It is null where its column does not apply to its row. */
export type Cell = number | Fraction | string | null;

/** The shortest text that reads back to the same double, with the infinities as R and pandas read them. */
export function numberText(value: number | Fraction): string {
  return value === Infinity ? "Inf" : value === -Infinity ? "-Inf" : String(value);
}

/** A cell for people to read. */
export function briefText(cell: Cell): string {
  const value = cell instanceof Fraction ? cell.toNumber() : cell;
  if (typeof value !== "number") return value ?? "";
  // Rounding must not turn whole digits into zeros.
  const size = Math.abs(value);
  if (size >= 1e15)
    return size === Infinity ? numberText(value) : Number(value.toPrecision(7)).toExponential();
  return String(size >= 1e6 ? Math.round(value) : Number(value.toPrecision(7)));
}

export const namedCells = <Value>(
  columns: readonly string[],
  cells: readonly Value[],
): Record<string, Value> => Object.fromEntries(columns.map((name, i) => [name, cells[i]]));
