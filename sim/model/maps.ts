import type { CellRule } from "../factors/factor.js";
import { FACTORS } from "../factors/index.js";
import { LATTICES } from "../lattices/index.js";
import { Fault, isMapping, type Path } from "../scenario/fault.js";
import {
  firstCellWith,
  gridValue,
  mapKey,
  tableKey,
  valuesIn,
  type Columns,
  type Georeference,
  type Grid,
  type Maps,
  type TableFile,
} from "../scenario/grid.js";
import type { MapSpec, Spec } from "../scenario/schema.js";
import { mismatchWarning } from "./ground.js";
import { cellName, darknessDoubt, idleTests, loaded, statedGrid } from "./map-options.js";

export interface MapUse {
  readonly stated: MapSpec;
  /** Of the mapping that states it. */
  readonly path: Path;
}

/** A file of rows that a scenario names. */
export interface TableUse {
  readonly file: string;
  readonly kind: "reclass" | "points";
  readonly columns?: Columns;
  readonly path: Path;
}

const isProbability = (value: number): boolean => value >= 0 && value <= 1;
const ANY_NUMBER = { expected: "a number", isAllowed: () => true };
const RATE = {
  expected: "a probability from 0 to 1",
  isAllowed: isProbability,
  isWall: Number.isNaN,
};

/** The keys that take maps. */
const CELL_RULES: Record<string, CellRule> = {
  ...Object.fromEntries(FACTORS.map(({ key, cells }) => [key, cells ?? ANY_NUMBER])),
  decay: RATE,
  stay: RATE,
  modes: RATE,
  traps: { expected: "an efficiency from 0 to 1", isAllowed: isProbability },
  start: {
    expected: "a weight from 0 to 1e100",
    isAllowed: (value) => value >= 0 && value <= 1e100,
  },
  walls: { expected: "0 for an open site, or any other number for a wall", isAllowed: () => true },
  patches: {
    expected: "a whole number that names a patch, or 0 for other ground",
    isAllowed: (value) => value <= 0 || Number.isSafeInteger(value),
  },
};

/** The maps with cells that are walls by the rule of their key, such as missing ones. */
export const mapsWithWalls = (
  spec: Spec,
  maps: Maps,
): { grid: Grid; isWall(value: number): boolean }[] =>
  mapUses(spec).flatMap(({ stated, path }) => {
    const [grid, isWall] = [statedGrid(maps, stated), CELL_RULES[path[0]]?.isWall];
    return isWall && valuesIn(grid).some(isWall) ? { grid, isWall } : [];
  });

/** A cell that `reclass` or `invert` makes missing, such as a lake, is known ground. One that its file lacks is outside the map. */
export function outsideOf(spec: Spec, maps: Maps): (wall: readonly number[]) => boolean {
  const files = new Set(
    mapUses(spec)
      .filter(({ path }) => path[0] === "walls" || CELL_RULES[path[0]]?.isWall)
      .map(({ stated, path }) => loaded<Grid>(maps, mapKey(stated), path)),
  );
  const grids = [...files];
  return (wall) => grids.some((grid) => Number.isNaN(gridValue(grid, wall)));
}

export function mapUses(spec: Spec): MapUse[] {
  const usesIn = (value: unknown, path: Path): MapUse[] => {
    if (Array.isArray(value))
      return value.flatMap((item, i) => (isMapping(item) ? usesIn(item, [...path, i]) : []));
    return isMapping(value) && typeof value.map === "string"
      ? [{ stated: value as MapSpec, path }]
      : [];
  };
  const resetTo = isMapping(spec.reset) ? usesIn(spec.reset.to, ["reset", "to"]) : [];
  return [
    ...Object.keys(CELL_RULES).flatMap((key) => usesIn(spec[key as keyof Spec], [key])),
    ...resetTo,
    ...(spec.modes ?? []).flatMap((mode, i) =>
      (["decay", "stay"] as const).flatMap((key) => usesIn(mode[key], ["modes", i, key])),
    ),
  ];
}

/** Whether a scenario shows that its lattice has fewer than three axes. It then takes just the first page of a stack. */
export function isFlat({
  lattice: { size, boundary, type = "hypercubic", cell },
  start,
}: Spec): boolean {
  const preset = LATTICES[type];
  const axes =
    size ??
    (Array.isArray(boundary) ? boundary : undefined) ??
    cell?.vectors ??
    (typeof preset === "function" ? undefined : preset.vectors);
  const site = Array.isArray(start) && typeof start[0] === "number" ? start : undefined;
  return ((axes ?? site)?.length ?? 3) < 3;
}

export function tableUses(spec: Spec): TableUse[] {
  const patches = Array.isArray(spec.patches) ? undefined : spec.patches;
  return [
    ...mapUses(spec).flatMap(({ stated: { reclass, columns }, path }): TableUse[] =>
      typeof reclass === "string"
        ? [{ file: reclass, kind: "reclass", columns, path: [...path, "reclass"] }]
        : [],
    ),
    ...(patches?.points === undefined
      ? []
      : [
          {
            file: patches.points,
            kind: "points" as const,
            columns: patches.columns,
            path: ["patches", "points"],
          },
        ]),
  ];
}

const CONDUCTANCE = /conduct|permeab/i;

/** A heading such as "resistance" picks a table's values, which is right only for the key that it names. */
function checkValueColumn(
  { stated, path }: MapUse,
  maps: Maps,
  warn: (fault: Fault) => void,
): void {
  if (typeof stated.reclass !== "string" || stated.columns?.value !== undefined) return;
  const where = [...path, "reclass"];
  const { columns, otherValues = [] } = loaded<TableFile>(
    maps,
    tableKey(stated.reclass, "reclass", stated.columns),
    where,
  );
  const heading = JSON.stringify(columns?.value);
  if (
    path[0] !== "resistance" &&
    otherValues.length > 0 &&
    (CONDUCTANCE.test(heading) || /res|cost|frict|imped/i.test(heading))
  )
    throw new Fault(
      where,
      `its column ${heading} may not be the one meant for ${path[0]}; say which is, with a line such as ${otherValues.join(" or ")}`,
    );
  if (path[0] === "resistance" && CONDUCTANCE.test(heading) && !stated.invert)
    warn(
      new Fault(
        where,
        `its column ${heading} is taken as a resistance; add invert: true, or confirm it with columns: {value: ${heading}}`,
      ),
    );
}

function checkTables(spec: Spec, maps: Maps, warn: (fault: Fault) => void): void {
  for (const { stated, path } of mapUses(spec))
    if (stated.columns && typeof stated.reclass !== "string")
      throw new Fault(
        [...path, "columns"],
        "this names the columns of a table's file, and there is none here; add reclass: FILE, or leave columns out",
      );
  for (const use of mapUses(spec)) checkValueColumn(use, maps, warn);
  for (const { file, kind, columns, path } of tableUses(spec)) {
    const { warning } = loaded<TableFile>(maps, tableKey(file, kind, columns), path);
    if (warning) warn(new Fault(path, warning));
  }
}

const faultOf = ({ path }: MapUse, reason: string): Fault => new Fault([...path, "map"], reason);

function requireCells(grid: Grid, use: MapUse): void {
  const values = valuesIn(grid);
  const { path, stated } = use;
  const isListed = path[0] === "patches" && path.length > 1;
  const { expected, isAllowed } =
    CELL_RULES[path[0] === "reset" ? "start" : isListed ? "walls" : path[0]];
  const isChanged = stated.reclass !== undefined || stated.invert;
  for (let at = 0; at < values.length; at++) {
    if (isAllowed(values[at]) || Number.isNaN(values[at])) continue;

    const hint =
      values[at] <= -99
        ? ". If it marks missing data, write NA, or declare it as the file's no-data value"
        : "";
    throw faultOf(
      use,
      `${cellName(grid, firstCellWith(grid, values[at]))} ${isChanged ? "becomes" : "holds"} ${values[at]}; expected ${expected}${hint}`,
    );
  }
}

/** Which map says where they all lie: the first with a coordinate system, or else the first with a place. It is −1 if none has one. */
export function leadingMap(grids: readonly Grid[]): number {
  const withSystem = grids.findIndex(({ georeference }) => georeference?.system);
  return withSystem >= 0 ? withSystem : grids.findIndex(({ georeference }) => georeference);
}

function groundOf(
  uses: readonly MapUse[],
  grids: readonly Grid[],
  warn: (fault: Fault) => void,
): Georeference | undefined {
  const model = leadingMap(grids);
  if (model < 0) return undefined;
  // A map with no place is held against one that was turned, if any was.
  const turned = grids.findIndex(({ georeference }) => georeference?.storedFrom);
  grids.forEach((grid, i) => {
    const other = grid.georeference || turned < 0 ? model : turned;
    const warning = i !== model && mismatchWarning(grid, grids[other], uses[other].stated.map);
    if (warning) warn(faultOf(uses[i], warning));
  });
  return grids[model].georeference;
}

/** Checks the maps against their uses, each other and the lattice, and returns the lattice's size and place. */
export function extentWithMaps(
  spec: Spec,
  maps: Maps,
  warn: (fault: Fault) => void,
): { size: (number | "infinite")[]; georeference?: Georeference } {
  const uses = mapUses(spec);
  const { size, boundary } = spec.lattice;
  if (uses.length === 0) {
    if (!size)
      throw new Fault(
        ["lattice", "size"],
        "this key is required where there is no map; add one such as lattice: {size: [17, 17]}",
      );
    return { size };
  }

  const grids = uses.map(({ stated, path }) => statedGrid(maps, stated, path));
  checkTables(spec, maps, warn);
  const { width, height, depth } = grids[0];
  const extentsOf = (grid: Grid): number[] => [
    grid.width,
    grid.height,
    ...(grid.depth ? [grid.depth] : []),
  ];
  const extents = extentsOf(grids[0]);
  grids.forEach((grid, i) => {
    if (String(extentsOf(grid)) !== String(extents))
      throw faultOf(
        uses[i],
        `this map is ${extentsOf(grid).join(" × ")} (columns × rows${grid.depth ? " × pages" : ""}) but ${uses[0].stated.map} is ${extents.join(" × ")}; make them the same size`,
      );

    if (grid.warning) warn(faultOf(uses[i], grid.warning));
    const { stated, path } = uses[i];
    const doubt = darknessDoubt(stated);
    if (doubt) warn(faultOf(uses[i], doubt));
    for (const fault of idleTests(maps, stated, path)) warn(fault);
    requireCells(grid, uses[i]);
  });
  const georeference = groundOf(uses, grids, warn);
  if (
    size &&
    String(size) !== String(extents) &&
    !(height === 1 && !depth && String(size) === String(width))
  ) {
    throw new Fault(
      ["lattice", "size"],
      `${uses[0].stated.map} has ${width} columns and ${height} rows${depth ? `, on ${depth} pages` : ""}; write [${extents.join(", ")}], or leave the size out`,
    );
  }
  // Ground has edges that a user may not think of as joined. Labels on a lattice of a stated size are only a pattern on it.
  const isPattern = size !== undefined && uses.every(({ path }) => path[0] === "barriers");
  if (!boundary && !isPattern)
    throw new Fault(
      ["lattice", "boundary"],
      "this key is required when a map is used; say what its edges do: reflecting, absorbing or periodic",
    );
  const axes = (spec.lattice.cell?.vectors ?? spec.lattice.cell?.sites?.[0])?.length;
  const isChain = height === 1 && !depth && (axes === 1 || spec.lattice.type === "chain");
  return { size: size ?? (isChain ? [width] : extents), georeference };
}
