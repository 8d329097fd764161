import { compensatedSum } from "../../core/numbers.js";
import { complement } from "../model/model.js";
import type { Terrain } from "../model/terrain.js";
import { forEachCell } from "../model/window.js";
import { closedRooms, connectedTo } from "./closed-rooms.js";
import { contract, graphOf, type Direction, type Graph } from "./graph.js";
import { LinearSystem, type SystemOptions } from "./linear-system.js";
import type { Occupancy, SiteMaps } from "./occupancy.js";

/** The equations of the sites that the walker passes through. Walls, closed rooms and perfect traps are left out. */
class Transient {
  readonly system: LinearSystem;
  /** Each cell's unknown, or −1. */
  private readonly unknownOf: Int32Array;
  private readonly unknowns: number = 0;

  constructor(
    private readonly graph: Graph,
    private readonly isRoom: Uint8Array,
    isLeftOut: (cell: number) => boolean,
    options: SystemOptions,
  ) {
    this.unknownOf = new Int32Array(graph.size);
    for (let cell = 0; cell < graph.size; cell++) this.unknownOf[cell] = isRoom[cell] || isLeftOut(cell) ? -1 : this.unknowns++;
    this.system = new LinearSystem(contract(graph, this.unknownOf, this.unknowns), options);
  }

  /** Nothing flows into a perfect trap, so its visits are its source, and its lifetime follows from its neighbours'. */
  async solve(direction: Direction, source: Float64Array): Promise<Float64Array> {
    const { unknownOf, isRoom } = this;
    const { size, starts, neighbours, outward } = this.graph;
    const reduced = new Float64Array(this.unknowns);
    const eachLinkOfTraps = (visit: (trap: number, unknown: number, rate: number) => void): void => {
      for (let cell = 0; cell < size; cell++) {
        if (unknownOf[cell] >= 0 || isRoom[cell]) continue;
        for (let link = starts[cell]; link < starts[cell + 1]; link++)
          if (unknownOf[neighbours[link]] >= 0) visit(cell, unknownOf[neighbours[link]], outward[link]);
      }
    };
    for (let cell = 0; cell < size; cell++) if (unknownOf[cell] >= 0) reduced[unknownOf[cell]] = source[cell];
    if (direction === "visits") eachLinkOfTraps((trap, unknown, rate) => (reduced[unknown] += source[trap] * rate));
    const solved = await this.system.solve(direction, reduced);
    const result = new Float64Array(size);
    for (let cell = 0; cell < size; cell++)
      result[cell] = unknownOf[cell] >= 0 ? Math.max(0, solved[unknownOf[cell]]) : isRoom[cell] ? 0 : source[cell];
    if (direction === "lifetimes") eachLinkOfTraps((trap, unknown, rate) => (result[trap] += rate * solved[unknown]));
    return result;
  }
}

interface Flows {
  readonly arrivals: Float64Array;
  readonly timedArrivals: Float64Array;
  readonly canArrive: Uint8Array;
  readonly escapes: Float64Array;
  readonly decays: Float64Array;
}

/** One step, before the traps, from all the visits. */
function flowsOf(terrain: Terrain, isReached: Int32Array, visits: Float64Array, timed: Float64Array): Flows {
  const { length } = terrain.index;
  const [decay, endure] = [terrain.model.decay.uniform.toNumber(), complement(terrain.model.decay.uniform)];
  const [arrivals, timedArrivals, escapes, decays] = [0, 1, 2, 3].map(() => new Float64Array(length));
  const canArrive = new Uint8Array(length);
  const send = (from: number, to: number, weight: number): void => {
    if (to < 0 || weight * endure === 0) return;
    arrivals[to] += endure * weight * visits[from];
    timedArrivals[to] += endure * weight * timed[from];
    canArrive[to] = 1;
  };
  forEachCell(terrain.index, (cell, offset) => {
    if (!isReached[offset]) return;
    const moves = terrain.resolve(cell, offset);
    send(offset, offset, terrain.rest);
    for (let move = 0; move < moves; move++) send(offset, terrain.targets[move], terrain.weights[move]);
    escapes[offset] = visits[offset] * endure * terrain.escape;
    decays[offset] = visits[offset] * (decay + terrain.decay);
  });
  return { arrivals, timedArrivals, canArrive, escapes, decays };
}

/** Solves any finite model, as a sparse linear system made from the engine's move rule. */
export async function solveOnGraph(terrain: Terrain, options: SystemOptions): Promise<Occupancy> {
  const { wall } = terrain;
  const effect = terrain.trapEffect();
  const graph = graphOf(terrain, effect);
  const start = new Float64Array(graph.size);
  terrain.writeStart(start, 1);
  const isRoom = closedRooms(graph);
  const isReached = connectedTo(graph, graph.outward, start);
  const transient = new Transient(graph, isRoom, (cell) => wall?.[cell] === 1 || effect.keep[cell] === 0, options);

  const reachedOnly = (values: Float64Array): Float64Array => values.map((value, cell) => value * isReached[cell]);
  const visits = reachedOnly(await transient.solve("visits", start));
  const timed = reachedOnly(await transient.solve("visits", visits));
  const flows = flowsOf(terrain, isReached, visits, timed);
  const mayLastForEver = isRoom.some((flag, cell) => flag === 1 && isReached[cell] === 1);

  async function maps(): Promise<SiteMaps> {
    const lifetime = await transient.solve("lifetimes", new Float64Array(graph.size).fill(1));
    const leadsToRoom = connectedTo(graph, graph.inward, isRoom);
    const marked = (value: (cell: number) => number): Float64Array =>
      lifetime.map((_, cell) => (wall?.[cell] ? NaN : value(cell)));
    return {
      lifetime: marked((cell) => (leadsToRoom[cell] ? Infinity : lifetime[cell])),
      visits: marked((cell) => (isRoom[cell] && isReached[cell] ? Infinity : visits[cell])),
      absorption: marked((cell) => flows.arrivals[cell] * effect.take[cell] + flows.escapes[cell] + flows.decays[cell]),
    };
  }

  const { method, resolution, residual, iterations } = transient.system;
  return {
    method,
    resolution,
    residual,
    iterations,
    totalVisits: compensatedSum(visits),
    totalTimed: compensatedSum(timed),
    escaped: compensatedSum(flows.escapes),
    decayed: compensatedSum(flows.decays),
    never: mayLastForEver ? compensatedSum(start.map((share, cell) => (isRoom[cell] ? share + flows.arrivals[cell] : 0))) : 0,
    mayLastForEver,
    arrivals: (cell) => flows.arrivals[cell],
    timedArrivals: (cell) => flows.timedArrivals[cell],
    canArrive: (cell) => flows.canArrive[cell] === 1,
    maps,
  };
}
