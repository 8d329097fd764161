import { sequence } from "../../../core/basics/numbers.js";
import { advance, get, locals, params, plus, set, whileBelow } from "../../../core/stencil/wat.js";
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
const shifted = (value: string, bits: number): string => `(i32.shl ${value} (i32.const ${bits}))`;

/** A link's rate in an array of them, and the local that holds the offset of its other end. */
type Link = { rate(rates: string): string; other: string };

const linkAt = (link: string, k: number, other: string): Link => ({
  rate: (rates) => `(f64.load offset=${8 * k} ${plus(get(rates), shifted(get(link), 3))})`,
  other,
});
const findOther = (link: string, k: number, other: string): string =>
  set(other, shifted(`(i32.load offset=${4 * k} ${plus(get("lower"), shifted(get(link), 2))})`, 3));

const FIRST_LINKS = sequence(LEAST_LINKS, (k) => linkAt("first", k, `other${k}`));
const findLinks = `
  ${set("link", plus(get("starts"), `(i32.shr_u ${get("at")} (i32.const 1))`))}
  ${set("first", `(i32.load ${get("link")})`)} ${set("last", `(i32.load offset=4 ${get("link")})`)}
  ${FIRST_LINKS.map(({ other }, k) => findOther("first", k, other)).join(" ")}`;
const laterLinks = (body: (link: Link) => string): string =>
  set("link", plus(get("first"), LEAST_LINKS)) +
  whileBelow(
    "link",
    get("last"),
    findOther("link", 0, "other") + body(linkAt("link", 0, "other")) + advance("link", 1),
  );
const eachLink = (body: (link: Link) => string): string =>
  FIRST_LINKS.map(body).join("\n") + laterLinks(body);

const upwards = (body: string): string =>
  whileBelow("at", get("end"), findLinks + body + advance("at", 8));
const downwards = (body: string): string =>
  `${set("bottom", get("at"))} ${set("at", get("end"))} ${whileBelow("bottom", get("at"), advance("at", -8) + findLinks + body)}`;

function nodeLoop(name: string, addresses: readonly string[], body: string): string {
  const words = ["bottom", "first", "link", "last", "other"];
  const others = FIRST_LINKS.map(({ other }) => other);
  return `(func (export "${name}") ${params(["at", "end", "starts", "lower", ...addresses])}
    ${locals("i32", [...words, ...others])} ${locals("f64", ["sum", "own", "flow"])} ${body})`;
}

function relax(source: string, isDone: string): string {
  const drawn = ({ rate, other }: Link): string => by(rate("gather"), entry("x", other));
  const [a, b, c, d] = FIRST_LINKS.map(drawn);
  return `
    ${set("sum", sum(sum(a, b), sum(c, d)))} ${laterLinks((link) => set("sum", sum(get("sum"), drawn(link))))}
    ${set("sum", by(sum(get("sum"), entry(source)), entry("inverseDiagonal")))} ${store("x", "at", get("sum"))} ${isDone}
    ${eachLink(({ rate, other }) => addTo("fromAbove", other, by(rate("scatter"), get("sum"))))}`;
}

/** `flowOf` gives `$flow`, and `carried` what then passes one end of the link, from that end's rate. */
const applyWith = (flowOf: (link: Link) => string, carried: (rate: string) => string): string =>
  upwards(`
    ${set("own", entry("x"))} ${set("sum", by(entry("leak"), get("own")))}
    ${eachLink(
      (link) => `
        ${set("flow", flowOf(link))} ${set("sum", sum(get("sum"), carried(link.rate("down"))))}
        ${store("y", link.other, less(entry("y", link.other), carried(link.rate("up"))))}`,
    )}
    ${store("y", "at", get("sum"))}`);

/** `$other` is the offset of the node's group. */
const inGroup = (body: string): string =>
  whileBelow(
    "at",
    get("end"),
    `
    ${set("link", `(i32.load ${plus(get("groupOf"), `(i32.shr_u ${get("at")} (i32.const 1))`)})`)}
    ${set("other", shifted(get("link"), 3))}
    (if (i32.ge_s ${get("link")} (i32.const 0)) (then ${body})) ${advance("at", 8)}`,
  );

export function sweepSource(): string {
  const sweep = ["gather", "scatter", "inverseDiagonal", "fromAbove", "x"];
  const applied = ["down", "up", "leak", "x", "y"];
  const grouped = ["groupOf", "byGroup", "x"];
  const [flow, own, clear] = [get("flow"), get("own"), store("fromAbove", "at", "(f64.const 0)")];
  const flows = applyWith(
    ({ rate, other }) => less(by(rate("down"), own), by(rate("up"), entry("x", other))),
    () => flow,
  );
  const differences = applyWith(
    ({ other }) => less(own, entry("x", other)),
    (rate) => by(rate, flow),
  );
  return [
    nodeLoop("sweepUp", [...sweep, "b"], upwards(relax("b", clear))),
    nodeLoop("sweepDown", sweep, downwards(relax("fromAbove", ""))),
    nodeLoop("applyFlows", applied, flows),
    nodeLoop("applyDifferences", applied, differences),
    nodeLoop("sumByGroup", grouped, inGroup(addTo("byGroup", "other", entry("x")))),
    nodeLoop("addByGroup", grouped, inGroup(addTo("x", "at", entry("byGroup", "other")))),
    loopSource(),
  ].join("\n");
}
