import { compensatedSum } from "../../../../core/basics/numbers.js";
import type { Crew } from "../../../runtime/crew.js";
import { solveThrough, type Reduced } from "../../../methods/elimination/dense-graph.js";
import { FAINT_LEAK } from "../../../methods/elimination/limits.js";
import { connectedTo } from "../../../methods/graph/closed-classes.js";
import { isReversible } from "../../../methods/graph/graph-size.js";
import {
  NO_CROSSING,
  startsOf,
  type Crossing,
  type CrossingSolver,
  type PairsJob,
  type Patch,
} from "./pairs-job.js";
import { halvesOf, PatchGraph, type PatchRange } from "./patch-graph.js";

/** A crossing is in doubt if the faint leak takes this share of the walkers that could still have arrived. */
const MOST_LEAKED = 1e-12;

/** Below this a probability has lost digits to underflow. */
const LEAST_TIMED = 1e-250;

/** Probabilities at some nodes. */
type Spread = Map<number, number>;

function meanOver(spread: Spread, values: Float64Array): number {
  let sum = 0;
  for (const [node, share] of spread) sum += share * values[node];
  return sum;
}

/** An even start on a patch, and what its first step does. No trap acts before that. */
interface Departure {
  readonly start: Spread;
  readonly lands: Spread;
  readonly reset: number;
}

function departureOf({ terrain, nodes: { numberOf } }: PatchGraph, patch: Patch): Departure {
  const starts = startsOf(terrain, patch);
  const lands: Spread = new Map();
  let reset = 0;
  for (const [state, chance] of starts) {
    const share = terrain.endure * chance;
    const land = (target: number, probability: number): void => {
      if (target >= 0 && probability > 0)
        lands.set(numberOf[target], (lands.get(numberOf[target]) ?? 0) + share * probability);
    };
    const moves = terrain.resolve(terrain.index.placeAt(state, []), state);
    land(state, terrain.rest);
    for (let move = 0; move < moves; move++) land(terrain.targets[move], terrain.weights[move]);
    reset += share * terrain.reset;
  }
  return {
    start: new Map(Array.from(starts, ([state, chance]) => [numberOf[state], chance])),
    lands,
    reset,
  };
}

class CrossingsByReduction {
  private readonly departures: Departure[];
  /** Unless resets set walkers down elsewhere. */
  private readonly firstLandings?: Set<number>;
  /** From all the patches down to the last target. The next one shares most of them. */
  private readonly path: { run: PatchRange; reduced: Reduced }[] = [];

  constructor(
    private readonly job: PairsJob,
    private readonly graph: PatchGraph,
    private readonly crew: Crew,
  ) {
    this.departures = job.patches.map((patch) => departureOf(graph, patch));
    if (!job.operator.resetTo)
      this.firstLandings = new Set(this.departures.flatMap(({ lands }) => [...lands.keys()]));
  }

  private async narrowTo(target: number): Promise<void> {
    const { path, graph } = this;
    const holds = ([first, end]: PatchRange): boolean => first <= target && target < end;
    while (path.length > 0 && !holds(path.at(-1)!.run)) path.pop();
    for (let run: PatchRange = path.at(-1)?.run ?? [0, graph.doors.length]; run[1] - run[0] > 1;) {
      run = halvesOf(run).find(holds)!;
      path.push({
        run,
        reduced: await graph.reduced(path.at(-1)?.reduced.graph ?? graph.whole, [run], true),
      });
    }
  }

  /**
   * For each node, the expected sum of the costs until the walker is lost, is reset or lands on the target. With no costs, the chance
   * of that landing. `isFinal` is for a sum that is read only where walkers set out.
   */
  private async solve(
    target: number,
    costs: Float64Array | null,
    isFinal: boolean = false,
  ): Promise<Float64Array> {
    const last = costs ? 0 : 1;
    const reductions = this.path.map(({ reduced }) => reduced);
    const values = await this.graph.system.solve("lifetimes", costs, {
      solveKept: (kept) => solveThrough(reductions, kept, last),
      wanted: isFinal ? this.firstLandings : undefined,
    });
    for (const node of this.graph.members[target]) values[node] = last;
    return values;
  }

  /** Where resets lead, unless that is back to the start. */
  private resetSpread(target: number): Spread {
    const { terrain, nodes, members } = this.graph;
    const source = terrain.operator.resetTo!;
    const shares = terrain.weightsOf(source);
    // A uniform source avoids every trap, and the target is one.
    if (source.kind === "region" && source.isUniform)
      for (const node of members[target]) shares[nodes.states[node]] = 0;
    const total = compensatedSum(shares);
    const spread: Spread = new Map();
    shares.forEach((share, state) => share > 0 && spread.set(nodes.numberOf[state], share / total));
    return spread;
  }

  async into(target: number): Promise<Crossing[]> {
    const { graph, job, crew } = this;
    const { graph: links, resets, losses } = graph.landings;
    const { operator } = job;
    await this.narrowTo(target);
    const arrives = await this.solve(target, null);
    const arrivesTimed = await this.solve(target, arrives, true);

    // Only a drift, a factor that favours some sites, or resets can make a wait too long for a double.
    const mayOverflow =
      !isReversible(operator) || operator.medium.some(({ balance }) => balance) || operator.resetTo;
    const seeds = new Uint8Array(links.size);
    for (const node of graph.members[target]) seeds[node] = 1;
    const canArrive = mayOverflow ? await connectedTo(links, links.inward, seeds, crew) : null;
    const leaked =
      canArrive &&
      (await this.solve(
        target,
        Float64Array.from(canArrive, (mark) => mark * FAINT_LEAK),
      ));

    const isReset = operator.resetTo && (await this.solve(target, resets));
    const trips = isReset && {
      isReset,
      timed: await this.solve(target, isReset),
      isLost: await this.solve(target, losses),
    };
    const tripOf = (
      spread: Spread,
    ): { ends: number; probability: number; timed: number; isDoubtful: boolean } => {
      const success = meanOver(spread, arrives);
      const ends = success + meanOver(spread, trips!.isLost);
      const probability = success && success / ends;
      const timed =
        success &&
        (meanOver(spread, arrivesTimed) + meanOver(spread, trips!.timed) * probability) / ends;
      return {
        ends,
        probability,
        timed,
        isDoubtful: ends < LEAST_TIMED && [...spread.keys()].some((node) => canArrive![node]),
      };
    };
    const sharedTrip = trips && !job.resetsToStart ? tripOf(this.resetSpread(target)) : null;

    return this.departures.map(({ start, lands, reset }, from) => {
      if (from === target || start.size === 0) return NO_CROSSING;
      let probability = meanOver(lands, arrives);
      let timed = probability + meanOver(lands, arrivesTimed);
      let isDoubtful = leaked !== null && !(meanOver(lands, leaked) <= MOST_LEAKED);
      if (trips) {
        const trip = sharedTrip ?? tripOf(start);
        const resetFirst = reset + meanOver(lands, trips.isReset);
        probability += resetFirst * trip.probability;
        timed +=
          (resetFirst + meanOver(lands, trips.timed)) * trip.probability + resetFirst * trip.timed;
        isDoubtful ||= trip.isDoubtful;
      }
      if (isDoubtful) return { ...NO_CROSSING, isDoubtful };
      return {
        probability: Math.min(1, probability),
        meanSteps: probability >= LEAST_TIMED ? timed / probability : NaN,
        isDoubtful,
      };
    });
  }
}

export async function crossingsByReduction(job: PairsJob, crew: Crew): Promise<CrossingSolver> {
  const crossings = new CrossingsByReduction(job, await PatchGraph.of(job, crew), crew);
  return (target) => crossings.into(target);
}
