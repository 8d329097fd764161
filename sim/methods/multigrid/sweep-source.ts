import { sequence } from "../../../core/basics/numbers.js";
import {
  advance,
  get,
  locals,
  params,
  plus,
  set,
  shifted,
  whileBelow,
} from "../../../core/stencil/wat.js";
import { loopSource } from "../vectors/loop-source.js";

// The loops of sweeps.ts in WebAssembly, where they take a third of the time. Arguments are byte addresses, but for `$at`
// and `$end`, which are the byte offsets in a vector of the first node and of the one after the last.

/** Every node has this many links at least, and the loops keep those in registers. */
export const LEAST_LINKS = 4;

const entry = (vector: string, offset: string = "at"): string =>
  `(f64.load ${plus(get(vector), get(offset))})`;
const store = (vector: string, offset: string, value: string): string =>
  `(f64.store ${plus(get(vector), get(offset))} ${value})`;
const sum = (a: string, b: string): string => `(f64.add ${a} ${b})`;
const less = (a: string, b: string): string => `(f64.sub ${a} ${b})`;
const by = (a: string, b: string): string => `(f64.mul ${a} ${b})`;
const addTo = (vector: string, offset: string, value: string): string =>
  store(vector, offset, sum(entry(vector, offset), value));

/** A link's rate in an array of them, and the local that holds the offset of its other end. */
type Link = { rate(rates: string): string; other: string };

/** The links of a node, as the loops see them. */
interface Links {
  /** Fills the locals. */
  readonly find: string;
  readonly first: readonly Link[];
  later(body: (link: Link) => string): string;
}

/** A symmetric level has one array of rates, `$rates`, so each rate is loaded once and kept in a local. */
function linksOf(isSymmetric: boolean): Links {
  const linkAt = (link: string, k: number, name: string): Link & { find: string } => {
    const load = (type: string, array: string, bits: number): string =>
      `(${type}.load offset=${k << bits} ${plus(get(array), shifted(get(link), bits))})`;
    const [other, kept] = [`other${name}`, `rate${name}`];
    const findOther = set(other, shifted(load("i32", "lower", 2), 3));
    return isSymmetric
      ? { other, rate: () => get(kept), find: findOther + set(kept, load("f64", "rates", 3)) }
      : { other, rate: (rates) => load("f64", rates, 3), find: findOther };
  };
  const first = sequence(LEAST_LINKS, (k) => linkAt("first", k, `${k}`));
  const next = linkAt("link", 0, "");
  return {
    find: `
      ${set("link", plus(get("starts"), `(i32.shr_u ${get("at")} (i32.const 1))`))}
      ${set("first", `(i32.load ${get("link")})`)} ${set("last", `(i32.load offset=4 ${get("link")})`)}
      ${first.map(({ find }) => find).join(" ")}`,
    first,
    later: (body) =>
      set("link", plus(get("first"), LEAST_LINKS)) +
      whileBelow("link", get("last"), next.find + body(next) + advance("link", 1)),
  };
}

const eachLink = ({ first, later }: Links, body: (link: Link) => string): string =>
  first.map(body).join("\n") + later(body);

const upwards = (body: string): string => whileBelow("at", get("end"), body + advance("at", 8));
const downwards = (body: string): string =>
  `${set("bottom", get("at"))} ${set("at", get("end"))} ${whileBelow("bottom", get("at"), advance("at", -8) + body)}`;

function nodeLoop(name: string, addresses: readonly string[], body: string): string {
  const ofLinks = (local: string): string[] => [local, ...sequence(LEAST_LINKS, (k) => local + k)];
  return `(func (export "${name}") ${params(["at", "end", "starts", "lower", ...addresses])}
    ${locals("i32", ["bottom", "first", "link", "last", ...ofLinks("other")])}
    ${locals("f64", ["sum", "own", "flow", ...ofLinks("rate")])} ${body})`;
}

function relax(links: Links, source: string, isDone: string): string {
  const drawn = ({ rate, other }: Link): string => by(rate("rates"), entry("x", other));
  const [a, b, c, d] = links.first.map(drawn);
  return `${links.find}
    ${set("sum", sum(sum(a, b), sum(c, d)))} ${links.later((link) => set("sum", sum(get("sum"), drawn(link))))}
    ${set("sum", by(sum(get("sum"), entry(source)), entry("inverseDiagonal")))} ${store("x", "at", get("sum"))} ${isDone}
    ${eachLink(links, ({ rate, other }) => addTo("fromAbove", other, by(rate("back"), get("sum"))))}`;
}

/** `flowOf` gives `$flow`, and `carried` what then passes one end of the link, from that end's rate. */
const applyWith = (
  links: Links,
  flowOf: (link: Link) => string,
  carried: (rate: string) => string,
): string =>
  upwards(`${links.find}
    ${set("own", entry("x"))} ${set("sum", by(entry("leak"), get("own")))}
    ${eachLink(
      links,
      (link) => `
        ${set("flow", flowOf(link))} ${set("sum", sum(get("sum"), carried(link.rate("rates"))))}
        ${store("y", link.other, less(entry("y", link.other), carried(link.rate("back"))))}`,
    )}
    ${store("y", "at", get("sum"))}`);

/** `$other` is the offset of the node's group. */
const inGroup = (body: string): string => `
  ${set("link", `(i32.load ${plus(get("groupOf"), `(i32.shr_u ${get("at")} (i32.const 1))`)})`)}
  ${set("other", shifted(get("link"), 3))}
  (if (i32.ge_s ${get("link")} (i32.const 0)) (then ${body}))`;

export function sweepSource(isSymmetric: boolean): string {
  const links = linksOf(isSymmetric);
  const sweep = ["rates", "back", "inverseDiagonal", "fromAbove", "x"];
  const applied = ["rates", "back", "leak", "x", "y"];
  const grouped = ["groupOf", "byGroup", "fromAbove"];
  const [flow, own, clear] = [get("flow"), get("own"), store("fromAbove", "at", "(f64.const 0)")];
  const flows = applyWith(
    links,
    ({ rate, other }) => less(by(rate("rates"), own), by(rate("back"), entry("x", other))),
    () => flow,
  );
  const differences = applyWith(
    links,
    ({ other }) => less(own, entry("x", other)),
    (rate) => by(rate, flow),
  );
  return [
    nodeLoop("sweepUp", [...sweep, "b"], upwards(relax(links, "b", clear))),
    nodeLoop("sweepDown", sweep, downwards(relax(links, "fromAbove", ""))),
    isSymmetric ? "" : nodeLoop("applyFlows", applied, flows),
    nodeLoop("applyDifferences", applied, differences),
    nodeLoop(
      "sumByGroup",
      grouped,
      upwards(inGroup(addTo("byGroup", "other", entry("fromAbove")))),
    ),
    nodeLoop(
      "prolong",
      [...grouped, "x", "b"],
      upwards(
        store("fromAbove", "at", entry("b")) + inGroup(addTo("x", "at", entry("byGroup", "other"))),
      ),
    ),
    loopSource(),
  ].join("\n");
}
