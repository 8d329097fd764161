import { sequence, unitVectors } from "../../../core/basics/numbers.js";
import { reachAlong } from "../../operator/kernel.js";
import type { Terrain } from "../../operator/terrain.js";
import type { Crew } from "../../runtime/crew.js";
import type { Geometry } from "./graph.js";

/** Up to this many dimensions, a lattice may also be cut along a diagonal. On a square lattice that halves a factor's size. */
const MOST_DIAGONAL_AXES = 3;

/** `states` has the state of each node. */
export async function geometryOfStates(
  { operator, index }: Terrain,
  states: Int32Array,
  crew: Crew,
): Promise<Geometry> {
  const { kernel, space } = operator;
  const { dimension } = space;
  const coordinates = sequence(dimension, () => new Int32Array(states.length));
  const place = index.extents.map(() => 0);
  await crew.inSlices(states.length, (from, to) => {
    for (let node = from; node < to; node++) {
      index.placeAt(states[node], place);
      for (let axis = 0; axis < dimension; axis++) coordinates[axis][node] = place[axis];
    }
  });

  // Of the vectors whose entries are −1, 0 or 1, the second half are the first half reversed.
  const normals =
    dimension > MOST_DIAGONAL_AXES
      ? unitVectors(dimension)
      : sequence((3 ** dimension - 1) / 2, (i) =>
          sequence(dimension, (axis) => (Math.floor(i / 3 ** axis) % 3) - 1),
        );
  const cuts = normals.map((normal) => {
    const reverse = normal.map((part) => -part);
    return {
      normal,
      reach: Math.max(0.5, reachAlong(kernel, normal), reachAlong(kernel, reverse)),
    };
  });
  return { coordinates, cuts };
}
