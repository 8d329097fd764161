/** Numbers from 0 to 1 that a seed fixes. */
export const seeded = (seed) => () => (seed = (seed * 48271) % 2147483647) / 2147483647;

/** The cells of a row of a `FeatureFile`. */
export const cellsOf = ({ values }) =>
  values.flatMap((from, i) =>
    i % 2 ? [] : Array.from({ length: values[i + 1] - from }, (_, k) => from + k),
  );

/** GeoJSON with a feature for each geometry, whose field `name` is given or is its number from 1. */
export const collection = (geometries, { names = [], code } = {}) =>
  JSON.stringify({
    type: "FeatureCollection",
    ...(code && { crs: { type: "name", properties: { name: `urn:ogc:def:crs:EPSG::${code}` } } }),
    features: geometries.map((geometry, i) => ({
      type: "Feature",
      properties: { name: i in names ? names[i] : i + 1 },
      geometry,
    })),
  });

export const ring = (left, bottom, right, top) => [
  [left, bottom],
  [right, bottom],
  [right, top],
  [left, top],
  [left, bottom],
];
export const polygon = (...coordinates) => ({ type: "Polygon", coordinates });
export const line = (...coordinates) => ({ type: "LineString", coordinates });
export const point = (...coordinates) => ({ type: "Point", coordinates });
