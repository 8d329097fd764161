import { compensatedSum } from "../../core/basics/numbers.js";
import { defaultVariables } from "../../core/spray/format.js";
import { CHANNEL } from "../operator/operator.js";
import type { ColumnOutput } from "./output.js";

export const namedTraps: ColumnOutput = {
  pattern: /^trapped_/,
  isProbability: true,
  names: ({ trapNames }) => trapNames.map((name) => `trapped_${name}`),
  append: (row, { totals }) => row.push(...totals.slice(CHANNEL.firstNamedTrap)),
};

export const meanPosition: ColumnOutput = {
  pattern: /^mean_/,
  isProbability: false,
  names: ({ observesMean, lattice }) =>
    observesMean ? defaultVariables(lattice.dimension).map((axis) => `mean_${axis}`) : [],
  append: (row, { moments }, _, { lattice }) =>
    row.push(...moments.slice(1, 1 + lattice.dimension)),
};

export const meanSquaredDisplacement: ColumnOutput = {
  pattern: /^msd$/,
  isProbability: false,
  names: ({ observesMsd }) => (observesMsd ? ["msd"] : []),
  append: (row, { moments }) => row.push(moments[0]),
};

export const probes: ColumnOutput = {
  pattern: /^p_/,
  isProbability: true,
  names: (setting) => setting.probes.map((site) => `p_${site.join("_")}`),
  append: (row, figures, _, setting) => row.push(...figures.probes.slice(0, setting.probes.length)),
};

export const modes: ColumnOutput = {
  pattern: /^mode_/,
  isProbability: true,
  names: ({ modeNames }) => modeNames.map((name) => `mode_${name}`),
  append: (row, figures, _, setting) => row.push(...figures.probes.slice(setting.probes.length)),
};

export const squaredDisplacement: ColumnOutput = {
  pattern: /^squared_displacement/,
  isProbability: false,
  names: ({ observesDisplacement, lattice }) =>
    observesDisplacement
      ? [...defaultVariables(lattice.dimension).map((axis) => `_${axis}`), ""].map(
          (ending) => `squared_displacement${ending}`,
        )
      : [],
  append(row, { moments }, _, { lattice }) {
    const squares = moments.slice(-lattice.dimension);
    row.push(...squares, compensatedSum(squares));
  },
};

export const distinct: ColumnOutput = {
  pattern: /^distinct$/,
  isProbability: true,
  names: ({ observesDistinct }) => (observesDistinct ? ["distinct"] : []),
  append: (row, figures) => row.push(figures.distinct!),
};
