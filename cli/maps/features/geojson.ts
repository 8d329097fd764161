// GeoJSON as RFC 7946 defines it, with the `crs` member of its 2008 form.

import { InputError, quote } from "../../../core/basics/errors.js";
import { isMapping, valueAtPath } from "../../../sim/scenario/fault.js";
import { LIMITS } from "../../../sim/scenario/limits.js";
import { plainText, type Feature, type Layer, type Position, type Shape } from "./shapes.js";

const KINDS = new Map<unknown, Shape["kind"]>([
  ["Point", "point"],
  ["LineString", "line"],
  ["Polygon", "polygon"],
]);

const shown = (value: unknown): string =>
  plainText(JSON.stringify(value) ?? "nothing").slice(0, 60);

/** The parts of a geometry, with no heights or measures. `place` names it in messages. */
export function shapesOf(geometry: unknown, place: string, depth: number = 0): Shape[] {
  const refusal = (expected: string, found: unknown): InputError =>
    new InputError(
      `${place}: expected ${expected}, got ${shown(found)}; correct it, or export the file again`,
    );
  const list = (value: unknown): unknown[] => {
    if (Array.isArray(value)) return value;
    throw refusal("a list", value);
  };
  const position = (value: unknown): Position => {
    if (Array.isArray(value) && Number.isFinite(value[0]) && Number.isFinite(value[1]))
      return [value[0], value[1]];
    throw refusal("a position of numbers, such as [-80.9, 37.9]", value);
  };

  if (geometry === null || geometry === undefined) return [];
  if (!isMapping(geometry)) throw refusal("a geometry", geometry);
  const { type, coordinates, geometries } = geometry;
  if (type === "GeometryCollection" && depth < LIMITS.nesting)
    return list(geometries).flatMap((part) => shapesOf(part, place, depth + 1));
  const single = typeof type === "string" ? type.replace(/^Multi/, "") : undefined;
  const kind = KINDS.get(single);
  if (!kind) throw refusal("a Point, LineString or Polygon, or a collection of them", type);
  return (single === type ? [coordinates] : list(coordinates)).flatMap((part) => {
    if (list(part).length === 0) return [];
    const paths = (kind === "point" ? [[part]] : kind === "line" ? [part] : list(part))
      .map((path) => list(path).map(position))
      .filter((path) => path.length > 0);
    return paths.length > 0 ? [{ kind, paths }] : [];
  });
}

function systemNamed(crs: unknown): string | undefined {
  if (crs === undefined || crs === null) return undefined;
  const [name, code] = ["name", "code"].map((key) => valueAtPath(crs, ["properties", key]));
  if (typeof crs === "string") return crs;
  return typeof name === "string" ? name : code ? `EPSG:${shown(Number(code))}` : shown(crs);
}

export function readGeoJson(text: string, file: string): Layer {
  const remedy = "export it again, or convert it with ogr2ogr OUT.geojson IN";
  let root: unknown;
  try {
    root = JSON.parse(text);
  } catch (error) {
    throw new InputError(
      /^\s*\{/.test(text)
        ? `${file}: the GeoJSON is damaged or cut short (${plainText((error as Error).message)}); ${remedy}`
        : `${file}: this is neither GeoJSON nor a shapefile's .shp; ${remedy}`,
    );
  }
  if (!isMapping(root) || typeof root.type !== "string" || root.type === "Topology")
    throw new InputError(`${file}: this is JSON, but not GeoJSON; ${remedy}`);
  const items = root.type === "FeatureCollection" ? root.features : [root];
  if (!Array.isArray(items))
    throw new InputError(`${file}: its FeatureCollection has no list of features; ${remedy}`);

  const systems = new Set<string | undefined>();
  const features = items.map((item: unknown, i): Feature => {
    const place = `${file}, feature ${i + 1}`;
    if (!isMapping(item))
      throw new InputError(`${place}: expected a Feature, got ${shown(item)}; ${remedy}`);
    const geometry = item.type === "Feature" || "geometry" in item ? item.geometry : item;
    const shapes = shapesOf(geometry, place);
    if (shapes.length > 0)
      systems.add(systemNamed(valueAtPath(geometry, ["crs"]) ?? item.crs ?? root.crs));
    return {
      number: i + 1,
      shapes,
      fields: {
        ...("id" in item && { id: item.id }),
        ...(isMapping(item.properties) && item.properties),
      },
    };
  });
  if (systems.size > 1)
    throw new InputError(
      `${file}: its features are in different coordinate systems (${[...systems].map((name) => quote(plainText(name ?? "none"))).join(", ")}); save them all in one`,
    );
  return { format: "GeoJSON", features, system: [...systems][0], warnings: [] };
}
