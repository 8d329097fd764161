import { InputError, quote } from "../../../core/basics/errors.js";
import { readTypedNumber, toExactNumber } from "../../../sim/scenario/typed-number.js";

const WORDS = new Map([
  ...[
    "",
    "na",
    "nan",
    "-nan",
    "n/a",
    "#n/a",
    "<na>",
    "null",
    "none",
    "missing",
    "nodata",
    "no data",
    "no_data",
  ].map((word) => [word, NaN] as const),
  ...Object.entries({ true: 1, false: 0, inf: Infinity, infinity: Infinity, "-inf": -Infinity }),
]);

export const isValueWord = (cell: string): boolean => WORDS.has(cell.toLowerCase());

const ZERO = 48;
const POINT = 46;
const COMMA = 44;
const POWERS_OF_TEN = Float64Array.from({ length: 15 }, (_, power) => Number(`1e${power}`));

/** Reads the cells of one file. It is the file as a whole that shows whether 1,234 has a decimal comma. */
export class CellReader {
  /** Values that were typed as fractions with no exact decimal. */
  readonly fractions = new Map<number, string>();
  /** The value that `readPlain` last read. */
  plain = NaN;
  private hasDecimalComma = false;
  private hasDecimalPoint = false;
  /** The first cell such as 1,234 and the first such as 1.234. */
  private readonly doubtful: { comma?: string; point?: string } = {};

  /** `commaMarksThousands` is for a second reading, once the first has shown it. */
  constructor(private readonly commaMarksThousands: boolean = false) {}

  /** NaN for a missing cell, and undefined for text. `place` is asked for only if a message may need it. */
  read(cell: string, place: () => string): number | undefined {
    return this.readPlain(cell, 0, -1) ? this.plain : this.readGeneral(cell, place);
  }

  /**
   * Up to 15 digits with one decimal mark, which one division gives exactly. This is nearly every cell, so it is read where it
   * lies, from `start` up to the character `stop` or the end. Returns its length, or 0 if it is not so plain.
   */
  readPlain(text: string, start: number, stop: number): number {
    let digits = 0;
    let mark = -1;
    let at = start;
    for (const end = text.length; at < end; at++) {
      const code = text.charCodeAt(at);
      if (code >= ZERO && code <= ZERO + 9) digits = 10 * digits + (code - ZERO);
      else if (code === stop) break;
      else if (mark < 0 && (code === POINT || code === COMMA)) mark = at - start;
      else return 0;
    }
    const length = at - start;
    if (length > 15 || mark === 0 || mark === length - 1) return 0;
    this.plain = mark < 0 ? digits : digits / POWERS_OF_TEN[length - mark - 1];
    if (mark < 0) return length;
    const isComma = text.charCodeAt(start + mark) === COMMA;
    const couldMarkThousands = mark <= 3 && length - mark === 4 && text.charCodeAt(start) !== ZERO;
    if (
      couldMarkThousands &&
      (!(isComma ? this.doubtful.comma : this.doubtful.point) ||
        (isComma && this.commaMarksThousands))
    )
      return 0;
    if (!couldMarkThousands && isComma) this.hasDecimalComma = true;
    if (!couldMarkThousands && !isComma) this.hasDecimalPoint = true;
    return length;
  }

  private readGeneral(cell: string, place: () => string): number | undefined {
    const value = Number(cell);
    // Number also reads "" as 0, and 0x1F as 31.
    if (
      !Number.isFinite(value) ||
      (value === 0 && cell.trim() === "") ||
      (Number.isInteger(value) && /[xob]/i.test(cell))
    )
      return this.readOther(cell, place);
    if ((!this.hasDecimalPoint || !this.doubtful.point) && cell.includes(".")) {
      if (/^\s*[+-]?[1-9]\d{0,2}\.\d{3}\s*$/.test(cell))
        this.doubtful.point ??= `${place()}: ${quote(cell)}`;
      else this.hasDecimalPoint = true;
    }
    return value;
  }

  private readOther(cell: string, place: () => string): number | undefined {
    let text = cell
      .trim()
      .replace(/^["'“‘](.*)["'”’]$|^="(.*)"$|^'(.*)$/, "$1$2$3")
      .trim();
    const word = WORDS.get(text.toLowerCase());
    if (word !== undefined) return word;
    if (text.includes(",")) text = this.withoutCommas(text, place);
    if (/^[+-]?\d*\.?\d+$/.test(text)) return Number(text);
    try {
      const fraction = readTypedNumber(text);
      const exact = toExactNumber(fraction);
      if (typeof exact === "string") this.fractions.set(fraction.toNumber(), exact);
      return fraction.toNumber();
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  private withoutCommas(text: string, place: () => string): string {
    if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
      this.doubtful.comma ??= `${place()}: ${quote(text)}`;
      return text.replace(",", this.commaMarksThousands ? "" : ".");
    }
    if (/^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) {
      this.hasDecimalPoint = true;
      return text.replaceAll(",", "");
    }
    if (!/^[+-]?(\d*|\d{1,3}([. \u00A0\u202F]\d{3})+),\d+(e[+-]?\d+|\s*%)?$/i.test(text))
      return text;
    this.hasDecimalComma = true;
    return text.replace(/[.\s]/g, "").replace(",", ".");
  }

  /** After the whole file: whether it must be read again with commas as thousands. Throws if that cannot be told. */
  needsThousands(separator?: string): boolean {
    // Semicolons are the separator of the countries that write a thousand as 1.000.
    const expectsComma = this.hasDecimalComma || separator === ";";
    const { comma, point } = this.doubtful;
    const doubt =
      comma && this.hasDecimalComma === this.hasDecimalPoint
        ? comma
        : point && expectsComma && !this.hasDecimalPoint
          ? point
          : null;
    if (doubt)
      throw new InputError(
        `${doubt} could have a decimal mark or a thousands mark; save the file with decimal points, no thousands marks, and commas between its cells`,
      );
    return Boolean(comma) && this.hasDecimalPoint;
  }
}
