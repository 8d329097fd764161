import type { Arena, Linked } from "./arena.js";
import { blockGathering, rowGathering, weightClasses, type Gathering } from "./gathering.js";
import type { BoxLayout } from "./layout.js";
import { moduleSource } from "./module-source.js";
import type { SweepPlan } from "./sweep-source.js";

/** From this length on, a row repays a longer loop. */
const LONG_ROW_CELLS = { alone: 256, inBlocks: 96 };

/** What a stencil's code can do beside a plain step. */
export interface Features {
  readonly hasSiteLoss?: boolean;
  readonly hasLinearAlgebra?: boolean;
  readonly hasSpread?: boolean;
}

export interface Program {
  readonly linked: Linked;
  /** For each layer, its different weights, and the routines that can compute it, the fastest first. */
  readonly layers: { weights: number[]; routines: { gathering: Gathering; routine: number }[] }[];
}

/** The weights that are stored for each cell. */
export function cellWeightsOf({ shape }: BoxLayout, { hasSiteLoss }: Features): number {
  return shape.perCell
    ? Math.max(...shape.taps.map((taps) => taps.length)) + (hasSiteLoss ? 1 : 0)
    : 0;
}

/** The last program for each layout. The samples of an ensemble share a layout, and planning costs as much as a short run. */
const lastPrograms = new WeakMap<BoxLayout, { arena: Arena; key: string; program: Program }>();

export function programOf(arena: Arena, layout: BoxLayout, features: Features): Program {
  const { hasLinearAlgebra = false, hasSpread = false } = features;
  const cellWeights = cellWeightsOf(layout, features);
  const { losses } = layout.shape;
  const hasSiteLoss = (cellWeights > 0 || losses !== undefined) && (features.hasSiteLoss ?? false);
  const key = `${cellWeights} ${hasSiteLoss} ${hasLinearAlgebra} ${hasSpread}`;
  const last = lastPrograms.get(layout);
  if (last?.arena === arena && last.key === key) return last.program;

  const plans: string[] = [];
  const layers = layout.shifts.map((shifts, layer) => {
    const { weights, classOf } = weightClasses(layout, layer);
    const hasUnit = cellWeights === 0 && new Set(weights).size === weights.length;
    const gatherings = [...(layout.blockRows > 1 ? [blockGathering] : []), rowGathering];
    const routines = gatherings.map((gatheringOf) => {
      const gathering = gatheringOf(
        layout,
        hasSiteLoss ? [...shifts, layout.box.low as number[]] : shifts,
      );
      const cells = gathering.reads.map(({ pointer, offset }) => ({ pointer, offset: 8 * offset }));
      const plan = JSON.stringify({
        reads: shifts.map((_, tap) => ({
          ...cells[tap],
          weight: cellWeights > 0 ? tap : classOf[tap],
        })),
        losing: hasSiteLoss
          ? { ...cells[shifts.length], weight: cellWeights > 0 ? cellWeights - 1 : weights.length }
          : undefined,
        unitClass: hasUnit ? weights.indexOf(1) : -1,
        pointers: gathering.pointers.length,
        rows: gathering.rows.map((offset) => 8 * offset),
        hasLongRows:
          layout.extents[layout.rowAxis] >=
          LONG_ROW_CELLS[layout.blockRows > 1 ? "inBlocks" : "alone"],
        cellWeights,
      } satisfies SweepPlan);
      if (!plans.includes(plan)) plans.push(plan);
      return { gathering, routine: plans.indexOf(plan) };
    });
    return {
      weights: cellWeights > 0 ? [] : [...weights, ...(losses ? [losses[layer]] : [])],
      routines,
    };
  });
  const source = (): string =>
    moduleSource({ routines: plans.map((plan) => JSON.parse(plan)), hasLinearAlgebra, hasSpread });
  const program = { linked: arena.link(source, `${key} ${plans}`), layers };
  lastPrograms.set(layout, { arena, key, program });
  return program;
}
