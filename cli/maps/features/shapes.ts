export type Position = readonly [x: number, y: number];

/** One point, line or polygon. A polygon's paths are its outline and its holes. */
export interface Shape {
  readonly kind: "point" | "line" | "polygon";
  readonly paths: readonly (readonly Position[])[];
}

export interface Feature {
  /** Its place in the file, counted from 1. */
  readonly number: number;
  readonly shapes: readonly Shape[];
  readonly fields: Readonly<Record<string, unknown>>;
}

/** What a file of features holds, in its own coordinates. */
export interface Layer {
  readonly format: "GeoJSON" | "shapefile";
  readonly features: readonly Feature[];
  /** Its coordinate system, if it states one: well-known text, or a name such as EPSG:4326. */
  readonly system?: string;
  readonly warnings: readonly string[];
}

/** Twice the area, which is positive where the ring turns from x towards y. */
export function signedArea(ring: readonly Position[]): number {
  const [x0, y0] = ring[0];
  let sum = 0;
  for (let i = 2; i < ring.length; i++)
    sum += (ring[i - 1][0] - x0) * (ring[i][1] - y0) - (ring[i][0] - x0) * (ring[i - 1][1] - y0);
  return sum;
}

export function extentOf(shapes: readonly Shape[]): { low: Position; high: Position } {
  let [left, right, least, most] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { paths } of shapes)
    for (const path of paths)
      for (const [x, y] of path) {
        left = Math.min(left, x);
        right = Math.max(right, x);
        least = Math.min(least, y);
        most = Math.max(most, y);
      }
  return { low: [left, least], high: [right, most] };
}

export const moved = ({ kind, paths }: Shape, move: (position: Position) => Position): Shape => ({
  kind,
  paths: paths.map((path) => path.map(move)),
});

/** A file's text on one line, with nothing that a terminal would obey. */
export const plainText = (text: string): string =>
  text
    .replace(/[\p{Cc}\u00A0\u2028-\u202E\u2066-\u2069]+/gu, " ")
    .trim()
    .normalize();
