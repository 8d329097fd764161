// A factor multiplies a move by a function of one value at each of its two ends. These files come before the schema and the
// model, which both work from them, so each is handed what it needs of those two.

import type * as z from "zod";
import type { Fraction } from "../../core/basics/fraction.js";

type Path = readonly (string | number)[];
type NumberForm = z.ZodType<number | string>;

/** What a factor reads at each site: a map, or a site set. With neither, it depends on the move alone. */
export interface Values {
  readonly grid?: object;
  readonly sites?: object;
}

export interface MoveFactor {
  /** It weighs the draw among the moves, or is the chance that a drawn move succeeds. One that fails is a rest. */
  readonly role: "draw" | "success";
  /** From the values where a move starts and ends. One that lands nowhere has its own start's at both. */
  of(from: number, to: number, move: Record<"by" | "vector", readonly number[]>): number;
  /** Left out if it is irrational. */
  exactly?(from: Fraction, to: Fraction): Fraction;
  /** Whether the move's direction and length play no part. */
  readonly isIsotropic?: boolean;
  /** It is exactly 1 between equal values, so it acts only where two regions meet. */
  readonly isOneWithin?: true;
  /** Where its values are the diffusivities of phases: the one in which every move succeeds. */
  readonly largestDiffusivity?: number;
  /** The π with π(a)·of(a, b) = π(b)·of(b, a), or why there is none. Left out if a move and its reverse are alike. */
  readonly balance?: ((value: number) => number) | string;
  /** Why mirroring its values does not give its mirror image along an axis, if so. Left out, only an isotropic one is mirrored. */
  unmirrored?(axis: number): string | false;
}

/** The parts from which a key's schema is made. */
export interface Forms extends Record<"signed" | "probability", NumberForm> {
  readonly map: z.ZodType<{ map: string }>;
  mapWith<Extra extends z.ZodRawShape>(extra: Extra): z.ZodType<z.output<z.ZodObject<Extra>>>;
  word<const Words extends readonly string[]>(words: Words): z.ZodType<Words[number]>;
  siteSet<Extra extends z.ZodRawShape>(extra: Extra): z.ZodType<z.output<z.ZodObject<Extra>>>;
  either<const All extends readonly z.ZodType[]>(expected: string, ...forms: All): z.ZodUnion<All>;
  listOf<Item extends z.ZodType>(
    item: Item,
    example: string,
    least?: number,
    most?: number,
  ): z.ZodArray<Item>;
  readonly mostAxes: number;
}

/** What the model tells a factor. Paths start within the factor's key. */
export interface Surface {
  readonly dimension: number;
  /** The Cartesian vector of each move. */
  readonly vectors: readonly (readonly number[])[];
  /** Turning raises a weight by e to this power at most. */
  readonly turningExponent: number;
  /** Where the kernel measures its moves on a map in degrees. */
  readonly degrees?: Record<"bottom" | "cellWidth" | "cellHeight" | "rows", number> & {
    readonly wraps: boolean;
    readonly coverage: string;
  };
  /** Of a stated map or site set. */
  read(stated: object, path?: Path): Values;
  byRule(valueAt: (site: readonly number[]) => number): Values;
  /** Every value that a map holds. */
  cellsOf(values: Values): Float64Array;
  exactCell(values: Values, value: number): Fraction;
  fault(reason: string, path?: Path): Error;
}

/** What the cells of a key's maps may hold. */
export interface CellRule {
  readonly expected: string;
  isAllowed(value: number): boolean;
  isWall?(value: number): boolean;
  /** The value that the factor reads in a missing cell. */
  readonly missingIs?: number;
}

export interface FactorDefinition<Key extends string = string, Stated = unknown> {
  readonly key: Key;
  /** Left out if the key is not the factor's own. */
  schema?(forms: Forms): z.ZodType<Stated>;
  /** By default, any number. */
  readonly cells?: CellRule;
  /** Whether the key implies `blocked: renormalize`. */
  readonly renormalizes?: boolean;
  /** Called if the scenario has the key. */
  factorsOf(stated: Stated, surface: Surface): (MoveFactor & Values)[];
}

export const defineFactor = <Key extends string, Stated>(
  definition: FactorDefinition<Key, Stated>,
): FactorDefinition<Key, Stated> => definition;

/** All that acts on a move may raise its weight to e to this power, so that two weights' ratio is a double. */
export const MOST_EXPONENT = 300;
