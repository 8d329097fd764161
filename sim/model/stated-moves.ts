import { InputError } from "../../core/basics/errors.js";
import type { Fraction } from "../../core/basics/fraction.js";
import { nearestWord } from "../../core/basics/nearest-word.js";
import { sequence } from "../../core/basics/numbers.js";
import { fractions } from "../../core/basics/ring.js";
import { parsePolynomial } from "../../core/expression/evaluate.js";
import { king, knight } from "../../core/spray/constructors.js";
import { defaultVariables } from "../../core/spray/format.js";
import { Spray } from "../../core/spray/spray.js";
import { Fault, type Path } from "../scenario/fault.js";
import { LIMITS } from "../scenario/limits.js";
import { KERNEL_PRESETS, type Spec } from "../scenario/schema.js";
import { groundKernelOf, groundMoves } from "./ground-moves.js";
import type { Lattice } from "./lattice.js";
import type { Link } from "./unit-cell.js";

const SUM_TOLERANCE = 1e-9;

/** The sum of weights that should add up to 1, to divide them by. */
export function sumNearOne(weights: readonly Fraction[], path: Path, remedy: string): Fraction {
  const sum = fractions.sum(weights);
  if (Math.abs(sum.toNumber() - 1) <= SUM_TOLERANCE) return sum;
  throw new Fault(path, `the probabilities sum to ${sum.toNumber()}, not 1; ${remedy}`);
}

function chessMoves(piece: string, dimension: number): Spray<Fraction> {
  if (piece === "knight" && dimension < 2)
    throw new Fault(["kernel"], "a knight needs two axes or more; use another kernel");
  if (piece === "king" && 3 ** dimension > LIMITS.moves)
    throw new Fault(["kernel"], `a king has over ${LIMITS.moves} moves here, which is the limit`);
  return (piece === "king" ? king : knight)(dimension).to(fractions);
}

function polynomialMoves(text: string, dimension: number, path: Path): Spray<Fraction> {
  const numbered = sequence(dimension, (axis) => `x${axis + 1}`);
  const lettered = defaultVariables(Math.min(3, dimension));
  let parsed;
  try {
    parsed = parsePolynomial(text.toLowerCase());
  } catch (error) {
    throw error instanceof InputError ? new Fault(path, error.message) : error;
  }
  const axes = parsed.variables.map((name) =>
    Math.max(numbered.indexOf(name), lettered.indexOf(name)),
  );
  const stranger = parsed.variables[axes.indexOf(-1)];
  if (stranger === text.toLowerCase() && stranger.length > 2)
    throw new Fault(
      path,
      `unknown kernel; did you mean ${nearestWord(text, KERNEL_PRESETS)}? The presets are ${KERNEL_PRESETS.join(", ")}`,
    );
  if (stranger || new Set(axes).size < axes.length) {
    const problem = stranger ? `unknown variable ${stranger}` : "one axis has two names";
    throw new Fault(
      path,
      `${problem}; on this lattice use ${lettered.join(", ")} or ${numbered.join(", ")}`,
    );
  }
  return parsed.spray.onAxes(axes, dimension);
}

type KernelSpec = Exclude<Spec["kernel"], string>;

function listedMoves(moves: NonNullable<KernelSpec["moves"]>, dimension: number): Spray<Fraction> {
  moves.forEach(({ by }, i) => {
    if (by.length !== dimension)
      throw new Fault(
        ["kernel", "moves", i, "by"],
        `expected ${dimension} coordinates, one for each axis`,
      );
  });
  return Spray.from(
    moves.map(({ by }) => by),
    moves.map(({ p }) => p),
    { ring: fractions, addRepeats: true },
  );
}

function requireProbabilities(weights: Spray<Fraction>, spec: KernelSpec): Spray<Fraction> {
  if (weights.size === 0)
    throw new Fault(["kernel"], "the weights sum to 0; give at least one move a weight above 0");
  if (weights.size > LIMITS.moves)
    throw new Fault(["kernel"], `${weights.size} moves is over the limit of ${LIMITS.moves}`);
  for (const [by, weight] of weights) {
    if (weight.numerator < 0n)
      throw new Fault(
        ["kernel"],
        `the move by [${by.join(", ")}] has the negative weight ${weight}; make it 0 or more`,
      );
    if (by.some((step) => Math.abs(step) > LIMITS.coordinate))
      throw new Fault(["kernel"], `a jump is over the limit of ${LIMITS.coordinate} sites`);
  }
  const remedy = `correct them, or have them scaled with {${spec.moves ? "moves" : "polynomial"}: …, normalize: true}`;
  if (!spec.normalize) sumNearOne(weights.values(), ["kernel"], remedy);
  return weights;
}

export const followsBonds = (kernel: Spec["kernel"]): boolean =>
  /^(nearest|lazy)$/i.test((typeof kernel === "string" ? kernel : kernel.polynomial) ?? "");

/** The moves from each site of the cell, any move by zero included, with weights that are not yet normalised. */
export function statedMoves(stated: Spec["kernel"], lattice: Lattice): Link[][] {
  const { links, offsets, dimension, type } = lattice;
  const spec = typeof stated === "string" ? { polynomial: stated, normalize: false } : stated;
  const preset = KERNEL_PRESETS.find((name) => name === spec.polynomial?.toLowerCase());
  if (preset === "nearest" || preset === "lazy") {
    if (!links)
      throw new Fault(
        ["lattice", "cell"],
        "it has no neighbours to move to; add bonds or a cutoff",
      );
    const rest = { by: sequence(dimension, () => 0), weight: fractions.one };
    return preset === "nearest" ? links : links.map((own, site) => [...own, { ...rest, to: site }]);
  }
  if (offsets.length > 1)
    throw new Fault(
      ["kernel"],
      `the sites of ${type === "custom" ? "this" : `a ${type}`} cell have different moves, so use nearest or lazy`,
    );
  const piece = groundKernelOf(stated);
  if (piece) return [groundMoves(piece, lattice)];

  const textPath = typeof stated === "string" ? ["kernel"] : ["kernel", "polynomial"];
  const weights = preset
    ? chessMoves(preset, dimension)
    : requireProbabilities(
        spec.moves
          ? listedMoves(spec.moves, dimension)
          : polynomialMoves(spec.polynomial!, dimension, textPath),
        spec,
      );
  return [Array.from(weights, ([by, weight]) => ({ to: 0, by, weight }))];
}
