import { defaultVariables } from "../../../core/spray/format.js";
import { Answer } from "../../methods/answer.js";
import { withCrew, type Means } from "../../methods/method.js";
import { TRANSPORT_METHODS } from "./methods/methods.js";
import {
  diffusivitiesOf,
  isMirror,
  TRANSPORT_BOUND,
  type Spreading,
  type TransportJob,
  type TransportMethod,
} from "./methods/transport-job.js";
import { refolded, unfolded } from "./methods/unfold.js";
import { modesOf } from "../../model/modes.js";
import type { Model } from "../../model/model.js";
import { followsBonds } from "../../model/stated-moves.js";
import type { Kernel } from "../../operator/kernel.js";
import type { StepOperator } from "../../operator/operator.js";
import { isMap } from "../../operator/rates.js";
import { boxSet } from "../../operator/point-set.js";
import { inLayer, spaceOf } from "../../operator/space.js";
import { Stages } from "../../runtime/pacer.js";
import { Fault } from "../../scenario/fault.js";
import { valuesIn, type Grid } from "../../scenario/grid.js";
import type { Spec } from "../../scenario/schema.js";
import { answerBy, performFirst, planOf, reasonOf, type Plan } from "../../answering/planner.js";

/** How a walker spreads in the long run. Its keys are those of transport.json. */
export interface Transport {
  /** The limits of the mean displacement over t, and of its covariance over 2t. Both are Cartesian. */
  readonly velocity: number[];
  readonly diffusion: number[][];
  /** For each axis, the diffusion with no walls, barriers or maps, over this one, times the mean diffusivity over the largest; null where this one is 0. */
  readonly tortuosity: (number | null)[];
  /** For each axis, porosity × the largest diffusivity × this diffusion over that of open space. */
  readonly effective_diffusivity: number[];
  /** The share of the sites that are not walls, and of the walkers that are not in a closed pocket. */
  readonly porosity: number;
  readonly mobile: number;
  readonly method: string;
  /** Of the diffusion, relative to its diagonal. */
  readonly error_estimate: number;
  readonly iterations?: number;
  readonly warnings: string[];
}

export type TransportPlan = Plan<TransportMethod>;

function requireRepeating({ lattice, operator }: Model, spec: Spec): void {
  const modes = modesOf(spec);
  const noLoss = "transport follows walkers that are never lost or moved; remove this key";
  if (operator.traps.length > 0) throw new Fault(["traps"], noLoss);
  if (operator.decay.byLayer || operator.decay.uniform.numerator > 0n)
    throw new Fault(modes.find(({ decay }) => decay !== 0)!.pathOf("decay"), noLoss);
  if (operator.resetTo) throw new Fault(["reset"], noLoss);
  lattice.basis.forEach((_, axis) => {
    const { low, high } = lattice.sides[axis]!;
    if (low === "absorbing" || high === "absorbing")
      throw new Fault(
        ["lattice", "boundary"],
        "transport needs a medium that goes on for ever; make each axis periodic, or reflecting for mirror images",
      );
    if (low === "periodic") return;
    if (!lattice.isHypercubic || !modes.every(({ kernel }) => followsBonds(kernel)))
      throw new Fault(
        ["lattice", "boundary"],
        "transport takes mirror images only of a hypercubic lattice with the kernel nearest or lazy; make this periodic",
      );
    const fault = operator.unmirrored(axis);
    if (fault) throw fault;
  });
}

function jobOf({ operator, states, rate }: Model): TransportJob {
  const open = { low: "absorbing", high: "absorbing" } as const;
  const sides = operator.space.sides.map((own) => (own?.low === "reflecting" ? open : own));
  return {
    operator: { ...operator, space: { ...operator.space, sides } },
    siteOfLayer: states.siteOf,
    isContinuous: rate !== null,
  };
}

const needsUnfolding = ({ space }: StepOperator): boolean =>
  space.offsets.length > 1 && space.sides.some((_, axis) => isMirror(space, axis));

const solvable = (job: TransportJob): TransportJob =>
  needsUnfolding(job.operator) ? { ...job, operator: unfolded(job.operator) } : job;

/** `only` names one method, for tests that hold them to each other. */
export function planTransport(model: Model, spec: Spec, only?: string): TransportPlan {
  requireRepeating(model, spec);
  return planOf(
    TRANSPORT_METHODS.filter(({ name }) => name === (only ?? name)),
    solvable(jobOf(model)),
  );
}

const refusal = (reason: string): Fault =>
  new Fault(
    ["lattice", "size"],
    `transport cannot be found: ${reason}; use a smaller medium or a larger machine`,
  );

/** The samples of an ensemble share their kernel. */
const freeDiffusions = new WeakMap<Kernel, number[]>();

/** The diagonal of the diffusion with no walls and no maps, for which one cell is enough. */
async function freeDiffusion(model: Model, means: Means): Promise<number[]> {
  const job = jobOf(model);
  const { space, stay } = job.operator;
  const periodic = { low: "periodic", high: "periodic" } as const;
  const cell = spaceOf(
    { ...space, sizes: space.basis.map(() => 1), sides: space.basis.map(() => periodic) },
    space.offsets,
  );
  const { lattice, states } = model;
  const origin = lattice.bounds.low;
  const points = boxSet([origin, inLayer(lattice, origin, lattice.offsets.length - 1)]);
  const start = states.region({ kind: "region", points, isUniform: false, path: ["start"] });
  const free = {
    ...job,
    operator: {
      ...job.operator,
      space: cell,
      walls: [],
      medium: [],
      stay: stay.byLayer?.some(isMap) ? { uniform: stay.uniform } : stay,
      start,
    },
  };
  const { result } = await performFirst(planOf(TRANSPORT_METHODS, free), free, means, refusal);
  return result.diffusion.map((row, axis) => row[axis] * (model.rate ?? 1));
}

export const tortuosityOf = (
  free: readonly number[],
  diffusion: readonly number[][],
): (number | null)[] =>
  free.map((open, axis) => (diffusion[axis][axis] > 0 ? open / diffusion[axis][axis] : null));

/** It is 0 along an axis on which the kernel has no moves. */
export const effectiveOf = (
  scale: number,
  free: readonly number[],
  diffusion: readonly number[][],
): number[] => free.map((open, axis) => open && (scale * diffusion[axis][axis]) / open);

const percent = (share: number): string => `${Number((100 * share).toPrecision(3))}%`;

/** What the figures might be taken to hide. */
function remarksOf({ confined, pockets, percolates, isParted, diffusion }: Spreading): string[] {
  const axes = defaultVariables(percolates.length);
  const closed = axes.filter((_, axis) => !percolates[axis]);
  const still = axes.filter((_, axis) => percolates[axis] && diffusion[axis][axis] === 0);
  if (confined === 1)
    return [
      "the medium does not percolate: every walker is in a closed pocket, so the diffusion is 0",
    ];
  return [
    ...(closed.length > 0
      ? [
          `the medium does not percolate along ${closed.join(" or ")}, so the diffusion that way is 0`,
        ]
      : []),
    ...(still.length > 0
      ? [
          `the diffusion along ${still.join(" and ")} is 0, or too small to tell from rounding, so any flux there is only rounding`,
        ]
      : []),
    ...(pockets > 0
      ? [
          `${percent(confined)} of the walkers are in ${pockets === 1 ? "a closed pocket" : `${pockets} closed pockets`}, and count as not moving`,
        ]
      : []),
    ...(isParted
      ? [
          "separate parts of the medium carry walkers at different velocities; the diffusion is that within each part, about its own",
        ]
      : []),
  ];
}

const DIFFUSION = "the diffusion";

/** Maps whose values span more than this are the likely cause of a large error. */
const HIGH_CONTRAST = 1e6;

function causeOfErrors({ medium, balance, kernel }: StepOperator): string {
  const [move] = kernel.moves.flat();
  const tight = medium.find(({ isOneWithin, of }) => {
    const passing = isOneWithin ? of(0, 1, move) : 1;
    return passing > 0 && passing * HIGH_CONTRAST < 1;
  });
  if (tight) return `the ${tight.key} let very few moves through`;
  const spanOf = (grid?: Grid): number => {
    let [least, most] = [Infinity, 0];
    for (const value of grid ? valuesIn(grid) : [])
      if (value > 0 && value < Infinity)
        [least, most] = [Math.min(least, value), Math.max(most, value)];
    return Math.max(1, most / least);
  };
  const contrast = medium.reduce(
    (product, { grid, isIsotropic, isOneWithin, balance }) =>
      product * (isIsotropic && !isOneWithin ? spanOf(grid) : 1) ** (balance ? 2 : 1),
    1,
  );
  if (contrast > HIGH_CONTRAST)
    return `the maps make some links conduct ${contrast.toPrecision(1)} times as well as others`;
  return balance instanceof Fault
    ? "some region holds walkers very long, as a dead end does in a drift"
    : "its iterations converge too slowly in this medium";
}

/** `remarks` describe the medium, `warnings` the figures, and `mixed` is the diffusion that the phases would give side by side. */
export async function transportOf(
  model: Model,
  plan: TransportPlan,
  means: Means,
  onFlux?: TransportJob["onFlux"],
): Promise<Transport & { remarks: string[]; mixed: number[] }> {
  const { kernel } = model.operator;
  if (!freeDiffusions.has(kernel)) freeDiffusions.set(kernel, await freeDiffusion(model, means));
  const free = freeDiffusions.get(kernel)!;
  const folded = jobOf(model);
  const job = solvable(folded);
  const { space } = folded.operator;
  const rate = model.rate ?? 1;
  const show: TransportJob["onFlux"] = (axis, values) =>
    onFlux!(axis, job === folded ? values : refolded(values, job.operator.space, space));
  const answer = new Answer<string, Spreading, { method: string }>();
  const names = defaultVariables(space.dimension);
  const stages = new Stages(space.dimension);
  const onAxis = (axis: number): void => stages.begin(`along ${names[axis]}`);
  const paced = { ...means, pacer: means.pacer.withoutSaving(stages.ofWhole) };
  await answerBy(plan, {
    async perform({ method }) {
      const value = await method.perform(
        { ...job, onAxis, onFlux: onFlux && show },
        withCrew(paced),
      );
      const cause = value.error <= TRANSPORT_BOUND ? "" : causeOfErrors(model.operator);
      const margin = { error: value.error, bound: TRANSPORT_BOUND, cause };
      answer.offer(
        DIFFUSION,
        { ...margin, value, name: DIFFUSION, worth: Infinity },
        { method: method.name },
      );
    },
    refusal: (reason) => refusal(reasonOf(reason)),
    answer,
  });
  const { value: result, source } = answer.figures.get(DIFFUSION)!;
  const { velocity, porosity, meanDiffusivity, confined, error } = result;
  if (!result.diffusion.flat().every(Number.isFinite))
    throw new Fault(
      [model.operator.balance instanceof Fault ? model.operator.balance.path[0] : "kernel"],
      "the drift holds walkers behind an obstacle for longer than a double can count; make it weaker",
    );
  const diffusion = result.diffusion.map((row, a) =>
    row.map((part, b) =>
      a !== b && (isMirror(space, a) || isMirror(space, b)) ? 0 : rate * part + 0,
    ),
  );
  const largest = diffusivitiesOf(job.operator)?.largestDiffusivity ?? 1;
  const mixed = free.map((open) => open * (meanDiffusivity / largest));
  return {
    velocity: velocity.map((part, axis) => (isMirror(space, axis) ? 0 : rate * part + 0)),
    diffusion,
    tortuosity: tortuosityOf(mixed, diffusion),
    effective_diffusivity: effectiveOf(porosity * largest, free, diffusion),
    porosity,
    mobile: 1 - confined,
    method: source.method,
    error_estimate: error,
    iterations: result.iterations,
    warnings: answer.warnings(
      () =>
        `${DIFFUSION}, ${error < 1 ? `whose relative error may be ${error.toPrecision(1)}` : "which may have no right digit"}`,
    ),
    remarks: remarksOf(result),
    mixed,
  };
}

/** For one model, with all that can be said of it. */
export async function wholeTransport(
  model: Model,
  plan: TransportPlan,
  means: Means,
  onFlux?: TransportJob["onFlux"],
): Promise<Transport> {
  const { remarks, mixed: _, ...found } = await transportOf(model, plan, means, onFlux);
  return { ...found, warnings: [...remarks, ...found.warnings] };
}
