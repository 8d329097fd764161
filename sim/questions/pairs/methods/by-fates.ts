// Pairs one solve at a time, for a lattice too large to eliminate, or patches whose edges are very long.

import { compensatedSum } from "../../../../core/basics/numbers.js";
import { fractions } from "../../../../core/basics/ring.js";
import type { StepOperator, Trap } from "../../../operator/operator.js";
import { Terrain } from "../../../operator/terrain.js";
import { ACCURACY } from "../../../methods/error-bounds.js";
import { graphCost } from "../../../methods/graph/graph-size.js";
import {
  landingGraphOf,
  openNodes,
  type LandingNodes,
} from "../../../methods/graph/landing-graph.js";
import {
  costFor,
  requireMemory,
  withCrew,
  type Cost,
  type Means,
} from "../../../methods/method.js";
import type { FateFields, FateMethod } from "../../../methods/solve-job.js";
import { CurrentSums } from "./currents.js";
import {
  NO_CROSSING,
  openStatesOf,
  startsOf,
  weightAt,
  type Crossing,
  type CrossingSolver,
  type Ground,
  type NetworkJob,
  type NetworkResult,
  type PairsJob,
  type Patch,
} from "./pairs-job.js";

function perfectTrap({ states }: Patch, channel: number): Trap {
  return { points: states, efficiency: fractions.one, name: null, channel, path: ["patches"] };
}

/** Of being taken by the first of these patches. They are all perfect traps, ahead of the operator's own. */
async function fatesOf(
  method: FateMethod,
  operator: StepOperator,
  patches: readonly Patch[],
  isTimed: boolean,
  means: Means,
): Promise<FateFields> {
  const channel = operator.lossChannels;
  const traps = [...patches.map((patch, i) => perfectTrap(patch, channel + i)), ...operator.traps];
  const [start, lossChannels] = [patches[0].start, channel + patches.length];
  const job = { operator: { ...operator, traps, start, lossChannels } };
  return (await method.perform(job, withCrew(means)))([channel], isTimed);
}

function crossingFrom(
  starts: ReadonlyMap<number, number>,
  { probabilities, meanSteps, error }: FateFields,
): Crossing {
  if (!(error <= ACCURACY.probability)) return { ...NO_CROSSING, isDoubtful: true };
  const arriving = [...starts].filter(([state]) => probabilities[state] > 0);
  const probability = compensatedSum(
    arriving.map(([state, share]) => share * probabilities[state]),
  );
  const meanTimed = compensatedSum(
    arriving.map(([state, share]) => share * probabilities[state] * meanSteps[state]),
  );
  return { probability, meanSteps: meanTimed / probability, isDoubtful: false };
}

export async function crossingsByFates(
  method: FateMethod,
  { operator, patches, resetsToStart }: PairsJob,
  means: Means,
): Promise<CrossingSolver> {
  const terrain = new Terrain(operator);
  // Walls may leave far fewer nodes than the estimate counts.
  requireMemory(means.workspace, terrain.wall ? 0 : (method.assess({ operator }) as Cost).bytes);
  const starts = patches.map((patch) => startsOf(terrain, patch));
  return async (target) => {
    const crossings: Crossing[] = [];
    let shared: FateFields | undefined;
    for (const [from, states] of starts.entries()) {
      if (from === target || states.size === 0) {
        crossings.push(NO_CROSSING);
      } else if (starts[target].size === 0) {
        crossings.push({ ...NO_CROSSING, probability: 0 });
      } else {
        const own = resetsToStart ? { ...operator, resetTo: patches[from].start } : operator;
        if (resetsToStart || !shared)
          shared = await fatesOf(method, own, [patches[target]], true, means);
        crossings.push(crossingFrom(states, shared));
      }
    }
    return crossings;
  };
}

/** For the currents, whose links are those of the whole network. */
async function sumsBeside(
  method: FateMethod,
  terrain: Terrain,
  members: readonly number[][],
  ground: Ground,
  means: Means,
): Promise<LandingNodes & { sums: CurrentSums }> {
  const { operator } = terrain;
  const { crew } = withCrew(means);
  const nodes = openNodes(terrain, crew);
  // Each solve takes back the crew's memory.
  const [states, { numberOf }] = [nodes.states.slice(), nodes];
  const heldBytes = (costFor(method, { operator }).bytes * states.length) / numberOf.length;
  requireMemory(means.workspace, graphCost(operator, states.length).bytes);
  const { graph } = await landingGraphOf(terrain, nodes, crew, true);
  const byNode = members.map((own) => own.map((state) => numberOf[state]));
  const circuit = { terrain, graph, states, members: byNode };
  return { states, numberOf, sums: new CurrentSums(circuit, ground, crew, heldBytes) };
}

/** With both patches as traps, the chance of reaching b before returning to a is that of ending at b. Off the patches, that is the potential. */
export async function conductancesByFates(
  method: FateMethod,
  { operator, patches, targets, ground }: NetworkJob,
  means: Means,
): Promise<NetworkResult> {
  const terrain = new Terrain(operator);
  const members = patches.map(({ states }) => openStatesOf(terrain, states));
  const count = patches.length;
  const conductances = new Float64Array(count ** 2);
  const beside = ground && (await sumsBeside(method, terrain, members, ground, means));
  for (const b of targets)
    for (let a = 0; a < b && members[b].length > 0; a++) {
      const ends = [patches[b], patches[a]];
      const { probabilities, error } = await fatesOf(method, operator, ends, false, means);
      const weights = members[a].map((state) => weightAt(terrain, state));
      const sum = compensatedSum(members[a].map((state, i) => weights[i] * probabilities[state]));
      const isResolved = sum === 0 || error * compensatedSum(weights) <= ACCURACY.faintFigure * sum;
      conductances[a * count + b] = conductances[b * count + a] = isResolved ? sum : NaN;
      await beside?.sums.add([a, b], sum, error, (take) => {
        beside.states.forEach((state, node) => take(node, probabilities[state]));
        for (const state of members[a]) take(beside.numberOf[state], 0);
        for (const state of members[b]) take(beside.numberOf[state], 1);
      });
    }
  return { conductances, currents: await beside?.sums.finish() };
}
