// Pictures of a map that lies somewhere on the ground.

import type { Georeference } from "../sim/scenario/grid.js";
import { INK, label, line, type Mark, type Point } from "./figure.js";
import { groundUnit, type LengthUnit } from "./ground-unit.js";
import type { Axis } from "./panel.js";
import { linearTicker } from "./ticks.js";

const EARTH = { radius: 6_378_137, eccentricitySquared: 0.00669438 };
const WEB_MERCATOR = 3857;

/** An axis in the map's own coordinates. Its positions still count cells, whose middles are at whole numbers. */
export function groundAxis(place: Georeference, axis: number, low: number, high: number): Axis {
  const [origin, side] =
    axis === 0 ? [place.left, place.cellWidth] : [place.bottom, place.cellHeight];
  const titles = place.system?.isGeographic ? ["longitude", "latitude"] : ["easting", "northing"];
  const ticker = linearTicker(origin + (low + 0.5) * side, origin + (high + 0.5) * side);
  const unit = groundUnit(place);
  return {
    title: titles[axis] + (unit ? ` (${unit})` : ""),
    low,
    high,
    ticker: (count) =>
      ticker(count).map(({ value, text }) => ({ value: (value - origin) / side - 0.5, text })),
  };
}

/** A cell's height over its width, in the middle of a map with this many rows. */
export function groundAspect(
  { bottom, cellWidth, cellHeight, system }: Georeference,
  rows: number,
): number {
  const latitude = system?.isGeographic
    ? Math.min(80, Math.abs(bottom + (rows * cellHeight) / 2))
    : 0;
  return cellHeight / (cellWidth * Math.cos((latitude * Math.PI) / 180));
}

/** The length on the ground of one cell, across a picture. */
export interface GroundScale {
  readonly length: number;
  readonly unit?: LengthUnit;
  /** Where that holds, on a map whose scale changes with latitude. */
  readonly latitude?: number;
}

/** Along an axis, in the middle of a map with this many rows. */
export function groundScale(place: Georeference, axis: number, rows: number): GroundScale {
  const side = axis === 0 ? place.cellWidth : place.cellHeight;
  const middle = place.bottom + (rows * place.cellHeight) / 2;
  const unit = groundUnit(place);
  const radians = Math.PI / 180;
  if (place.system?.code === WEB_MERCATOR) {
    const angle = Math.atan(Math.sinh(middle / EARTH.radius));
    return { length: side * Math.cos(angle), unit: "m", latitude: angle / radians };
  }
  if (unit !== "degrees") return { length: side, unit };
  // With w² = 1 − e² sin² φ, a parallel has the radius a cos φ / w, and a meridian a (1 − e²) / w³.
  const { radius, eccentricitySquared } = EARTH;
  const w = Math.sqrt(1 - eccentricitySquared * Math.sin(middle * radians) ** 2);
  const bend = axis === 0 ? Math.cos(middle * radians) / w : (1 - eccentricitySquared) / w ** 3;
  return { length: side * radians * radius * bend, unit: "m", latitude: middle };
}

/** A round length, of up to a quarter of the lattice's width. */
export function scaleBar(
  { length, unit, latitude }: GroundScale,
  cellPixels: number,
  [left, middle]: Point,
  width: number,
  size: number,
): Mark[] {
  const most = (width / 4 / cellPixels) * length;
  if (!(most > 0)) return [];
  const power = 10 ** Math.floor(Math.log10(most));
  const span = power * ([5, 2].find((factor) => factor * power <= most) ?? 1);
  const [number, name] = unit === "m" && span >= 1000 ? [span / 1000, "km"] : [span, unit];
  const where =
    latitude === undefined
      ? ""
      : ` at ${Math.abs(latitude).toFixed(0)}° ${latitude < 0 ? "S" : "N"}`;
  const right = left + (span / length) * cellPixels;
  const [top, bottom] = [middle - 0.2 * size, middle + 0.2 * size];
  const text = `${Number(number.toPrecision(1))} ${name ?? "map units"}${where}`;
  return [
    line(
      [
        [left, top],
        [left, bottom],
        [right, bottom],
        [right, top],
      ],
      INK,
      size / 10,
    ),
    label(text, [right + 0.5 * size, middle], 0.85 * size, "start"),
  ];
}
