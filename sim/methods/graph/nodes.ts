import { productOf } from "../../../core/basics/numbers.js";
import type { Terrain } from "../../operator/terrain.js";
import { TrappedStates } from "../../operator/trapped-states.js";
import type { Crew } from "../../runtime/crew.js";
import type { Geometry } from "./graph.js";

/**
 * Numbers the states that a walker can stand on after a step: all but walls and perfect traps. The states of a cell come
 * together, so that nodes with near numbers are near each other.
 */
export class Nodes {
  size = 0;
  /** For each state, its node, or −1. */
  readonly numberOf: Int32Array;
  readonly trapped: TrappedStates;
  private readonly taken: Float64Array;
  private readonly left: Float64Array;
  readonly cells: number;

  private constructor(readonly terrain: Terrain) {
    const { index, operator, frame } = terrain;
    this.numberOf = new Int32Array(index.length);
    this.cells = productOf(index.extents.slice(0, operator.space.dimension));
    this.trapped = new TrappedStates(operator, frame);
    ({ taken: this.taken, left: this.left } = this.trapped.shares());
  }

  static async of(terrain: Terrain, crew: Crew): Promise<Nodes> {
    const nodes = new Nodes(terrain);
    const { numberOf, cells, trapped } = nodes;
    const { wall } = terrain;
    await crew.inSlices(cells, (from, to) => {
      for (let cell = from; cell < to; cell++)
        for (let state = cell; state < numberOf.length; state += cells)
          numberOf[state] =
            wall?.[state] || (trapped.has(state) && nodes.keep(state) === 0) ? -1 : nodes.size++;
    });
    return nodes;
  }

  /** The share of an arrival that the traps leave. */
  keep(state: number): number {
    return this.left[this.trapped.numberOf(state)];
  }

  take(state: number): number {
    return this.taken[this.trapped.numberOf(state)];
  }

  /** Visits the nodes in order. `place` is reused. */
  forEach(
    crew: Crew,
    visit: (node: number, state: number, place: number[]) => void,
  ): Promise<void> {
    const { numberOf, cells } = this;
    const { index, operator } = this.terrain;
    const { dimension } = operator.space;
    const place = index.extents.map(() => 0);
    return crew.inSlices(cells, (from, to) => {
      for (let cell = from; cell < to; cell++) {
        for (let state = cell, layer = 0; state < numberOf.length; state += cells, layer++) {
          if (place.length > dimension) place[dimension] = layer;
          if (numberOf[state] >= 0) visit(numberOf[state], state, place);
        }
        for (let axis = 0; axis < dimension && ++place[axis] === index.extents[axis]; axis++)
          place[axis] = 0;
      }
    });
  }

  geometry({ pool }: Crew): Geometry {
    const { numberOf } = this;
    const { space, kernel } = this.terrain.operator;
    const states = pool.allocate(Int32Array, this.size);
    for (let state = 0; state < numberOf.length; state++)
      if (numberOf[state] >= 0) states[numberOf[state]] = state;
    return { space, kernel, states };
  }
}
