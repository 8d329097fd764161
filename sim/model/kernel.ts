import { Fraction } from "../../core/basics/fraction.js";
import { fractions } from "../../core/basics/ring.js";
import { MAX_TAPS } from "../../core/stencil/layout.js";
import { MOST_EXPONENT } from "../factors/factor.js";
import { arrivalsOf, type Kernel, type Move } from "../operator/kernel.js";
import type { Factor, StepRules } from "../operator/operator.js";
import { cartesian, spaceOf } from "../operator/space.js";
import { Fault, type Path } from "../scenario/fault.js";
import type { Maps } from "../scenario/grid.js";
import { LIMITS } from "../scenario/limits.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble } from "../scenario/typed-number.js";
import { groundKernelOf, isInDegrees } from "./ground-moves.js";
import { isTurning, withHeadings, type Step, type Steps } from "./headings.js";
import type { Lattice } from "./lattice.js";
import { factorsOf } from "./medium.js";
import type { Mode } from "./modes.js";
import { StateMap } from "./state-map.js";
import { statedMoves } from "./stated-moves.js";
import { withSwitches } from "./switching.js";

function turningExponentOf({ turning, pathOf }: Mode): number {
  const concentration = Math.abs(toDouble(turning?.concentration ?? 0));
  if (concentration <= MOST_EXPONENT) return concentration;
  throw new Fault(
    [...pathOf("turning"), "concentration"],
    `expected a size up to ${MOST_EXPONENT}, at which the walker all but never turns`,
  );
}

/** Gives a step that always ends alike one form: the shortest on a periodic axis, and just past a side. */
function folded(by: readonly number[], { sizes, sides }: Lattice): number[] {
  return by.map((step, axis) => {
    const size = sizes[axis];
    if (sides[axis]?.low !== "periodic") return Math.max(-size, Math.min(size, step));
    // Half a period stays as it is, so that a move and its reverse remain a pair.
    const rest = step % size;
    return 2 * Math.abs(rest) > size ? rest - Math.sign(rest) * size : rest + 0;
  });
}

function kernelOf(layers: Steps): Kernel {
  const rests: Fraction[] = [];
  const moves = layers.map((steps, from) => {
    const total = fractions.sum(steps.map(({ weight }) => weight));
    const joined = new Map<string, Move>();
    rests[from] = total.numerator === 0n ? fractions.one : fractions.zero;
    for (const { to, by: cells, weight, vector } of steps.filter(
      ({ weight }) => weight.numerator > 0n,
    )) {
      const by = layers.length > 1 ? [...cells, to - from] : cells;
      const exact = weight.divide(total).add(joined.get(String(by))?.exact ?? fractions.zero);
      if (by.every((step) => step === 0)) rests[from] = rests[from].add(exact);
      else joined.set(String(by), { by, to, exact, weight: exact.toNumber(), vector });
    }
    return [...joined.values()].sort((a, b) =>
      a.by.reduce((order, step, axis) => order || step - b.by[axis], 0),
    );
  });
  return { rests, moves };
}

/** Weights for the layers under which each move balances its reverse, or a move that none balances. */
function balanceOf({ moves }: Kernel, totals: readonly Fraction[]): number[] | Move {
  const weights = moves.map((layer) => new Map(layer.map(({ by, exact }) => [String(by), exact])));
  const balance: Fraction[] = [];
  for (let root = 0; root < moves.length; root++) {
    if (balance[root]) continue;
    // Layers that are not joined keep the proportions of their stated weights.
    const isWeighed = totals[0].numerator > 0n && totals[root].numerator > 0n;
    balance[root] = isWeighed ? totals[root].divide(totals[0]) : fractions.one;
    const queue = [root];
    for (const from of queue) {
      for (const move of moves[from].filter(({ exact }) => exact.numerator > 0n)) {
        const back = weights[move.to].get(String(move.by.map((step) => 0 - step)));
        const needed = back?.numerator && balance[from].multiply(move.exact).divide(back);
        if (!needed || (balance[move.to] && balance[move.to].compare(needed) !== 0)) return move;
        if (!balance[move.to]) queue.push(move.to);
        balance[move.to] = needed;
      }
    }
  }
  return balance.map((weight) => weight.toNumber());
}

function balanceOrFault(
  kernel: Kernel,
  steps: Steps,
  spec: Spec,
  modes: readonly Mode[],
  factors: readonly Factor[],
  dimension: number,
): StepRules["balance"] {
  const headed = modes.find(({ turning }) => isTurning(turning));
  if (headed)
    return new Fault(headed.pathOf("turning"), "a walker with a heading is not reversible");
  const motionOf = ({ kernel, stay }: Mode): string => JSON.stringify([kernel, stay]);
  const isMixed = (mode: Mode): boolean =>
    mode.switches.some(
      (chance, to) => chance.numerator > 0n && motionOf(modes[to]) !== motionOf(mode),
    );
  if (modes.some(isMixed))
    return new Fault(["modes"], "a walker that switches between ways of moving is not reversible");
  for (const { key, balance } of factors)
    if (typeof balance === "string") return new Fault([key], balance);
  const balance = balanceOf(
    kernel,
    steps.map((own) => fractions.sum(own.map(({ weight }) => weight))),
  );
  if (Array.isArray(balance)) return balance;
  if (modes.length > 1)
    return new Fault(["modes"], "some switch or move is not balanced by its reverse");
  const path = spec.lattice.cell?.bonds?.some(({ one_way }) => one_way)
    ? ["lattice", "cell", "bonds"]
    : ["kernel"];
  return new Fault(
    path,
    `the move by [${balance.by.slice(0, dimension).join(", ")}] and its reverse differ in weight`,
  );
}

type Motion = Pick<
  StepRules,
  "space" | "kernel" | "medium" | "balance" | "irrational" | "unmirrored"
>;

function stepsOf({ kernel, pathOf }: Mode, spec: Spec, lattice: Lattice): Steps {
  const { offsets } = lattice;
  try {
    if (isInDegrees(lattice) && !groundKernelOf(kernel) !== !groundKernelOf(spec.kernel))
      throw new Fault(
        ["kernel"],
        "on a map in degrees, the scenario's kernel and those of all modes must be rook or queen, or none of them",
      );
    return statedMoves(kernel, lattice).map((links, from) =>
      links.map((link): Step => {
        const vector = cartesian(
          lattice,
          link.by.map((step, axis) => step + offsets[link.to][axis] - offsets[from][axis]),
        );
        return { ...link, vector };
      }),
    );
  } catch (error) {
    if (!(error instanceof Fault) || error.path[0] !== "kernel") throw error;
    throw new Fault([...pathOf("kernel"), ...error.path.slice(1)], error.message);
  }
}

function irrationalKeyOf(
  modes: readonly Mode[],
  factors: readonly Factor[],
  lattice: Lattice,
): Path | undefined {
  const inexact = factors.findLast(({ exactly }) => !exactly);
  if (inexact && inexact.key !== "kernel") return [inexact.key];
  const concentrated = modes.find(({ turning }) => turning?.concentration);
  if (concentrated) return [...concentrated.pathOf("turning"), "concentration"];
  const hasLengths = ({ kernel }: Mode): boolean => {
    const piece = groundKernelOf(kernel);
    return (
      piece === "queen" || (piece !== undefined && (lattice.type === "custom" || !!lattice.spacing))
    );
  };
  return inexact ? ["kernel"] : modes.find(hasLengths)?.pathOf("kernel");
}

/** Folds the kernels, the factors that are the same everywhere, turning and switches into one matrix of polynomials over the states of a cell. */
export function buildMotion(
  spec: Spec,
  modes: readonly Mode[],
  lattice: Lattice,
  maps: Maps,
  mayFold: boolean,
): Motion & { states: StateMap } {
  const { offsets, dimension } = lattice;
  const stated = modes.map((mode) => stepsOf(mode, spec, lattice));
  const factors = factorsOf(spec, lattice, maps, {
    vectors: stated.flat(2).map(({ vector }) => vector),
    turningExponent: Math.max(...modes.map(turningExponentOf)),
  });
  const medium = factors.filter(({ grid, sites, role }) => grid ?? sites ?? role === "success");
  const steady = factors.filter((factor) => !medium.includes(factor));
  const weighed = (step: Step): Step => ({
    ...step,
    weight: steady.reduce(
      (weight, { of }) => weight.multiply(Fraction.from(of(0, 0, step))),
      step.weight,
    ),
  });
  const headed = withHeadings(
    stated.map((bySite) => bySite.map((steps) => steps.map(weighed))),
    modes.map(({ turning }) => turning),
  );
  const perMode = headed.siteOf.length;
  const movesAfter = ({ switches }: Mode): number =>
    switches.reduce(
      (sum, { numerator }, to) => sum + (numerator > 0n ? headed.steps[to].flat().length : 0),
      0,
    );
  if (
    spec.modes &&
    (modes.length * perMode > LIMITS.cellStates ||
      modes.reduce((sum, mode) => sum + movesAfter(mode), 0) > LIMITS.cellMoves)
  )
    throw new Fault(
      ["modes"],
      `a cell would have over ${LIMITS.cellStates} states or ${LIMITS.cellMoves} moves, counting each mode and heading at each site; use fewer modes, switches or moves`,
    );
  const steps = headed.steps.flatMap((own, mode) =>
    own.map((from) => from.map((step) => ({ ...step, to: step.to + mode * perMode }))),
  );
  const siteOf = modes.flatMap(() => headed.siteOf);
  const shares = modes.flatMap(({ share }) =>
    headed.siteOf.map((_, layer) => (layer < offsets.length ? share : fractions.zero)),
  );
  const space = spaceOf(
    lattice,
    siteOf.map((site) => offsets[site]),
  );
  const states = new StateMap(lattice, space, siteOf, shares, modes.length);

  const switching = (own: Steps): Kernel =>
    modes.length > 1 ? withSwitches(kernelOf(own), modes, dimension) : kernelOf(own);
  let kernel = switching(steps);
  // Too many moves for the stencil may still end on few sites. A factor may need each one's own vector.
  const isIsotropic = medium.every((factor) => factor.isIsotropic);
  if (mayFold && isIsotropic && arrivalsOf(kernel).moves.some(({ length }) => length >= MAX_TAPS))
    kernel = switching(
      steps.map((own) => own.map((step) => ({ ...step, by: folded(step.by, lattice) }))),
    );

  const irrationalKey = irrationalKeyOf(modes, factors, lattice);
  return {
    space,
    states,
    kernel,
    medium: medium.map((factor) => ({
      ...factor,
      sites: factor.sites && states.set(factor.sites),
    })),
    balance: balanceOrFault(kernel, steps, spec, modes, factors, dimension),
    irrational: irrationalKey
      ? new Fault(irrationalKey, "this makes the probabilities irrational")
      : null,
    unmirrored(axis) {
      for (const { key, isIsotropic, unmirrored } of factors) {
        const reason = unmirrored
          ? unmirrored(axis)
          : !isIsotropic && "this has no mirror image; make every axis periodic";
        if (reason) return new Fault(unmirrored ? [key, axis] : [key], reason);
      }
      return undefined;
    },
  };
}
