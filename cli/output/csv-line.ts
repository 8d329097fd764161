import { stringify } from "csv-stringify/sync";
import { numberText, type Cell } from "../../sim/outputs/cell-text.js";

/** Text cells come from the user, so one that a spreadsheet would run as a formula gets a quote mark. Numbers never do. */
function cellText(cell: Cell): string {
  if (typeof cell === "string") return /^[=+\-@\t\r＝＋－＠]/.test(cell) ? `'${cell}` : cell;
  return cell === null ? "" : numberText(cell);
}

export function csvLine(cells: readonly Cell[]): string {
  const texts = cells.map(cellText);
  // Numbers need no quoting, and a row of them takes a third of the time this way.
  if (!cells.some((cell) => typeof cell === "string")) return `${texts.join(",")}\n`;
  // Spreadsheets in some locales split at these too, and what follows could start a formula.
  return stringify([texts], { quoted_match: /[;\t\r]/ });
}
