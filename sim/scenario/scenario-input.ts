import type * as z from "zod";
import type { FACTORS } from "../factors/index.js";
import type { Average } from "../factors/resistance.js";
import type { MapInput, RegionInput, scenarioSchema } from "./schema.js";

type Numeric = number | string;
type Barrier = RegionInput & { permeability: Numeric };

/** The factors' keys join the schema only as it is built. One that is missing here fails to compile below. */
interface FactorInputs {
  resistance: MapInput & { average?: Average };
  preference: MapInput;
  diffusivity: MapInput;
  wind: (Numeric | MapInput)[];
  barriers: Barrier | Barrier[];
}

type FactorKey = Exclude<(typeof FACTORS)[number]["key"], "kernel">;

/** So that an object with `as const` fits too. */
type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;

/** A scenario as an object. Check one with `satisfies ScenarioInput`, and a misspelt key will not compile. */
export type ScenarioInput = Frozen<
  z.input<typeof scenarioSchema> & { [Key in FactorKey]?: FactorInputs[Key] }
>;
