import { InputError, quote } from "../../../core/basics/errors.js";
import { plainText, type Feature } from "./shapes.js";

const MOST_LISTED = 30;

/** The field that a scenario names. Its case need not match, since shapefiles are often written in capitals. */
export function fieldNamed(asked: string, features: readonly Feature[], file: string): string {
  const all = [...new Set(features.flatMap(({ fields }) => Object.keys(fields)))];
  const folded = (name: string): string => plainText(name).toLowerCase();
  const alike = all.includes(asked) ? [asked] : all.filter((own) => folded(own) === folded(asked));
  if (alike.length === 1) return alike[0];
  const listed = all.slice(0, MOST_LISTED).map((own) => quote(plainText(own)));
  throw new InputError(
    `${file}: there is no field ${quote(asked)}; ` +
      (all.length === 0
        ? "it has no fields, so add one that names the patches"
        : `its fields are ${listed.join(", ")}${all.length > MOST_LISTED ? " and more" : ""}`),
  );
}

function textOf(value: unknown): string {
  if (typeof value === "string") return plainText(value);
  if (typeof value === "boolean" || Number.isFinite(value)) return String(value);
  // A table's date is read as local midnight. An empty one falls in 1899.
  if (!(value instanceof Date && value.getFullYear() > 1899)) return "";
  return [value.getFullYear(), value.getMonth() + 1, value.getDate()]
    .map((part) => String(part).padStart(2, "0"))
    .join("-");
}

export function nameOf({ number, fields }: Feature, field: string, file: string): string {
  const value = fields[field];
  const place = `${file}, feature ${number}: its field ${quote(plainText(field))}`;
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    throw new InputError(`${place} is too long a number to tell from others; store it as text`);
  const name = textOf(value);
  if (name) return name;
  throw new InputError(
    `${place} holds no name; give it text or a number, remove the feature, or choose another field`,
  );
}
