import { Fraction } from "../../core/basics/fraction.js";
import { fractions, oneMinus } from "../../core/basics/ring.js";
import type { Branch, Kernel, Move } from "../operator/kernel.js";
import { isMapping } from "../scenario/fault.js";
import type { Mode } from "./modes.js";

/**
 * A switch of mode, and then a rest or a move of the new mode, as one kernel. `within` has the moves of each mode alone, whose
 * layers follow those of the last. A stay that is a number goes into the weights too.
 */
export function withSwitches(within: Kernel, modes: readonly Mode[], dimension: number): Kernel {
  const perMode = within.moves.length / modes.length;
  const still = new Array<number>(dimension).fill(0);
  const rests = within.rests.map(() => fractions.zero);
  const branches = within.moves.map((): Branch[] => []);
  const moves = within.moves.map((_, from) => {
    const all: Move[] = [];
    const add = ({ by, to, vector }: Pick<Move, "by" | "to" | "vector">, exact: Fraction): void => {
      const shift = [...by.slice(0, dimension), to - from];
      all.push({ by: shift, to, vector, exact, weight: exact.toNumber() });
    };
    modes[Math.floor(from / perMode)].switches.forEach((chance, mode) => {
      if (chance.numerator === 0n) return;
      const layer = mode * perMode + (from % perMode);
      const stated = modes[mode].stay;
      const stay = isMapping(stated) ? fractions.zero : Fraction.from(stated);
      const go = chance.multiply(oneMinus(fractions, stay));
      const [own, rest] = [within.moves[layer], within.rests[layer]];
      const draws = own.map(({ exact }) => exact);
      branches[from].push({ layer, chance, stay, rest, draws, first: all.length });
      for (const move of own) add(move, go.multiply(move.exact));
      const resting = chance.multiply(stay).add(go.multiply(rest));
      if (layer === from) rests[from] = resting;
      else add({ by: still, to: layer, vector: still }, resting);
    });
    return all;
  });
  return { rests, moves, branches };
}
