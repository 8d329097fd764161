import { TiffFault, type Directory } from "./directory.js";

/** How to make a file that is read. A tool is named only where it can do that. */
export interface Remedy {
  readonly goal: string;
  readonly gdalOptions?: string;
  readonly tiffcpOptions?: string;
}

export const RECOMPRESS: Remedy = {
  goal: "with Deflate compression",
  gdalOptions: "-co COMPRESS=DEFLATE",
  tiffcpOptions: "-c zip",
};

/** A sound TIFF in a form that is not read. */
export class NotRead extends TiffFault {
  constructor(
    message: string,
    readonly remedy: Remedy,
  ) {
    super(message);
  }
}

/** tiffcp copies every page, but not these, nor a second description. */
const LOST_BY_TIFFCP = [
  "imageDepth",
  "gdalNoData",
  "gdalMetadata",
  "geoKeys",
  "tiePoints",
  "transformation",
] as const;

/** Advice that keeps all of the file. `hasSideFacts` says whether an .aux.xml gives its values a meaning. */
export function adviceFor(
  { goal, gdalOptions, tiffcpOptions }: Remedy,
  first: Directory,
  { isStack, hasSideFacts }: { isStack: boolean; hasSideFacts: boolean },
): string {
  if (!isStack && gdalOptions)
    return `save it ${goal}, as with gdal_translate ${gdalOptions} IN.tif OUT.tif`;
  const isCopiedWhole =
    !hasSideFacts &&
    first.texts("description").length < 2 &&
    LOST_BY_TIFFCP.every((tag) => first.count(tag) === 0);
  return tiffcpOptions && isCopiedWhole
    ? `save every page ${goal}, as with libtiff's tiffcp ${tiffcpOptions} IN.tif OUT.tif`
    : `save ${isStack ? "every page" : "it"} ${goal}, from the program that made it`;
}
