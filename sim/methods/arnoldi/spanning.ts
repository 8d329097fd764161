import { Declined } from "../method.js";
import { requireNoHiddenMode } from "../spectral/curve.js";
import { OTHER_COLUMNS_BOUND, survivalBound } from "../spectral/limits.js";
import { Arnoldi, weighFor, type Tools } from "./arnoldi.js";
import { logEnduring, Span, type Place } from "./span.js";

/** σ times the length of a span, and the factor by which it may be off before the matrix is factored again. */
const POLE = { perSpan: 20, slack: 2.5 };
/** Of the bounds on survival and on the other columns, the share that one span may add. */
const SHARES = { survival: 0.02, columns: 0.002 };
/** A rough recurrence is right to this share, from this share of its span on. */
const ROUGH = { tolerance: 0.3, from: 1 / 8 };

export const tooMuchDrift = (): Declined =>
  new Declined("a strong drift keeps the distribution changing too fast for it");

/** A recurrence that needs only its first digit, in the slots after `main`. It holds for `reach` periods. */
async function roughly(
  x: Float64Array,
  tools: Tools,
  main: Arnoldi,
  periods: number,
): Promise<{ arnoldi: Arnoldi; reach: number }> {
  const arnoldi = await Arnoldi.from(x, tools, main.size);
  const times = { from: Math.ceil(ROUGH.from * periods), aim: periods, limit: periods };
  const tolerance = { state: () => ROUGH.tolerance, columns: Infinity };
  return { arnoldi, reach: await arnoldi.converge(times, tolerance) };
}

/** A span that aims at some periods, and may hold for fewer, or for more up to a limit. */
export async function spanFrom(
  place: Place,
  tools: Tools,
  aim: number,
  limit: number,
): Promise<Span> {
  const { resolvent } = tools;
  const sigma = POLE.perSpan / (aim * resolvent.period);
  if (Math.abs(Math.log(sigma / resolvent.sigma)) > Math.log(POLE.slack))
    await resolvent.shiftTo(sigma);
  await weighFor(place.x.map(Math.abs), tools);
  const main = await Arnoldi.from(place.x, tools, 0);
  const periods = await main.converge(
    { from: 1, aim, limit },
    {
      state: (time) => SHARES.survival * survivalBound(place.step + time * resolvent.period),
      columns: SHARES.columns * OTHER_COLUMNS_BOUND,
    },
  );
  const rough = place.error && periods > 0 && (await roughly(place.error, tools, main, periods));
  return rough
    ? new Span(tools, place, rough.reach, main, rough.arnoldi)
    : new Span(tools, place, periods, main, null);
}

/** For the walk from `first` to `last`, where a span ends. */
export async function requireSlowestMode(
  first: Place,
  last: Place,
  { main, periods }: Span,
  tools: Tools,
): Promise<void> {
  const { basis, resolvent } = tools;
  const steps = last.step - first.step;
  // At the rate of the span's second half.
  const fallOf = ({ newer }: Arnoldi): number => {
    const [half, whole] = [Math.floor(periods / 2), periods].map((time) => {
      const { y, logScale } = newer.at(time);
      return logScale + Math.log(Math.hypot(...y));
    });
    return ((whole - half) * steps) / (Math.ceil(periods / 2) * resolvent.period);
  };
  const fall = last.logScale - first.logScale - logEnduring(tools, steps);
  await requireNoHiddenMode(fall, fallOf(main), async () => {
    const scales = basis.scales.slice();
    const everywhere = new Float64Array(last.x.length);
    for (const node of basis.nodes) everywhere[node] = 1;
    await weighFor(everywhere, tools);
    const { arnoldi, reach } = await roughly(everywhere, tools, main, periods);
    basis.scales.set(scales);
    if (reach < periods) throw tooMuchDrift();
    return fallOf(arnoldi);
  });
}
