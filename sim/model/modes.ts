import { Fraction } from "../../core/basics/fraction.js";
import { nearestWord } from "../../core/basics/nearest-word.js";
import { fractions, oneMinus } from "../../core/basics/ring.js";
import { tidyKey } from "../scenario/data.js";
import { Fault, type Path } from "../scenario/fault.js";
import type { Spec } from "../scenario/schema.js";
import { sumNearOne } from "./stated-moves.js";

type OwnKey = "kernel" | "stay" | "decay" | "turning";

/** One way of moving, with the scenario's keys where it has none of its own. A scenario that lists no modes has one. */
export interface Mode extends Pick<Spec, OwnKey> {
  /** Of the walkers that are put down. */
  readonly share: Fraction;
  /** The chance of being in each mode after a step's switch. */
  readonly switches: readonly Fraction[];
  /** Where one of its keys is stated. */
  pathOf(key: OwnKey): Path;
}

/** A name is compared as a key is, since under `switch` it is one. */
export function modeNamed({ modes = [] }: Spec, name: string, path: Path): number {
  const names = modes.map((mode) => mode.name);
  const index = names.map(tidyKey).indexOf(tidyKey(name));
  if (index >= 0) return index;
  throw new Fault(
    path,
    names.length === 0
      ? "the scenario has no modes; list them under modes, or leave this out"
      : `no mode is named ${name}; did you mean ${nearestWord(name, names)}? The modes are ${names.join(", ")}`,
  );
}

const isOverOne = (sum: Fraction): boolean => sum.compare(fractions.one) > 0;

function switchesOf(spec: Spec, from: number): Fraction[] {
  const path = ["modes", from, "switch"];
  const chances = spec.modes!.map(() => fractions.zero);
  for (const [name, chance] of Object.entries(spec.modes![from].switch ?? {})) {
    const to = modeNamed(spec, name, [...path, name]);
    if (to === from)
      throw new Fault(
        [...path, name],
        "a walker that does not switch keeps its mode; list only the other modes",
      );
    chances[to] = Fraction.from(chance);
  }
  const sum = fractions.sum(chances);
  if (isOverOne(sum))
    throw new Fault(path, `these sum to ${sum.toNumber()}, which is over 1; make them smaller`);
  return chances.with(from, oneMinus(fractions, sum));
}

/** The first mode that states no share has what the others leave. */
function sharesOf(modes: NonNullable<Spec["modes"]>): Fraction[] {
  const shares = modes.map(({ share }) => Fraction.from(share ?? 0));
  const path = ["modes", modes.findLastIndex(({ share }) => share !== undefined), "share"];
  const [unstated, sum] = [
    modes.findIndex(({ share }) => share === undefined),
    fractions.sum(shares),
  ];
  if (unstated >= 0 && !isOverOne(sum)) return shares.with(unstated, oneMinus(fractions, sum));
  sumNearOne(shares, path, "correct the modes' shares; fractions such as 1/3 are exact");
  return shares.map((share) => share.divide(sum));
}

export function modesOf(spec: Spec): Mode[] {
  const { modes, kernel, stay, decay, turning } = spec;
  const common = { kernel, stay, decay, turning };
  if (!modes)
    return [{ ...common, share: fractions.one, switches: [fractions.one], pathOf: (key) => [key] }];
  modes.forEach(({ name }, i) => {
    if (modeNamed(spec, name, []) < i)
      throw new Fault(["modes", i, "name"], "an earlier mode has this name; give each its own");
  });
  const shares = sharesOf(modes);
  return modes.map((own, i) => ({
    ...common,
    ...own,
    share: shares[i],
    switches: switchesOf(spec, i),
    pathOf: (key) => (own[key] === undefined ? [key] : ["modes", i, key]),
  }));
}
