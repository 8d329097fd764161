// The resolvent G = (1 + σ − Q)⁻¹ = Σ Qⁿ / (1 + σ)ⁿ⁺¹ of a walk without resets, split by phase: G_k has the terms with n ≡ k (mod d).
// With A = I − Q as a graph, 1 + σ − Q is the same graph with σ more leak at each node, so elimination factors it.

import { modulo, sequence } from "../../../core/basics/numbers.js";
import { pointCount, spaceOf } from "../../operator/space.js";
import type { Crew } from "../../runtime/crew.js";
import { feasibleFronts } from "../elimination/eliminated-system.js";
import { factoringOf } from "../elimination/factor.js";
import type { Fronts } from "../elimination/fronts.js";
import { Substitution } from "../elimination/substitution.js";
import { bothWays } from "../graph/both-ways.js";
import type { Geometry, Graph } from "../graph/graph.js";
import { restOf } from "./period.js";

export interface Phases {
  /** The work of `solve`, in solves of the plain graph. */
  readonly solves: number;
  readonly subtracts: boolean;
  shiftTo(sigma: number): Promise<void>;
  /** Writes each G_k·x. */
  solve(x: Float64Array, parts: readonly Float64Array[]): Promise<void>;
}

export interface Ground {
  readonly graph: Graph;
  readonly geometry: Geometry;
  readonly crew: Crew;
  /** The memory that is needed beside the factors. */
  readonly heldBytes: number;
}

interface Shifted extends Pick<Phases, "shiftTo"> {
  /** The solution serves until the next. */
  solve(x: Float64Array): Promise<Float64Array>;
}

/** Solves (1 + σ − sign·Q)·y = x. As a graph, 1 + σ + Q = 2 + σ − A has negative rates, but its diagonal still dominates. */
function shifted({ graph, crew, heldBytes }: Ground, fronts: Fronts, sign: 1 | -1): Shifted {
  const { size, leak, weights } = graph;
  const signed = (rates: Float64Array): Float64Array => {
    if (sign > 0) return rates;
    const negated = crew.vector(graph.starts[size]);
    for (let link = 0; link < negated.length; link++) negated[link] = -rates[link];
    return negated;
  };
  const outward = signed(graph.outward);
  const inward = graph.inward === graph.outward ? outward : signed(graph.inward);
  const own = { ...graph, outward, inward, leak: crew.vector(size) };
  const factoring = factoringOf(own, fronts, crew, heldBytes);
  const substitution = new Substitution(factoring, crew);
  return {
    async shiftTo(sigma) {
      for (let node = 0; node < size; node++)
        own.leak[node] = (1 - sign + sigma) * (weights ? weights[node] : 1) + sign * leak[node];
      await factoring.factor();
    },
    async solve(x) {
      const y = await substitution.solve("visits", x);
      if (weights) for (let node = 0; node < size; node++) y[node] *= weights[node];
      return y;
    },
  };
}

const plainly = async (ground: Ground): Promise<Shifted> =>
  shifted(ground, await feasibleFronts(ground.graph, ground.geometry, ground.crew), 1);

/** Where every step goes from one class to the next, G_k takes class c to class c + k. So each class that x occupies takes a solve. */
export async function phasesByClass(
  ground: Ground,
  classes: Uint8Array,
  solves: number,
): Promise<Phases> {
  const { shiftTo, solve } = await plainly(ground);
  const source = new Float64Array(classes.length);
  return {
    solves,
    subtracts: false,
    shiftTo,
    async solve(x, parts) {
      const period = parts.length;
      if (period === 1) return parts[0].set(await solve(x));
      for (const part of parts) part.fill(0);
      for (let own = 0; own < period; own++) {
        let isOccupied = false;
        for (let node = 0; node < source.length; node++)
          if ((source[node] = classes[node] === own ? x[node] : 0) !== 0) isOccupied = true;
        if (!isOccupied) continue;
        const y = await solve(source);
        const byClass = sequence(period, (other) => parts[modulo(other - own, period)]);
        for (let node = 0; node < y.length; node++) byClass[classes[node]][node] = y[node];
      }
    },
  };
}

/** For any walk, G₀ and G₁ are half the sum and half the difference of (1 + σ ∓ Q)⁻¹. */
export async function phasesBySign(ground: Ground): Promise<Phases> {
  const fronts = await feasibleFronts(ground.graph, ground.geometry, ground.crew);
  const plain = shifted(ground, fronts, 1);
  const heldBytes = ground.heldBytes + 8 * fronts.sides * fronts.factorStarts[fronts.count];
  const turned = shifted({ ...ground, heldBytes }, fronts, -1);
  return {
    solves: 2,
    subtracts: true,
    shiftTo: (sigma) => plain.shiftTo(sigma).then(() => turned.shiftTo(sigma)),
    async solve(x, [even, odd]) {
      const [sum, difference] = [await plain.solve(x), await turned.solve(x)];
      for (let node = 0; node < sum.length; node++) {
        even[node] = (sum[node] + difference[node]) / 2;
        odd[node] = (sum[node] - difference[node]) / 2;
      }
    },
  };
}

/** The walk whose state also counts its steps, modulo the period. Node i in phase k is i·period + k. */
async function coverOf(ground: Ground, period: number): Promise<Ground> {
  const { graph, geometry, crew } = ground;
  const size = period * graph.size;
  const words = (length: number): Int32Array => crew.pool.allocate(Int32Array, length);
  const [states, starts] = [words(size), words(size + 1)];
  const neighbours = words(period * graph.starts[graph.size] + size);
  const [outward, leak] = [crew.vector(neighbours.length), crew.vector(size)];
  for (let own = 0, links = 0; own < size; starts[++own] = links) {
    const [node, phase] = [Math.floor(own / period), own % period];
    const weight = graph.weights?.[node] ?? 1;
    const link = (other: number, rate: number): void => {
      neighbours[links] = other * period + ((phase + 1) % period);
      if (rate > 0) outward[links++] = rate;
    };
    for (let at = graph.starts[node]; at < graph.starts[node + 1]; at++)
      link(graph.neighbours[at], graph.outward[at] / weight);
    link(node, restOf(graph, node));
    leak[own] = graph.leak[node] / weight;
    states[own] = geometry.states[node] + phase * pointCount(geometry.space);
  }
  const { space, kernel } = geometry;
  const phases = sequence(period, (phase) => phase);
  const moves = phases.flatMap((phase) =>
    kernel.moves.map((own) =>
      own.map((move) => ({ ...move, to: move.to + ((phase + 1) % period) * kernel.moves.length })),
    ),
  );
  const offsets = phases.flatMap(() => space.offsets);
  const oneWay = { size, starts, neighbours, outward, inward: outward, leak, weights: null };
  return {
    ...ground,
    graph: await bothWays(oneWay, crew),
    geometry: { states, space: spaceOf(space, offsets), kernel: { ...kernel, moves } },
  };
}

/** For any walk and any period, at up to the cube of the period times the work. */
export async function phasesByCover(ground: Ground, period: number): Promise<Phases> {
  const { shiftTo, solve } = await plainly(await coverOf(ground, period));
  const { size } = ground.graph;
  const source = new Float64Array(period * size);
  return {
    solves: period ** 2,
    subtracts: false,
    shiftTo,
    async solve(x, parts) {
      for (let node = 0; node < size; node++) source[node * period] = x[node];
      const y = await solve(source);
      parts.forEach((part, phase) => {
        for (let node = 0; node < size; node++) part[node] = y[node * period + phase];
      });
    },
  };
}
