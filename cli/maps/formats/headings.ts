// What the headings of tables mean, as people, GIS programs, R and pandas write them.

/** Lower-case words, without accents, units or punctuation. */
export const wordsOf = (heading: string): string =>
  heading
    .normalize("NFD")
    .replace(/\p{M}|(?<=.)[([].*/gu, "")
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, " ")
    .trim();

/** The numbers that programs give their rows. */
const ROW_NUMBER = /^(|unnamed 0|(ogc |orig )?fid|oid|object ?id|row ?id|row|index)$/;

/** The first that matches counts. */
const CLASS_HEADINGS = {
  row: ROW_NUMBER,
  statistic:
    /^((pixel |cell )?count|pixels|cells|histogram|freq(uency)?|(shape )?area( \w+)?|k?m2|ha|percent(age)?|red|green|blue|alpha|opacity)$/,
  from: /^(from|min|minimum|low|lower|start|von)( value| bound| limit)?$/,
  to: /^(to|max|maximum|high|upper|end|bis)( value| bound| limit)?$/,
  result:
    /^(becomes|new.*|output|res|resist)$|\b(resistances?|resistencia|conductance|conductivity|permeability|costs?|weight|friction|impedance|widerstand|kosten|cout)\b(?! (code|id)$)/,
  code: /^(is|old.*|original.*|input|dn|cat|(pixel|cell|raster) value|(\w+ )*(lu|lc|grid)?code|(class|classe|clase|klasse|category|cover|land ?(cover|use)|lulc|nlcd|clc|codigo)( (id|class|type|value))?)$/,
  id: /^(id|no|nr)$/,
  value: /^(value|wert|valeur|valor)$/,
};

const POINT_HEADINGS = {
  row: ROW_NUMBER,
  name: /^(name|nom|nombre|nome|naam)$/,
  label: /^((patch|site|node|station|point|plot|core)( ?(name|id))?|label|\w+ name)$/,
  id: /^(id|no|nr)$/,
  height:
    /^((point |coords? )?z( ?coord)?|coords x3|(ele|elev|elevation|alt|altitude|height|depth|hohe)( m| ft)?)$/,
  note: /^(notes?|comments?|remarks?|desc|description)$/,
};

export const DEGREES = [
  /^(lon|long|lng|longitude?|lange|langengrad)$/,
  /^(lat|latitude?|breite|breitengrad)$/,
];

/** Headings of x and of y that go together. */
export const AXES = [
  [/^(x|x1)$/, /^(y|x2)$/],
  DEGREES,
  [/^(e|east|easting|rechtswert|ost|este)$/, /^(n|north|northing|hochwert|nord|norte)$/],
];
const AROUND_AXIS =
  /coord(inate|s)?|koord(inate)?|utm|wgs|\b(point|decimal|dec|dd|deg|degrees|m|location|gps|pos|position|centroid|center|centre|proj|map|site|\d+)\b/g;

export const axisWord = (heading: string): string =>
  wordsOf(heading)
    .replace(AROUND_AXIS, "")
    .replace(/\b\d+\b/g, "")
    .trim();

const meaningIn =
  <Meaning extends string>(patterns: Record<Meaning, RegExp>) =>
  (heading: string): Meaning | undefined => {
    const words = wordsOf(heading);
    return (Object.keys(patterns) as Meaning[]).find((meaning) => patterns[meaning].test(words));
  };

export const classMeaning = meaningIn(CLASS_HEADINGS);
export const pointMeaning = meaningIn(POINT_HEADINGS);

export const isKnownHeading = (heading: string): boolean =>
  wordsOf(heading) !== "" &&
  Boolean(
    classMeaning(heading) ??
    pointMeaning(heading) ??
    AXES.flat().some((axis) => axis.test(axisWord(heading))),
  );

/** What programs call columns that have no names. */
export const isPlaceholder = (heading: string): boolean =>
  /^(|(v|x|var|col|column|field)? ?\d+)$/.test(wordsOf(heading));
