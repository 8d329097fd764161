// What the command gives the page, and what the page and its worker say to each other.

import type { Progress } from "../../sim/runtime/pacer.js";
import type { Figure } from "../../viz/figure.js";

/** What the menus and sliders are set to. Where one is absent, the scenario decides. */
export interface Choices {
  readonly question?: string;
  /** The name of the large picture. */
  readonly map?: string;
  readonly column?: string;
  /** The dotted keys of the numbers that have sliders. */
  readonly sliders?: readonly string[];
}

export interface Bundle {
  readonly file: string;
  readonly name: string;
  readonly text: string;
  /** Names, with their contents in base 64. */
  readonly files: readonly (readonly [string, string])[];
  readonly choices?: Choices;
}

export interface PageData {
  readonly first: Bundle;
  readonly examples: readonly Bundle[];
}

/** A key of the scenario, for completion. */
export interface KeyTree {
  readonly info?: string;
  readonly words: string[];
  readonly keys: Record<string, KeyTree>;
}

export interface Job {
  readonly file: string;
  readonly text: string;
  readonly files: ReadonlyMap<string, Uint8Array>;
  readonly question?: string;
  /** Sites to take out of the walls and traps. The answer is then the new text. */
  readonly erased?: readonly (readonly number[])[];
}

/** It replaces any work in hand. With no `job`, it only ends that. */
export interface Order {
  readonly id: number;
  readonly job?: Job;
}

/** What turns a pixel into a site. */
export interface SiteGrid extends NonNullable<Figure["cells"]> {
  readonly axes: readonly number[];
  /** The coordinates on the axes that are not drawn. */
  readonly base: readonly number[];
  readonly sizes: readonly number[];
  readonly periodic: readonly boolean[];
  /** Of the cell's sites, along the drawn axes. */
  readonly offsets: readonly (readonly number[])[];
}

/** The pictures that the page knows by name. The rest are named as the command names their files. */
export const [GROUND, FILM, PLOT] = ["ground", "film", "plot"];

/** A picture that the worker can draw. It is drawn only when it is looked at, since a film's frames would fill the memory. */
export interface Offer {
  readonly name: string;
  readonly title: string;
  /** The chart of an observed quantity is also shown among the results. */
  readonly kind: "lattice" | "chart" | "observed";
  /** Of a film: the name of each. */
  readonly frames?: readonly string[];
  /** Those of the lattice, if that is what it shows. */
  readonly sizes?: readonly number[];
}

/** A request that leaves the work in hand alone. */
export interface Look {
  readonly name: string;
  readonly frame: number;
  readonly column?: string;
  /** The room in CSS pixels, and the screen's pixels to each; or the size that the command gives a file. */
  readonly room?:
    { readonly width: number; readonly height: number; readonly density: number } | "file";
  /** The site whose value is wanted. */
  readonly site?: readonly number[];
}

export interface Picture {
  readonly image: ImageBitmap;
  /** The image's pixels to each of the grid's. */
  readonly scale: number;
  readonly grid?: SiteGrid;
}

export interface Sight {
  readonly picture?: Picture;
  readonly value?: string;
  readonly fault?: string;
}

export interface TextTable {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** A column that can be plotted. Its `headline`, if it has one, takes the place of the answer's. */
export interface Column {
  readonly name: string;
  readonly title: string;
  readonly headline?: string;
}

export type News =
  | { readonly kind: "taken" | "done" }
  | { readonly kind: "progress"; readonly progress: Progress }
  | { readonly kind: "error" | "note" | "headline"; readonly text: string }
  | { readonly kind: "edited"; readonly text: string; readonly refusal?: string }
  | { readonly kind: "asked"; readonly question: string; readonly usual: string }
  | { readonly kind: "offer"; readonly offer: Offer }
  | { readonly kind: "columns"; readonly columns: readonly Column[] }
  | { readonly kind: "tables"; readonly tables: readonly TextTable[] }
  | { readonly kind: "csv"; readonly name: string; readonly text: string };

export type Request = Order | { readonly ticket: number; readonly look: Look };
export type Reply =
  (News & { readonly id: number }) | { readonly ticket: number; readonly sight: Sight };
