// In the page, the command's own map readers run on these in place of Node's modules.
import { Buffer } from "buffer";

let files: ReadonlyMap<string, Uint8Array> = new Map();

export function mount(contents: typeof files): void {
  files = contents;
}

/** A dropped file has no folder, so it also answers to any path that ends in its name. */
const find = (path: string): Uint8Array | undefined =>
  files.get(path) ?? files.get(path.replace(/^.*[\\/]/, ""));

export const existsSync = (path: string): boolean => find(path) !== undefined;

function bytesOf(path: string): Uint8Array {
  const bytes = find(path);
  if (!bytes)
    throw new Error("the page does not have this file; drop it here. It cannot read a folder");
  return bytes;
}

export const readFileSync = (path: string): Buffer => Buffer.from(bytesOf(path));

/** Nothing in the page is a folder. */
export const readdirSync = (): string[] => [];

export function statSync(
  path: string,
  { throwIfNoEntry = true } = {},
): { size: number; isCharacterDevice(): boolean; isDirectory(): boolean } | undefined {
  return existsSync(path) || throwIfNoEntry
    ? { size: bytesOf(path).length, isCharacterDevice: () => false, isDirectory: () => false }
    : undefined;
}
