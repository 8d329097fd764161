import { sequence } from "../../../core/basics/numbers.js";
import type { Pacer } from "../../runtime/pacer.js";
import type { Complex } from "./complex.js";
import type { Entries } from "./entries.js";
import { ModeSums } from "./mode-sums.js";
import { NODES, NodeWeights, type Panel, type Stretch } from "./panels.js";
import { Propagator, type Octave } from "./propagator.js";
import { angleOf, NEGLIGIBLE, powerOf, type Polar } from "./symbol.js";

/** A torus's modes are summed outright once they are this few. */
const FEW_MODES = 300;

/** Terms are dropped once |z|ᵗ < e^−SPENT. */
const SPENT = 34;

/** Whether to take all later steps from an octave's modes. They must be few, or fewer than its nodes. */
function isWorthEnding({ isWhole, waves, stretches }: Octave): boolean {
  const nodes = stretches.reduce((sum, { length, period }) => sum + (period * NODES || length), 0);
  return isWhole && waves.modes.length <= Math.max(FEW_MODES, nodes / 2);
}

/** Of a panel, the nodes of one class of steps, and the entries that can be reached on those steps. */
interface PanelPart {
  /** The place of its first node in the panel. */
  readonly offset: number;
  readonly entries: Int32Array;
  readonly values: Float64Array;
}

/** What is below the rounding of the largest entry is dropped, as on the steps when a periodic walk cannot arrive. */
function partsOf({ entries, values, period, length }: Panel): PanelPart[] {
  const [classes, nodes] = period === 0 ? [1, length] : [period, NODES];
  const sizes = new Float64Array(entries.length * classes);
  for (let part = 0, at = 0; part < sizes.length; part++)
    for (let node = 0; node < nodes; node++) sizes[part] += Math.abs(values[at++]);
  const least = (Number.EPSILON / 2) * sizes.reduce((most, size) => Math.max(most, size), 0);
  return sequence(classes, (phase) => {
    const kept = [...entries.keys()].filter((i) => sizes[i * classes + phase] > least);
    const own = new Float64Array(kept.length * nodes);
    kept.forEach((i, place) => {
      const from = (i * classes + phase) * nodes;
      for (let node = 0; node < nodes; node++) own[place * nodes + node] = values[from + node];
    });
    return {
      offset: phase * nodes,
      entries: Int32Array.from(kept, (i) => entries[i]),
      values: own,
    };
  });
}

/** Two entries at a time share each load of a weight. */
function addWeighted(
  { offset, entries, values }: PanelPart,
  weights: Float64Array,
  [byRe, byIm]: Complex,
  re: Float64Array,
  im: Float64Array,
): void {
  const nodes = (values.length / entries.length) | 0;
  for (let i = 0; i < entries.length; i += 2) {
    const first = i * nodes;
    const second = i + 1 < entries.length ? first + nodes : first;
    let x = 0,
      y = 0,
      u = 0,
      v = 0;
    for (let node = 0, at = 2 * offset; node < nodes; node++, at = (at + 2) | 0) {
      const real = weights[at];
      const imaginary = weights[(at + 1) | 0];
      const a = values[(first + node) | 0];
      const b = values[(second + node) | 0];
      x += real * a;
      y += imaginary * a;
      u += real * b;
      v += imaginary * b;
    }
    re[entries[i]] += byRe * x - byIm * y;
    im[entries[i]] += byRe * y + byIm * x;
    if (second === first) return;
    re[entries[i + 1]] += byRe * u - byIm * v;
    im[entries[i + 1]] += byRe * v + byIm * u;
  }
}

/** Some entries of G(z) = Σ zᵗPᵗ, for many complex z. The panels are kept, and only their weights change with z. */
export class EntrySeries {
  private readonly octaves: Octave[] = [];
  private readonly panels: { stretch: Stretch; parts: PanelPart[] }[] = [];
  private readonly propagator: Propagator;
  /** The octave whose modes give all later steps. */
  private tail: Octave | null = null;
  private modeSums?: ModeSums;
  private isComplete: boolean;

  constructor({ walk, list }: Entries, pacer: Pacer) {
    this.propagator = new Propagator(walk, list, pacer);
    this.isComplete = list.length === 0;
  }

  /** Whether the series can be continued to any z that is not a pole. */
  get isRational(): boolean {
    return this.isComplete;
  }

  /** Makes the series good for every z up to this size. */
  async reach(logSize: number): Promise<void> {
    while (!this.isComplete && (this.octaves.at(-1)?.end ?? 0) * logSize > -SPENT) {
      const octave = await this.propagator.next();
      if (octave) this.octaves.push(octave);
      if (octave && isWorthEnding(octave)) this.tail = octave;
      this.isComplete = !octave || this.tail !== null;
      for (const stretch of this.isComplete ? [] : octave!.stretches)
        this.panels.push({
          stretch,
          parts: partsOf(await this.propagator.panel(octave!, stretch)),
        });
    }
  }

  /** Between two steps, the frequencies of Pᵗ are multiples of 2π / period, give or take `spread` radians a step. */
  frequencies(from: number, to: number): { period: number; spread: number } {
    const begun = this.octaves.filter(
      ({ start, waves }) => start <= to && start > 0 && waves.matrices === 0,
    );
    let period = 1;
    while (begun.some((octave) => period % octave.period !== 0)) period++;
    let spread = 0;
    for (const octave of this.octaves) {
      const { start, end, waves, stretches } = octave;
      const isNear =
        octave === this.tail ||
        (end > from && stretches.some((own) => own.start <= to && own.start + own.length >= from));
      if (start > to || !isNear) continue;
      if (waves.matrices > 0 || start === 0) return { period, spread: Math.PI };
      for (const mode of waves.modes)
        if (from * mode.logSize > -NEGLIGIBLE)
          spread = Math.max(spread, Math.abs(angleOf(mode, period)));
    }
    return { period, spread };
  }

  /** The real and the imaginary parts. */
  at(z: Polar): [Float64Array, Float64Array] {
    const { tail, propagator } = this;
    const [re, im] = sequence(2, () => new Float64Array(propagator.entries.length));
    const weigher = new NodeWeights(z);
    for (const { stretch, parts } of this.panels) {
      if (stretch.start * z.logSize < -SPENT) return [re, im];
      const [weights, late] = [weigher.of(stretch), powerOf(z, stretch.start)];
      for (const part of parts) addWeighted(part, weights, late, re, im);
    }
    if (!tail || tail.start * z.logSize < -SPENT) return [re, im];
    this.modeSums ??= new ModeSums(tail, propagator.entries, propagator.walk.layers);
    this.modeSums.addTo(re, im, z);
    return [re, im];
  }
}
