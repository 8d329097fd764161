import type { Georeference, TableFile } from "./grid.js";

/**
 * The cells of a file of features. A row is all of them, or one patch. Its values are runs in rising order: the first cell of
 * each, and the one after its last, numbered as in a `Grid`. As a table, it passes to workers and into a job's hash.
 */
export interface FeatureFile extends TableFile {
  /** How the file was read, for `check`. */
  readonly reading: string;
  readonly warnings: readonly string[];
}

/** The cells depend on the maps, which a sweep may change, so the key holds their place. */
export const featuresKey = (
  file: string,
  field: string | undefined,
  place: Georeference,
  [width, height = 1]: readonly number[],
): string => [file, "features", JSON.stringify([field, width, height, place])].join("\0");

export const cellCount = (runs: readonly number[]): number =>
  runs.reduce((sum, cell, i) => (i % 2 ? sum + cell : sum - cell), 0);
