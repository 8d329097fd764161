// The table of a shapefile's fields. shpjs parses it, but does not look for damage, deleted rows or a code page in the header.

import { parseDbf } from "shpjs";
import { InputError, quote } from "../../../core/basics/errors.js";
import { LIMITS } from "../../../sim/scenario/limits.js";
import { decodeText } from "../../system/decode-text.js";
import { readBytes } from "../../system/read-file.js";
import { sideText } from "../side-files.js";
import { plainText, type Feature } from "./shapes.js";

const HEADER = { rows: 4, length: 8, rowLength: 10, language: 29, least: 33 };
const [END_OF_HEADER, DELETED] = [0x0d, 0x2a];
const WESTERN = "windows-1252";

/** Code pages, by the header's language driver. */
const LANGUAGES: Record<number, string | undefined> = {
  0x03: "1252",
  0x13: "932",
  0x26: "866",
  0x4d: "936",
  0x4e: "949",
  0x4f: "950",
  0x57: "1252",
  0x65: "866",
  0xc8: "1250",
  0xc9: "1251",
  0xca: "1254",
  0xcb: "1253",
};
const LABELS: Record<string, string | undefined> = {
  65001: "utf-8",
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
};

function encodingOf(codePage: string): string | undefined {
  const name = codePage.replace(/^(ANSI|OEM|CP|WINDOWS)[ -]?/i, "");
  const part = /^(?:ISO)?[ _-]?8859[ _-]?(\d+)$/i.exec(name)?.[1];
  const label = part ? `iso-8859-${part}` : /^\d+$/.test(name) ? `windows-${name}` : name;
  try {
    return new TextDecoder(LABELS[name] ?? label).encoding;
  } catch {
    return undefined;
  }
}

/** The fields of each of `count` records, or null for one that is marked as deleted. */
export function readDbf(
  file: string,
  codePageFile: string | undefined,
  count: number,
  warn: (warning: string) => void,
): (Feature["fields"] | null)[] {
  const bytes = readBytes(file, LIMITS.mapBytes);
  const damage = (what: string): InputError =>
    new InputError(`${file}: ${what}; copy all the shapefile's files again, or export it again`);
  if (bytes.length < HEADER.least) throw damage("the table is cut short");
  const [start, rowLength] = [HEADER.length, HEADER.rowLength].map((at) => bytes.readUInt16LE(at));
  const rows = bytes.readUInt32LE(HEADER.rows);
  if (
    start % 32 !== 1 ||
    bytes[start - 1] !== END_OF_HEADER ||
    start + rows * rowLength > bytes.length
  )
    throw damage("the table is damaged or cut short");
  if (rows !== count) throw damage(`it has ${rows} rows, but the .shp has ${count} shapes`);

  const codePage = codePageFile && plainText(sideText(codePageFile));
  const stated = codePage && encodingOf(codePage);
  const parsed = (encoding: string): Record<string, unknown>[] =>
    start === HEADER.least ? new Array(rows).fill({}) : parseDbf(bytes, encoding);
  const isGarbled = (table: unknown): boolean => JSON.stringify(table).includes("\uFFFD");
  let encoding = stated || "utf-8";
  let table = parsed(encoding);
  if (isGarbled(table)) {
    const inHeader = encodingOf(LANGUAGES[bytes[HEADER.language]] ?? "");
    if (!stated) table = parsed((encoding = inHeader ?? WESTERN));
    if (stated || !inHeader)
      warn(
        `the text in ${file} is read as ${encoding}, which may be wrong${codePage ? ` (its .cpg says ${quote(codePage)})` : ""}; name its encoding in a .cpg file beside it`,
      );
  }
  // Some Node releases decode Windows-1252 as Latin-1.
  const mended = (value: unknown): unknown =>
    encoding === WESTERN && typeof value === "string"
      ? value.replace(/[\x80-\x9F]/g, (code) => decodeText(Buffer.from(code, "latin1"), file))
      : value;
  return table.map((row, i) =>
    bytes[start + i * rowLength] === DELETED
      ? null
      : Object.fromEntries(Object.entries(row).map(([key, value]) => [key, mended(value)])),
  );
}
