// Lattices as the documentation describes them. This shares no code with the simulator.

export const range = (n) => [...Array(n).keys()];
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const dot = (a, b) => sum(a.map((value, i) => value * b[i]));

export function allSites(sizes) {
  return sizes.reduce(
    (sites, size) => range(size).flatMap((at) => sites.map((site) => [...site, at])),
    [[]],
  );
}

const units = (d) => range(d).map((i) => range(d).map((axis) => Number(axis === i)));
const times = (vectors, factor) => vectors.map((vector) => vector.map((part) => part * factor));
const TRIANGLE = [
  [1, 0],
  [1 / 2, Math.sqrt(3) / 2],
];
const FCC = times(
  [
    [0, 1, 1],
    [1, 0, 1],
    [1, 1, 0],
  ],
  1 / Math.sqrt(2),
);

const PRESETS = {
  triangular: { vectors: TRIANGLE },
  fcc: { vectors: FCC },
  bcc: {
    vectors: times(
      [
        [-1, 1, 1],
        [1, -1, 1],
        [1, 1, -1],
      ],
      1 / Math.sqrt(3),
    ),
  },
  honeycomb: {
    vectors: times(TRIANGLE, Math.sqrt(3)),
    sites: [
      [0, 0],
      [1 / 3, 1 / 3],
    ],
  },
  diamond: {
    vectors: times(FCC, Math.sqrt(8 / 3)),
    sites: [
      [0, 0, 0],
      [1 / 4, 1 / 4, 1 / 4],
    ],
  },
  kagome: {
    vectors: times(TRIANGLE, 2),
    sites: [
      [0, 0],
      [1 / 2, 0],
      [0, 1 / 2],
    ],
  },
  hcp: {
    vectors: [
      [1, 0, 0],
      [1 / 2, Math.sqrt(3) / 2, 0],
      [0, 0, Math.sqrt(8 / 3)],
    ],
    sites: [
      [0, 0, 0],
      [1 / 3, 1 / 3, 1 / 2],
    ],
  },
};

export const sitesPerCell = ({ type, cell }) => (cell ?? PRESETS[type])?.sites?.length ?? 1;

const spacedCell = (spacing) => ({
  vectors: units(spacing.length).map((unit) => unit.map((part, axis) => part * spacing[axis])),
  bonds: units(spacing.length).map((by, axis) => ({
    by,
    weight: (Math.min(...spacing) / spacing[axis]) ** 2,
  })),
});

export function geometry({ type, size, spacing, cell = spacing && spacedCell(spacing) }) {
  const d = size.length;
  const {
    vectors = units(d),
    sites = [Array(d).fill(0)],
    bonds,
    cutoff = 1,
  } = cell ?? PRESETS[type] ?? {};
  const positionOf = (site) =>
    range(d).map((part) =>
      sum(range(d).map((axis) => (site[axis] + sites[site[d] ?? 0][axis]) * vectors[axis][part])),
    );
  const vectorOf = (from, to, by) =>
    positionOf([...by, to]).map(
      (part, axis) => part - positionOf([...Array(d).fill(0), from])[axis],
    );
  const span = cell ? 4 : 1;
  const nearby = allSites(Array(d).fill(2 * span + 1)).map((by) => by.map((step) => step - span));
  const isWithin = (length) => length > 1e-9 && length <= cutoff + 1e-9;
  const bondsFrom = (from) =>
    bonds
      ? bonds.flatMap(({ from: start = 0, to = 0, by = Array(d).fill(0), weight = 1, one_way }) => [
          ...(start === from ? [{ to, by, p: weight }] : []),
          ...(to === from && !one_way
            ? [{ to: start, by: by.map((step) => -step), p: weight }]
            : []),
        ])
      : range(sites.length).flatMap((to) =>
          nearby
            .filter((by) => isWithin(Math.hypot(...vectorOf(from, to, by))))
            .map((by) => ({ to, by, p: 1 })),
        );
  return {
    d,
    sites: allSites(sites.length > 1 ? [...size, sites.length] : size),
    neighbours: range(sites.length).map(bondsFrom),
    positionOf,
    vectorOf,
  };
}
