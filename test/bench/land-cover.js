import { RandomSource } from "../../dist/core/basics/random.js";

const CLASSES = [1, 5, 30, 200, 1000];
const WALL_SHARE = 0.25;
const ROAD = { spacing: 97, resistance: 1 };

/** Random values at the corners of squares, joined smoothly, summed over three sizes of square. */
export function smoothField(side, seed) {
  const field = new Float64Array(side ** 2);
  for (const width of [64, 16, 4]) {
    const random = new RandomSource([seed, width]);
    const across = Math.ceil(side / width) + 1;
    const corners = Float64Array.from({ length: across ** 2 }, (_, at) => random.at([at]));
    for (let site = 0; site < field.length; site++) {
      const [x, y] = [(site % side) / width, Math.floor(site / side) / width];
      const [at, u, v] = [Math.floor(x) + across * Math.floor(y), x % 1, y % 1];
      const along = (from) => corners[from] * (1 - u) + corners[from + 1] * u;
      field[site] += Math.sqrt(width) * (along(at) * (1 - v) + along(at + across) * v);
    }
  }
  return field;
}

const quantilesOf = (field, shares) => {
  const sorted = field.toSorted();
  return shares.map((share) => sorted[Math.floor(share * field.length)]);
};

/** Resistances, bottom row first: five classes in patches, lakes that are walls (NaN), and roads one cell wide. All the land is joined to the origin. */
export function landCover(side) {
  const [ground, height] = [1, 2].map((seed) => smoothField(side, seed));
  const limits = quantilesOf(ground, [0.2, 0.4, 0.6, 0.8]);
  const [shore] = quantilesOf(height, [WALL_SHARE]);
  const stated = ground.map((value, site) => {
    if ((site % side) % ROAD.spacing === 0 || Math.floor(site / side) % ROAD.spacing === 0)
      return ROAD.resistance;
    return height[site] < shore ? NaN : CLASSES[limits.filter((limit) => value > limit).length];
  });
  const joined = new Float64Array(stated.length).fill(NaN);
  for (const waiting = [0]; waiting.length > 0;) {
    const site = waiting.pop();
    if (!(stated[site] > 0) || joined[site] > 0) continue;
    joined[site] = stated[site];
    waiting.push(
      site - side,
      site + side,
      site % side > 0 ? site - 1 : site,
      (site + 1) % side > 0 ? site + 1 : site,
    );
  }
  return joined;
}
