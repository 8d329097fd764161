import type { CoordinateSystem, Grid } from "../../sim/scenario/grid.js";
import {
  gridOf,
  isIdentity,
  withWarnings,
  type GeoTransform,
  type Raster,
} from "./formats/raster.js";
import { statedSystem, type StatedSystem } from "./formats/stated-system.js";
import { readWorldFile, sideText, type Auxiliary, type SideFiles } from "./side-files.js";

type Source = StatedSystem & { readonly file?: string };

const ifPlace = (transform?: GeoTransform): GeoTransform | undefined =>
  transform && isIdentity(transform) ? undefined : transform;

/** So that ESRI's GCS_North_American_1983 is EPSG's NAD83. */
const plainName = ({ name }: CoordinateSystem): string =>
  name
    .toLowerCase()
    .replace("north_american", "nad")
    .replace(/^gcs_|19(?=\d\d)|[^a-z\d]/g, "");

function areSurelySame(a: CoordinateSystem, b: CoordinateSystem): boolean {
  if (a.code && b.code) return a.code === b.code;
  return plainName(a) === plainName(b) && !/^(unknown|unnamed)?$/.test(plainName(a));
}

/** Of several statements, the first that is understood. Another may only lend it the text for a .prj. */
function chosenSystem(sources: readonly Source[]): Source {
  const chosen = sources.find(({ system }) => system);
  if (!chosen) return sources.find(({ projection }) => projection) ?? {};
  const twin = sources.find(
    ({ system, projection }) => projection && system && areSurelySame(system, chosen.system!),
  );
  return { ...chosen, projection: chosen.projection ?? twin?.projection };
}

function couldBeDegrees([x, dx, , y, , dy]: GeoTransform, { width, height }: Raster): boolean {
  const centres = (edge: number, step: number, count: number): number[] =>
    [0.5, count - 0.5].map((at) => Math.abs(edge + at * step));
  return Math.max(...centres(x, dx, width)) <= 360 && Math.max(...centres(y, dy, height)) <= 90;
}

/** Settles where a map lies, from what it and the files beside it say. */
export function placedGrid(
  raster: Raster,
  file: string,
  side: SideFiles,
  auxiliary: Auxiliary | undefined,
): Grid {
  // As in GDAL, an .aux.xml wins over what the map itself says, and that over a world file.
  const transform =
    ifPlace(auxiliary?.transform) ??
    ifPlace(raster.transform) ??
    (side.world ? ifPlace(readWorldFile(side.world)) : undefined);
  if (!transform) return gridOf({ ...raster, transform }, file);

  const inPrj: Source = side.projection
    ? { ...statedSystem(sideText(side.projection)), file: side.projection }
    : {};
  const inAuxiliary = { ...statedSystem(auxiliary?.projection ?? ""), file: side.auxiliary };
  const source = chosenSystem(
    raster.ownsPrj ? [inPrj, inAuxiliary] : [inAuxiliary, { system: raster.system }, inPrj],
  );
  const { system, projection, unitsPerDegree = 1 } = source;
  const warnings =
    source.isUnread && couldBeDegrees(transform, raster)
      ? [
          `the coordinate system in ${source.file} is not understood, so the map is taken as planar; ` +
            "if it is in degrees, put its well-known text there, as gdalsrsinfo -o wkt_esri prints it",
        ]
      : [];
  const bottom = transform === raster.transform ? raster.bottom : undefined;
  return gridOf(
    {
      ...withWarnings(raster, warnings),
      transform: transform.map((term) => term / unitsPerDegree) as unknown as GeoTransform,
      bottom: bottom && bottom / unitsPerDegree,
      system,
      geoTags: system === raster.system ? raster.geoTags : undefined,
    },
    file,
    projection,
  );
}
