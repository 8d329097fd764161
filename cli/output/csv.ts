import { statSync } from "node:fs";
import { Fraction } from "../../core/basics/fraction.js";
import { readStart } from "../system/read-start.js";
import type { Cell } from "../../sim/outputs/cell-text.js";
import { csvLine } from "./csv-line.js";
import type { TextOutput } from "./text-output.js";

export class CsvWriter {
  constructor(readonly output: TextOutput) {}

  row(cells: readonly Cell[]): void {
    this.output.write(csvLine(cells));
  }

  close(): void {
    this.output.close();
  }
}

export function writeTable(
  output: TextOutput,
  { columns, rows }: { columns: readonly string[]; rows: Iterable<readonly Cell[]> },
): void {
  const csv = new CsvWriter(output);
  csv.row(columns);
  for (const row of rows) csv.row(row);
  csv.close();
}

/** The last row of a table of numbers that `CsvWriter` wrote. */
export function lastRowOf(
  file: string,
  isFraction: (column: number) => boolean,
): (number | Fraction)[] {
  const { size } = statSync(file);
  for (let length = 4096; ; length *= 16) {
    const lines = readStart(file, length, Math.max(0, size - length))
      .toString()
      .trimEnd()
      .split("\n");
    if (lines.length === 1 && length < size) continue;
    return lines
      .at(-1)!
      .split(",")
      .map((cell, column) =>
        isFraction(column) ? fractionOf(cell) : Number(cell.replace("Inf", "Infinity")),
      );
  }
}

function fractionOf(text: string): Fraction {
  const [numerator, denominator = 1n] = text.split("/").map(BigInt);
  return Fraction.of(numerator, denominator);
}
