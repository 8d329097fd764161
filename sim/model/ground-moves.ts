// The kernels rook and queen, in which a move weighs 1 over its length on the ground.
import { Fraction } from "../../core/basics/fraction.js";
import { dot } from "../../core/basics/numbers.js";
import { king } from "../../core/spray/constructors.js";
import { cartesian } from "../operator/space.js";
import { Fault } from "../scenario/fault.js";
import { LIMITS } from "../scenario/limits.js";
import type { Spec } from "../scenario/schema.js";
import type { Lattice } from "./lattice.js";
import type { Link } from "./unit-cell.js";

export function groundKernelOf(kernel: Spec["kernel"]): "rook" | "queen" | undefined {
  const name = (typeof kernel === "string" ? kernel : kernel.polynomial)?.toLowerCase();
  return name === "rook" || name === "queen" ? name : undefined;
}

/** A stated spacing overrules the maps' own lengths. */
export const isInDegrees = ({ georeference, spacing }: Lattice): boolean =>
  !spacing && (georeference?.system?.isGeographic ?? false);

/** In longitude and latitude the lengths differ from row to row, and the factor `rowLengths` gives them instead. */
export function groundMoves(piece: "rook" | "queen", lattice: Lattice): Link[] {
  const { dimension, georeference, spacing } = lattice;
  if (3 ** dimension > LIMITS.moves)
    throw new Fault(["kernel"], `a ${piece} takes up to 10 axes; use nearest, or list the moves`);
  const sides = georeference && !spacing ? [georeference.cellWidth, georeference.cellHeight] : [];
  // Cells that differ only by the rounding of a file's numbers are square.
  const isOblong = Math.abs(sides[1] / sides[0] - 1) > 1e-12;
  return Array.from(king(dimension), ([by]) => by)
    .filter((by) => piece === "queen" || dot(by, by) === 1)
    .map((by) => {
      const length = Math.hypot(
        ...cartesian(
          lattice,
          by.map((step, axis) => (isOblong ? sides[axis] * step : step)),
        ),
      );
      return {
        to: 0,
        by,
        weight: Fraction.of(1n).divide(Fraction.from(isInDegrees(lattice) ? 1 : length)),
      };
    });
}
