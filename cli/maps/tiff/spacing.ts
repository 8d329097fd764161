// The sides of a voxel, as ImageJ and OME state them. A resolution with neither is for printing, and is no spacing.
import type { Grid } from "../../../sim/scenario/grid.js";
import type { Directory } from "./directory.js";

export type Spacing = NonNullable<Grid["spacing"]>;

interface Length {
  readonly size: number;
  readonly unit?: string;
}

const METRES = new Map(
  Object.entries({
    pm: 1e-12,
    Å: 1e-10,
    nm: 1e-9,
    µm: 1e-6,
    mm: 1e-3,
    cm: 1e-2,
    dm: 0.1,
    in: 0.0254,
    ft: 0.3048,
    m: 1,
    km: 1e3,
  }),
);

const SPELLINGS: [RegExp, string | undefined][] = [
  [/^(pixels?)?$/i, undefined],
  [/^([uµμ]m|microns?|micromet(er|re)s?)$/i, "µm"],
  [/^nanomet(er|re)s?$/i, "nm"],
  [/^millimet(er|re)s?$/i, "mm"],
  [/^(\u212B|angstroms?)$/i, "Å"],
  [/^inch(es)?$/i, "in"],
];

const RESOLUTION_UNIT = { inch: 2, centimetre: 3 };

/** ImageJ cuts a resolution off at six decimals. */
const IMAGEJ_DENOMINATOR = 1e6;

/** A tag's text comes as Latin-1. It may be UTF-8, or have Java's escapes. */
function unitOf(stated: string = ""): string | undefined {
  const text = (
    /^[Â-â][\x80-\xBF]/.test(stated) ? Buffer.from(stated, "latin1").toString() : stated
  )
    .replace(/\\u([\da-f]{4})/gi, (_, code) => String.fromCharCode(parseInt(code, 16)))
    .trim();
  const spelling = SPELLINGS.find(([pattern]) => pattern.test(text));
  return spelling ? spelling[1] : text;
}

/** NaN if the units cannot be compared. */
function sizeIn(target: string | undefined, { size, unit }: Length): number {
  if (unit === target) return size;
  const [from, to] = [unit, target].map((name) => METRES.get(name ?? "") ?? NaN);
  return Number(((size * from) / to).toPrecision(15));
}

/** In the unit of x. Only z may be unknown. */
function spacingOf(lengths: readonly Length[]): Spacing | undefined {
  const { unit } = lengths[0];
  const sides = lengths.map((length) => sizeIn(unit, length));
  const [x, y, z] = sides.map((side) => side > 0 && side < Infinity);
  return x && y ? { sides: sides.slice(0, z ? 3 : 2), ...(unit && { unit }) } : undefined;
}

/** From the attributes of a Pixels element. */
export const omeSpacing = (pixels: Record<string, string | null>): Spacing | undefined =>
  spacingOf(
    [..."XYZ"].map((axis) => ({
      size: Number(pixels[`PhysicalSize${axis}`]),
      unit: unitOf(pixels[`PhysicalSize${axis}Unit`] ?? "µm"),
    })),
  );

/**
 * The side that a resolution was rounded from: `likely` if that fits, or else the shortest decimal that does.
 * Otherwise a cube of 0.3 would be 0.30000003 wide.
 */
function sideOf([pixels, length]: [number, number], likely: number): number {
  const side = length / pixels;
  const slack = length === IMAGEJ_DENOMINATOR ? 1 / pixels : 1e-8;
  const decimals = Array.from({ length: 9 }, (_, digits) => Number(side.toPrecision(digits + 1)));
  return [likely, ...decimals].find((near) => Math.abs(near / side - 1) <= slack) ?? side;
}

export function imageJSpacing(directory: Directory): Spacing | undefined {
  const description = directory.texts("description").find((text) => /^(ImageJ|SCIFIO)=/.test(text));
  if (!description) return undefined;
  const stated = (key: string): string | undefined =>
    new RegExp(`^${key}=(.*)`, "m").exec(description)?.[1];
  const unit = unitOf(stated("unit"));
  const [across, down] = (["xResolution", "yResolution"] as const).map(
    (tag): [number, number] => directory.rational(tag) ?? [1, 1],
  );
  const per = directory.number("resolutionUnit");
  const isForPrint = per === RESOLUTION_UNIT.inch && across[0] === 72 * across[1];
  const isSquare = across[0] * down[1] === down[0] * across[1];
  if (isForPrint || (!unit && stated("spacing") === undefined && isSquare)) return undefined;

  // ImageJ leaves out a stack's spacing if it is 1. But inches come from a picture's dots per inch, which say nothing of z.
  const isOne = unit && unit !== "in" && Number(stated("images")) > 1;
  const z = {
    size: Math.abs(Number(stated("spacing") ?? (isOne ? 1 : NaN))),
    unit: unitOf(stated("zunit")) ?? unit,
  };
  const inPlane = (resolution: [number, number], own: string | undefined): Length => {
    const from = per === RESOLUTION_UNIT.centimetre && METRES.has(own ?? "") ? "cm" : own;
    const size = sideOf(resolution, sizeIn(from, z));
    return { size: sizeIn(own, { size, unit: from }), unit: own };
  };
  return spacingOf([inPlane(across, unit), inPlane(down, unitOf(stated("yunit")) ?? unit), z]);
}
