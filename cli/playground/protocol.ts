// What the command gives the page, and what the page and its worker say to each other.

import type { Progress } from "../../sim/runtime/pacer.js";
import type { Figure } from "../../viz/figure.js";

export interface Bundle {
  readonly file: string;
  readonly name: string;
  readonly text: string;
  /** Names, with their contents in base 64. */
  readonly files: readonly (readonly [string, string])[];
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

/** It replaces any work in hand. With no `job`, it only ends that. */
export interface Order {
  readonly id: number;
  readonly job?: {
    readonly file: string;
    readonly text: string;
    readonly files: ReadonlyMap<string, Uint8Array>;
    /** The pixels that a picture may take. */
    readonly width: number;
  };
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

export interface Slide {
  readonly label: string;
  readonly image: ImageBitmap;
  readonly grid: SiteGrid;
}

export interface TextTable {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

export type News =
  | { readonly kind: "taken" | "done" }
  | { readonly kind: "progress"; readonly progress: Progress }
  | { readonly kind: "error" | "note"; readonly text: string }
  | { readonly kind: "slides"; readonly slides: readonly Slide[]; readonly isFilm: boolean }
  | { readonly kind: "curve"; readonly image: ImageBitmap; readonly label: string }
  | { readonly kind: "charts"; readonly charts: readonly Omit<Slide, "grid">[] }
  | { readonly kind: "table"; readonly table: TextTable }
  | { readonly kind: "csv"; readonly name: string; readonly text: string };

export type Reply = News & { readonly id: number };
