import { afterEach, expect, test, vi } from "vitest";
import { codecOf, COMPRESSION } from "../../cli/maps/tiff/compression.js";

const { decompress } = await codecOf(COMPRESSION.zstd);

/** By RFC 8878: a frame that claims a window of 2 ** `windowBits` bytes, with a block for each run of one byte. */
const frame = (windowBits, ...runs) => [
  ...[0x28, 0xb5, 0x2f, 0xfd, 0, (windowBits - 10) << 3],
  ...runs.flatMap(([byte, count], at) => {
    const header = (count << 3) | 2 | Number(at === runs.length - 1);
    return [header & 255, (header >> 8) & 255, header >> 16, byte];
  }),
];
const unpack = (bytes, length) => [...decompress(Uint8Array.from(bytes), length)];

afterEach(() => vi.restoreAllMocks());

test("the window that a frame claims is never moved", () => {
  const moves = vi.spyOn(Uint8Array.prototype, "copyWithin");
  expect(unpack(frame(27, [7, 2], [9, 1]), 3)).toEqual([7, 7, 9]);
  expect(moves).not.toHaveBeenCalled();
});

test("frames follow each other, and a skippable one is skipped", () => {
  const skippable = [0x53, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 99];
  expect(unpack([...frame(10, [1, 2]), ...skippable, ...frame(10, [2, 1])], 3)).toEqual([1, 1, 2]);
});

test("a short block is not padded, and one that is long or cut is refused", () => {
  expect(unpack(frame(20, [0, 2]), 50)).toEqual([0, 0]);
  expect(() => unpack(frame(20, [1, 51]), 50)).toThrow();
  expect(() => unpack(frame(20, [1, 5]).slice(0, -1), 50)).toThrow(/shorter than stated/);
});

test("a strip that may refer further back than the decoder reaches is refused", () => {
  const runs = Array(513).fill([1, 2 ** 17]);
  const unpackAll = (bits) => decompress(Uint8Array.from(frame(bits, ...runs)), 513 * 2 ** 17);
  expect(unpackAll(26).length).toBe(513 * 2 ** 17);
  expect(() => unpackAll(27)).toThrow(/strips of over 64 MB/);
});
