import type { FactorDefinition, Surface } from "../factors/factor.js";
import { FACTORS } from "../factors/index.js";
import type { Factor } from "../operator/operator.js";
import { ruleSet } from "../operator/point-set.js";
import { isPeriodic } from "../operator/space.js";
import { Fault, type Path } from "../scenario/fault.js";
import { exactValue, valuesIn, type Grid, type Maps } from "../scenario/grid.js";
import type { MapSpec, Spec } from "../scenario/schema.js";
import { groundKernelOf, isInDegrees } from "./ground-moves.js";
import { coverageText } from "./ground.js";
import type { Lattice } from "./lattice.js";
import { statedGrid } from "./map-options.js";
import { setReader } from "./patches.js";
import { isFixed, statedSet } from "./site-sets.js";

const statedIn = (spec: Spec): FactorDefinition[] =>
  FACTORS.filter(({ key }) => spec[key as keyof Spec] !== undefined);

export function renormalizes(spec: Spec): boolean {
  const implying = statedIn(spec).find((definition) => definition.renormalizes);
  if (implying && spec.blocked === "stay")
    throw new Fault(
      ["blocked"],
      `a ${implying.key} map implies blocked: renormalize; remove this key`,
    );
  return implying !== undefined || spec.blocked === "renormalize";
}

function filled(grid: Grid, missing?: number): Grid {
  if (missing === undefined || !valuesIn(grid).includes(NaN)) return grid;
  const values = valuesIn(grid).map((value) => (Number.isNaN(value) ? missing : value));
  return grid.palette ? { ...grid, palette: values } : { ...grid, values };
}

/** The factors that a scenario states. Their sets are of sites, not yet of states. */
export function factorsOf(
  spec: Spec,
  lattice: Lattice,
  maps: Maps,
  moves: Pick<Surface, "vectors" | "turningExponent">,
): Factor[] {
  const { dimension, georeference, sizes, bounds } = lattice;
  const isMeasured = groundKernelOf(spec.kernel) && isInDegrees(lattice) && dimension > 1;
  const degrees = isMeasured
    ? {
        ...georeference!,
        rows: sizes[1],
        wraps: isPeriodic(lattice, 1),
        coverage: coverageText(georeference!, sizes),
      }
    : undefined;
  return statedIn(spec).flatMap(({ key, cells, factorsOf: own }) => {
    const fault = (reason: string, path: Path = []): Fault => new Fault([key, ...path], reason);
    const surface: Surface = {
      ...moves,
      dimension,
      degrees,
      fault,
      read(stated, path = []) {
        if ("map" in stated)
          return { grid: filled(statedGrid(maps, stated as MapSpec), cells?.missingIs) };
        const sites = setReader(spec, lattice, maps).read(statedSet(stated, [key, ...path]));
        if (isFixed(sites)) return { sites };
        throw fault("this set cannot be random; give a site, a box, a ball or a map", path);
      },
      byRule: (valueAt) => ({ sites: ruleSet(bounds, valueAt) }),
      cellsOf: ({ grid }) => valuesIn(grid as Grid),
      exactCell: ({ grid }, value) => exactValue(grid as Grid, value),
    };
    return own(spec[key as keyof Spec], surface).map((factor) => ({ ...factor, key }) as Factor);
  });
}
