import { InputError } from "../../../core/basics/errors.js";
import type { TableUse } from "../../../sim/model/maps.js";
import type { Columns, TableFile } from "../../../sim/scenario/grid.js";
import { LIMITS } from "../../../sim/scenario/limits.js";
import { decodeText } from "../../system/decode-text.js";
import { readBytes } from "../../system/read-file.js";
import { readClasses } from "./class-table.js";
import { isGrassRules, readGrassRules } from "./grass-rules.js";
import { readPoints } from "./point-table.js";

function requireRoles(file: string, kind: TableUse["kind"], columns: Columns): void {
  const roles = Object.keys(columns);
  const isRanged = roles.includes("from") && roles.includes("to");
  const allowed =
    kind === "points" ? ["name", "x", "y"] : [...(isRanged ? ["from", "to"] : ["code"]), "value"];
  if (roles.every((role) => allowed.includes(role))) return;
  throw new InputError(
    `${file}: columns names ${roles.join(", ")}, but ${kind === "points" ? "a list of points has name, x and y" : "a reclass table has code and value, or from, to and value"}; use those`,
  );
}

/** Codes to reclassify by, or named points. */
export function readTable(file: string, kind: TableUse["kind"], columns?: Columns): TableFile {
  if (columns) requireRoles(file, kind, columns);
  if (/\.(shp|dbf|gpkg|(geo)?json|kml|gpx)$/i.test(file))
    throw new InputError(
      `${file}: a table must be text, with a row on each line; convert it with ogr2ogr -f CSV -lco GEOMETRY=AS_XY OUT.csv IN`,
    );
  const text = decodeText(readBytes(file, LIMITS.tableBytes), file);
  if (kind === "points") return readPoints(text, file, columns);
  if (!isGrassRules(text)) return readClasses(text, file, columns);
  if (columns)
    throw new InputError(
      `${file}: these are GRASS's rules, which have no columns; leave columns out`,
    );
  return readGrassRules(text, file);
}
