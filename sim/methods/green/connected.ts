import { sequence } from "../../../core/basics/numbers.js";
import type { FreeWalk } from "../../operator/free-walk.js";

/** The cell in which each layer is first reached from cell 0 of `root`. */
function firstCells({ moves, sizes }: FreeWalk, root: number): Map<number, number[]> {
  const cells = new Map([[root, sizes.map(() => 0)]]);
  for (const [layer, cell] of cells)
    for (const { by, to } of moves.filter(({ from }) => from === layer)) {
      const next = cell.map((at, axis) => at + by[axis]);
      if (!cells.has(to)) cells.set(to, next);
    }
  return cells;
}

/** Whether vectors and periods together give every unit step, by Euclid's algorithm on each axis in turn. */
function generateAll(vectors: bigint[][], sizes: readonly bigint[]): boolean {
  return sizes.every((size, axis) => {
    let pivot = sizes.map((_, other) => (other === axis ? size : 0n));
    for (let i = 0; i < vectors.length; i++) {
      while (vectors[i][axis] !== 0n) {
        const times = pivot[axis] / vectors[i][axis];
        const rest = pivot.map((part, other) => part - times * vectors[i][other]);
        [pivot, vectors[i]] = [
          vectors[i],
          rest.map((part, other) => (other > axis ? part % sizes[other] : part)),
        ];
      }
    }
    return pivot[axis] === 1n || pivot[axis] === -1n;
  });
}

/** The layers of a torus's recurrent class, if it has only one. All layers must lead to them, and their loops to every cell. */
export function recurrentLayers(walk: FreeWalk): number[] | null {
  const reached = sequence(walk.layers, (layer) => firstCells(walk, layer));
  const cells = reached.find((_, root) => reached.every((from) => from.has(root)));
  if (!cells) return null;
  const loops = walk.moves.flatMap(({ from, to, by }) =>
    cells.has(from)
      ? [cells.get(from)!.map((at, i) => BigInt(at + by[i] - cells.get(to)![i]))]
      : [],
  );
  return generateAll(loops, walk.sizes.map(BigInt)) ? [...cells.keys()] : null;
}
