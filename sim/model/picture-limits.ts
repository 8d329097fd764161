import { Fault } from "../scenario/fault.js";
import type { Spec } from "../scenario/schema.js";
import { toDouble } from "../scenario/typed-number.js";

/** Pictures hold their values in single precision. */
const MOST_DECADES = 30;

export function checkPictureLimits({ limits, scale }: Spec["pictures"]): void {
  if (!limits) return;
  const [low, high] = limits.map(toDouble);
  const path = ["pictures", "limits"];
  if (!(low < high))
    throw new Fault(path, "expected [low, high] with low below high; put the smaller number first");
  if (scale !== "log") return;
  if (!(low > 0))
    throw new Fault(
      [...path, 0],
      "a log scale needs limits above 0; raise this one, or use scale: linear",
    );
  if (Math.log10(high) - Math.log10(low) > MOST_DECADES + 1e-9)
    throw new Fault(path, `a log scale spans at most ${MOST_DECADES} decades; narrow the limits`);
}
