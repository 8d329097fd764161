import { quote } from "../../../core/basics/errors.js";
import { productOf, sequence } from "../../../core/basics/numbers.js";
import { fractions } from "../../../core/basics/ring.js";
import type { QuestionPlan } from "../../answering/question.js";
import type { Average } from "../../factors/resistance.js";
import { Declined, type Means } from "../../methods/method.js";
import { askedOutputs, groundOf } from "./maps.js";
import { conductanceMethods, crossingMethods } from "./methods/methods.js";
import type {
  ConductanceMethod,
  CrossingMethod,
  CrossingSolver,
  Currents,
  NetworkJob,
  NetworkResult,
  PairsJob,
} from "./methods/pairs-job.js";
import type { Lattice } from "../../model/lattice.js";
import type { Model } from "../../model/model.js";
import { followsBonds } from "../../model/stated-moves.js";
import type { StepOperator } from "../../operator/operator.js";
import { inAny } from "../../operator/point-set.js";
import { pointCount, type Boundary } from "../../operator/space.js";
import { Fault, isMapping } from "../../scenario/fault.js";
import type { Spec } from "../../scenario/schema.js";
import { toDouble } from "../../scenario/typed-number.js";
import { performFirst, planOf, reasonOf, type Plan } from "../../answering/planner.js";
import { FATE_METHODS } from "../solve/with-maps.js";

/** What the maps of the currents add, for each site. */
const CURRENTS = { secondsPerPair: 3e-8, bytes: 340 };

export interface PairsPlan extends QuestionPlan {
  readonly resetsToStart: boolean;
  readonly choices: Plan<CrossingMethod>;
  /** Absent where the walk is not that of a network of resistors. */
  readonly conductances?: Plan<ConductanceMethod>;
  /** What the kernel's heaviest move conducts. */
  readonly heaviest: number;
  /** Absent unless the scenario asks for maps of the currents. */
  readonly average?: Average;
}

/** Square matrices over the patches, with a row for each that walkers set out from. NaN is for no value. */
export interface PairFigures {
  readonly probabilities: Float64Array;
  readonly meanTimes: Float64Array;
  readonly resistances: Float64Array;
  readonly methods: string[];
  readonly warnings: string[];
}

function jobOf({ operator, patches, states }: Model, resetsToStart: boolean): PairsJob {
  return {
    operator,
    resetsToStart,
    patches: patches.map(({ sites }) => ({
      states: states.set(sites),
      start: states.region({ kind: "region", points: sites, isUniform: false, path: ["patches"] }),
    })),
  };
}

/** The same walk with no losses and no rests, or why it is not that of a network. */
function networkOf(operator: StepOperator): StepOperator | Fault {
  const { balance, medium, resetTo, space } = operator;
  if (balance instanceof Fault) return balance;
  const favouring = medium.find((factor) => factor.balance);
  if (favouring) return new Fault([favouring.key], "it favours some sites over others");
  if (resetTo) return new Fault(["reset"], "a reset has no reverse");
  if (operator.kernel.branches) return new Fault(["modes"], "the walker switches between modes");
  const closed = (side: Boundary): Boundary => (side === "absorbing" ? "reflecting" : side);
  const sides = space.sides.map((own) => own && { low: closed(own.low), high: closed(own.high) });
  const never = { uniform: fractions.zero };
  return {
    ...operator,
    space: { ...space, sides },
    traps: [],
    decay: never,
    stay: never,
    renormalizes: true,
  };
}

/** Throws if the scenario asks for currents where there are none. */
export function requireNetwork({ operator, states, lattice }: Model, spec: Spec): void {
  const asked = askedOutputs(spec);
  const fault =
    states.siteOf.length > lattice.offsets.length && spec.modes
      ? new Fault(["modes"], "the walker has modes")
      : networkOf(operator);
  if (asked.length > 0 && fault instanceof Fault)
    throw new Fault(
      fault.path,
      `outputs: [${asked.join(", ")}] needs a network of resistors, and this walk is none, since ${fault.message}; remove one or the other, or use solve with outputs: [flow]`,
    );
}

/** With a spacing, a link conducts its shared side or face over its length. Kernels that do not follow the bonds keep their own weights. */
function heaviestLink({ spacing }: Lattice, { kernel }: Spec): number {
  if (!spacing || !followsBonds(kernel)) return 1;
  const sides = spacing.map(toDouble);
  return productOf(sides) / Math.min(...sides) ** 2;
}

/** `only` is the name of one method, for tests that hold them to each other. */
export function planPairs(model: Model, spec: Spec, only?: string): PairsPlan {
  const { reset } = spec;
  if (model.patches.length === 0)
    throw new Fault(
      ["patches"],
      "pairs needs this key; add one such as patches: [{name: a, at: [2, 3]}, {name: b, at: [8, 5]}]",
    );
  const resetsToStart = model.operator.resetTo !== null && !(isMapping(reset) && reset.to);
  const job = jobOf(model, resetsToStart);
  const network = networkOf(model.operator);
  const isAllowed = ({ name }: { name: string }): boolean => name === (only ?? name);
  const choices = planOf(crossingMethods(FATE_METHODS).filter(isAllowed), job);
  const common = { resetsToStart, choices, heaviest: heaviestLink(model.lattice, spec) };
  if (network instanceof Fault) return common;
  const conductances = planOf(conductanceMethods(FATE_METHODS).filter(isAllowed), {
    ...job,
    operator: network,
    targets: [],
  });
  const { average = "resistance" } =
    (spec as { resistance?: { average?: Average } }).resistance ?? {};
  const { cost } = conductances[0];
  if (askedOutputs(spec).length === 0) return { ...common, conductances, moreCosts: [cost] };
  const sites = pointCount(model.lattice);
  const { length } = model.patches;
  const withCurrents = {
    seconds: cost.seconds + (sites * length * (length - 1) * CURRENTS.secondsPerPair) / 2,
    bytes: cost.bytes + sites * CURRENTS.bytes,
  };
  return { ...common, conductances, moreCosts: [withCurrents], average };
}

const refusal = (reason: string): Fault =>
  new Fault(
    ["lattice", "size"],
    `pairs cannot be done: ${reason}; use a coarser map or a larger machine`,
  );

/** Works out one model's pairs. Parts that follow each other share their work. */
export class PairSolver {
  private readonly job: PairsJob;
  private crossings?: { result: CrossingSolver; method: string };
  /** Of every pair, once their currents have been found. */
  private network?: { result: NetworkResult; method: string };

  constructor(
    private readonly model: Model,
    private readonly plan: PairsPlan,
  ) {
    this.job = jobOf(model, plan.resetsToStart);
  }

  private measure(
    wanted: Pick<NetworkJob, "targets" | "ground">,
    means: Means,
  ): Promise<{ result: NetworkResult; method: string }> {
    const { job, plan } = this;
    const operator = networkOf(job.operator) as StepOperator;
    this.crossings = undefined;
    return performFirst(plan.conductances!, { ...job, operator, ...wanted }, means, refusal);
  }

  /** The maps of all the pairs. The parts that follow take their resistances from the same work. */
  async currents(means: Means): Promise<Currents> {
    const { model, plan } = this;
    const wanted = { targets: [...model.patches.keys()], ground: groundOf(model, plan.average!) };
    return (this.network = await this.measure(wanted, means)).result.currents!;
  }

  private async addResistances(
    figures: PairFigures,
    targets: readonly number[],
    means: Means,
  ): Promise<void> {
    const { model } = this;
    const { operator } = model;
    const { result, method } = this.network ?? (await this.measure({ targets }, means));
    const balance = operator.balance as number[];
    const largest = operator.kernel.moves.reduce(
      (most, moves, layer) =>
        moves.reduce((sofar, { weight }) => Math.max(sofar, balance[layer] * weight), most),
      0,
    );
    const { patches, walls } = model;
    const count = patches.length;
    for (const b of targets)
      for (let a = 0; a < b; a++) {
        let overlaps = false;
        patches[a].sites.forEachIn(
          patches[b].sites.bounds,
          (site) => (overlaps ||= patches[b].sites.valueAt(site) > 0 && !inAny(walls, site)),
        );
        const conductance = result.conductances[a * count + b];
        if (Number.isNaN(conductance) && !overlaps)
          figures.warnings.push(
            `the resistance between ${patches[a].name} and ${patches[b].name} cannot be vouched for, and is left out`,
          );
        figures.resistances[a * count + b] = figures.resistances[b * count + a] = overlaps
          ? 0
          : conductance === 0
            ? Infinity
            : largest / conductance / this.plan.heaviest;
      }
    figures.methods.push(method);
  }

  /** Part `part` of `parts`, counted from 0. Every figure is in just one of them. */
  async solve(part: number, parts: number, means: Means): Promise<PairFigures> {
    const { model, plan } = this;
    const names = model.patches.map(({ name }) => name);
    const count = names.length;
    const [probabilities, meanTimes, resistances] = sequence(3, () =>
      new Float64Array(count ** 2).fill(NaN),
    );
    const figures: PairFigures = {
      probabilities,
      meanTimes,
      resistances,
      methods: [],
      warnings: [],
    };
    const all = [...names.keys()];
    const targets = all.slice(
      Math.ceil((part * count) / parts),
      Math.ceil(((part + 1) * count) / parts),
    );
    const measured = plan.conductances?.[0].method.sharesWork ? (part === 0 ? all : []) : targets;
    if (plan.conductances && measured.length > 0)
      await this.addResistances(figures, measured, means);

    for (const to of targets) {
      const { result, method } = (this.crossings ??= await performFirst(
        plan.choices,
        this.job,
        means,
        refusal,
      ));
      if (!figures.methods.includes(method)) figures.methods.push(method);
      const crossings = await result(to).catch((error) => {
        throw error instanceof Declined ? refusal(reasonOf(error)) : error;
      });
      crossings.forEach(({ probability, meanSteps, isDoubtful }, from) => {
        probabilities[from * count + to] = probability;
        meanTimes[from * count + to] = meanSteps / (model.rate ?? 1);
        if (isDoubtful)
          figures.warnings.push(
            `the way from ${names[from]} to ${names[to]} is left out: a drift away from it makes the wait too long to resolve; add decay`,
          );
      });
    }
    return figures;
  }
}

/** A warning for each patch that has no open site, and for each that a trap lies on. */
export function doubtfulPatches({ patches, walls, traps, lattice }: Model): Fault[] {
  return patches.flatMap(({ name, sites }) => {
    let [isOpen, isTrapped] = [false, false];
    sites.forEachIn(lattice.bounds, (site) => {
      if (inAny(walls, site)) return;
      isOpen = true;
      // A map of efficiencies is meant to cover everything.
      isTrapped ||= traps.some((trap) => !trap.grid && trap.valueAt(site) > 0);
    });
    const doubt = !isOpen
      ? "has no open site, so nothing sets out from it or reaches it"
      : isTrapped &&
        "lies under a trap, which takes the walkers that set out from it or cross it; if the trap is only for run or solve, add --set 'traps=[]'";
    return doubt ? new Fault(["patches"], `the patch ${quote(name)} ${doubt}`) : [];
  });
}
