// proj4 changes the projection. It is never left to change the datum: without PROJ's grids and its choice among shifts,
// it can be out by hundreds of metres and give no sign.

import { isNearWgs84, type System } from "./epsg.js";
import type { Position } from "./shapes.js";

/** A position that has no image becomes NaN. */
export type Reprojection = (position: Position) => Position;

/** The methods that are tested against PROJ, by proj4's names for them without spaces and punctuation. */
const METHODS =
  /^(longlat|utm|tmerc|transversemercator|gausskruger|aea|albers(conicequalarea|equalarea)?|lcc|lambert(conformalconic|conicconformal)([12]sp)?|laea|lambertazimuthalequalarea|merc|mercatorauxiliarysphere|cea|somerc|sterea|doublestereographic|obliquestereographic)$/;

export const areSame = (a: System, b: System): boolean =>
  a.code && b.code ? a.code === b.code : !!a.definition && a.definition === b.definition;

const plainName = ({ name }: System): string =>
  name.toLowerCase().replace(/^gcs_|19(?=\d\d)|[^a-z\d]/g, "");

/** A GeoTIFF has a code and EPSG's name for it, where a .prj often has no code and ESRI's spelling of that name. */
export const areNamedAlike = (own: System, coded: System): boolean =>
  !own.code &&
  !!coded.code &&
  plainName(own) === plainName(coded) &&
  !/^(unknown|unnamed|$)/.test(plainName(own));

/** The change from one system to another, or the reason why it is not made. */
export async function reprojection(from: System, to: System): Promise<Reprojection | string> {
  const { default: proj4 } = await import("proj4");
  const { datum: unshifted } = new proj4.Proj("+proj=longlat +ellps=GRS80");
  const projections = [];
  for (const { name, datum, definition } of [from, to]) {
    const unknown = `${JSON.stringify(name)} is not among the systems that spraywalk converts`;
    if (!definition || !datum) return unknown;
    try {
      const projection = Object.assign(new proj4.Proj(definition), { datum: unshifted });
      const { projName, k0 } = projection as { projName?: string; k0?: number };
      if (!METHODS.test(projName!.toLowerCase().replace(/[^a-z\d]/g, "")) || k0! < 0)
        return unknown;
      projections.push(projection);
    } catch {
      return unknown;
    }
  }
  if (from.datum !== to.datum && !(isNearWgs84(from.datum) && isNearWgs84(to.datum)))
    return `their datums differ (${from.datum} and ${to.datum}), which can shift a point by hundreds of metres`;
  const { forward } = proj4(projections[0], projections[1]);
  return ([x, y]) => {
    try {
      const image = forward({ x, y });
      return [image.x, image.y];
    } catch {
      return [NaN, NaN];
    }
  };
}
