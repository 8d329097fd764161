import { VERSION } from "../system/package-info.js";
import { numberText } from "../../sim/outputs/cell-text.js";

/** A result in JSON, with the versions of its format and of spraywalk. What JSON has no number for is text, as in the CSV. */
export function resultJson(content: object): string {
  const replacer = (_: string, value: unknown): unknown =>
    typeof value === "number" && !Number.isFinite(value)
      ? Number.isNaN(value)
        ? null
        : numberText(value)
      : value;
  return `${JSON.stringify({ ...content, version: VERSION, format_version: 1 }, replacer, 2)}\n`;
}

/** A longer table makes a page slow. */
export const MOST_REPORT_ROWS = 2000;
