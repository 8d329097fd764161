// The common EPSG codes, for files that state nothing but a code. All the projected ones are in metres.

/** A coordinate system, as far as it is known. */
export interface System {
  readonly name: string;
  readonly code?: number;
  /** A name that is the same in every file with that datum. */
  readonly datum?: string;
  /** For proj4: a PROJ string, or well-known text. */
  readonly definition?: string;
}

interface Datum {
  readonly name: string;
  /** Of its longitude and latitude. */
  readonly code: number;
  /** Matches its names in well-known text, without spaces and punctuation. */
  readonly pattern: RegExp;
  /** Only for a datum that is far from WGS 84. The others are on GRS 80, and lie within about 2 m of it. */
  readonly ellipsoid?: string;
}

const DATUMS: readonly Datum[] = [
  { name: "WGS 84", code: 4326, pattern: /^(wgs(19)?84|worldgeodeticsystem1984)(ensemble)?$/ },
  { name: "NAD83", code: 4269, pattern: /^(northamerican(datum)?1983|nad(19)?83)$/ },
  { name: "NAD83(2011)", code: 6318, pattern: /^nad(19)?83(nationalspatialreferencesystem)?2011$/ },
  { name: "NAD83(CSRS)", code: 4617, pattern: /^(northamerican1983csrs|nad83canadianspatial)/ },
  { name: "ETRS89", code: 4258, pattern: /^(etrs(19)?89|europeanterrestrialreferencesystem1989)/ },
  { name: "RGF93", code: 4171, pattern: /^(rgf(19)?93|reseaugeodesiquefrancais1993)/ },
  { name: "SWEREF99", code: 4619, pattern: /^sweref99$/ },
  { name: "IRENET95", code: 4173, pattern: /^irenet95$/ },
  { name: "GDA94", code: 4283, pattern: /^(gda|geocentricdatumofaustralia)(19)?94$/ },
  { name: "GDA2020", code: 7844, pattern: /^(gda|geocentricdatumofaustralia)2020$/ },
  { name: "NZGD2000", code: 4167, pattern: /^(nzgd|newzealandgeodeticdatum)2000$/ },
  { name: "SIRGAS 2000", code: 4674, pattern: /^(sirgas|sistemadereferenciageocentrico\w*)2000$/ },
  { name: "CGCS2000", code: 4490, pattern: /^china2000$/ },
  {
    name: "NAD27",
    code: 4267,
    pattern: /^northamerican(datum)?1927$/,
    ellipsoid: "+a=6378206.4 +b=6356583.8",
  },
  { name: "ED50", code: 4230, pattern: /^european(datum)?1950$/, ellipsoid: "+ellps=intl" },
  {
    name: "OSGB36",
    code: 4277,
    pattern: /^(osgb|ordnancesurveyofgreatbritain)1936$/,
    ellipsoid: "+a=6377563.396 +rf=299.3249646",
  },
  { name: "Amersfoort", code: 4289, pattern: /^amersfoort$/, ellipsoid: "+ellps=bessel" },
  { name: "CH1903+", code: 4150, pattern: /^ch1903\+$/, ellipsoid: "+ellps=bessel" },
];

/** A run of UTM zones: the code of zone 0, the first and last zones, the datum's code, and whether they are southern. */
const UTM: readonly [number, number, number, number, boolean?][] = [
  [32600, 1, 60, 4326],
  [32700, 1, 60, 4326, true],
  [26900, 1, 23, 4269],
  [6329, 1, 19, 6318],
  [26700, 1, 22, 4267],
  [25800, 28, 37, 4258],
  [23000, 28, 38, 4230],
  [28300, 48, 58, 4283, true],
  [7800, 46, 59, 7844, true],
  [31954, 11, 22, 4674],
  [31960, 17, 25, 4674, true],
];

const conic = (method: string, ...terms: number[]): string =>
  `+proj=${method} ${terms.map((term, i) => `+${["lat_0", "lon_0", "lat_1", "lat_2", "x_0", "y_0"][i]}=${term}`).join(" ")}`;
const centred = (method: string, ...terms: number[]): string =>
  `+proj=${method} ${terms.map((term, i) => `+${["lat_0", "lon_0", "k_0", "x_0", "y_0"][i]}=${term}`).join(" ")}`;

/** Each with its datum's code. */
const PROJECTED: Record<number, [number, string] | undefined> = {
  2056: [4150, centred("somerc", 46.9524055555556, 7.43958333333333, 1, 2600000, 1200000)],
  2154: [4171, conic("lcc", 46.5, 3, 49, 44, 700000, 6600000)],
  2157: [4173, centred("tmerc", 53.5, -8, 0.99982, 600000, 750000)],
  2193: [4167, centred("tmerc", 0, 173, 0.9996, 1600000, 10000000)],
  3005: [4269, conic("aea", 45, -126, 50, 58.5, 1000000, 0)],
  3006: [4619, "+proj=utm +zone=33"],
  3034: [4258, conic("lcc", 52, 10, 35, 65, 4000000, 2800000)],
  3035: [4258, centred("laea", 52, 10, 1, 4321000, 3210000)],
  3067: [4258, "+proj=utm +zone=35"],
  3310: [4269, conic("aea", 0, -120, 34, 40.5, 0, -4000000)],
  3338: [4269, conic("aea", 50, -154, 55, 65, 0, 0)],
  3347: [4269, conic("lcc", 63.390675, -91.8666666666667, 49, 77, 6200000, 3000000)],
  3395: [4326, "+proj=merc"],
  3577: [4283, conic("aea", 0, 132, -18, -36, 0, 0)],
  3857: [4326, "+proj=merc +a=6378137 +b=6378137"],
  3978: [4269, conic("lcc", 49, -95, 49, 77, 0, 0)],
  5070: [4269, conic("aea", 23, -96, 29.5, 45.5, 0, 0)],
  6350: [6318, conic("aea", 23, -96, 29.5, 45.5, 0, 0)],
  6933: [4326, "+proj=cea +lat_ts=30"],
  9473: [7844, conic("aea", 0, 132, -18, -36, 0, 0)],
  27700: [4277, centred("tmerc", 49, -2, 0.9996012717, 400000, -100000)],
  28992: [4289, centred("sterea", 52.1561605555556, 5.38763888888889, 0.9999079, 155000, 463000)],
};

export const knownCodes = (): number[] => [
  ...DATUMS.map(({ code }) => code),
  ...UTM.flatMap(([base, first, last]) =>
    Array.from({ length: last - first + 1 }, (_, i) => base + first + i),
  ),
  ...Object.keys(PROJECTED).map(Number),
];

export function datumNamed(name: string): string | undefined {
  const plain = name.toLowerCase().replace(/^d_|[^a-z\d+]/g, "");
  if (/^(unknown|unnamed|notspecified|$)/.test(plain)) return undefined;
  return DATUMS.find(({ pattern }) => pattern.test(plain))?.name ?? plain;
}

export const isNearWgs84 = (datum?: string): boolean =>
  DATUMS.some(({ name, ellipsoid }) => name === datum && !ellipsoid);

/** A projection on the datum whose longitude and latitude have the code `geographic`. */
export function onDatum(geographic: number, projection: string): Omit<System, "name"> {
  const datum = DATUMS.find(({ code }) => code === geographic);
  if (!datum) return {};
  const ellipsoid = projection.includes("+a=") ? "" : ` ${datum.ellipsoid ?? "+ellps=GRS80"}`;
  return { datum: datum.name, definition: projection + ellipsoid };
}

export const utm = (zone: number, isSouthern?: boolean): string =>
  `+proj=utm +zone=${zone}${isSouthern ? " +south" : ""}`;

export function systemOfCode(code: number): System {
  const zones = UTM.find(([base, first, last]) => code >= base + first && code <= base + last);
  const [geographic, projection] = zones
    ? [zones[3], utm(code - zones[0], zones[4])]
    : (PROJECTED[code] ?? [code, "+proj=longlat"]);
  return { name: `EPSG:${code}`, code, ...onDatum(geographic, projection) };
}
