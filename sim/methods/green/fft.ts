import FFT from "fft.js";
import { productOf } from "../../../core/basics/numbers.js";

/** Transforms interleaved complex numbers in place, with the sign e^(−2πi·jk/n). */
type LineTransform = (line: Float64Array) => void;

/** Lines gathered together along a strided axis, so that each cache line fetched is used whole. */
const LINES_AT_ONCE = 8;

function powerOfTwoTransform(length: number): LineTransform {
  const fft = new FFT(length);
  const output = new Float64Array(2 * length);
  return (line) => {
    fft.transform(output, line);
    line.set(output);
  };
}

function multiplyComplex(
  into: Float64Array,
  at: number,
  re: number,
  im: number,
  byRe: number,
  byIm: number,
): void {
  into[at] = re * byRe - im * byIm;
  into[at + 1] = re * byIm + im * byRe;
}

/** Bluestein's method: a transform of any length is a convolution with a chirp. */
function chirpTransform(length: number): LineTransform {
  const padded = 2 ** Math.ceil(Math.log2(2 * length));
  const transform = powerOfTwoTransform(padded);
  const [chirp, filter, work] = [
    new Float64Array(2 * length),
    new Float64Array(2 * padded),
    new Float64Array(2 * padded),
  ];
  for (let j = 0, square = 0; j < length; square = (square + 2 * j++ + 1) % (2 * length)) {
    chirp.set(
      [Math.cos((Math.PI * square) / length), -Math.sin((Math.PI * square) / length)],
      2 * j,
    );
    for (const at of [j, (padded - j) % padded])
      filter.set([chirp[2 * j] / padded, -chirp[2 * j + 1] / padded], 2 * at);
  }
  transform(filter);
  return (line) => {
    work.fill(0, line.length);
    for (let at = 0; at < line.length; at += 2)
      multiplyComplex(work, at, line[at], line[at + 1], chirp[at], chirp[at + 1]);
    transform(work);
    // Conjugating before and after makes the second transform an inverse.
    for (let at = 0; at < work.length; at += 2)
      multiplyComplex(work, at, work[at], -work[at + 1], filter[at], -filter[at + 1]);
    transform(work);
    for (let at = 0; at < line.length; at += 2)
      multiplyComplex(line, at, work[at], -work[at + 1], chirp[at], chirp[at + 1]);
  };
}

/** The discrete Fourier transform of a box of interleaved complex numbers, x fastest, in place. */
export function transformBox(data: Float64Array, extents: readonly number[]): void {
  extents.forEach((length, axis) => {
    if (length === 1) return;
    const transform = Number.isInteger(Math.log2(length))
      ? powerOfTwoTransform(length)
      : chirpTransform(length);
    const stride = productOf(extents.slice(0, axis));
    const lines = new Float64Array(2 * length * Math.min(stride, LINES_AT_ONCE));
    for (let slab = 0; slab < data.length; slab += 2 * stride * length) {
      for (let first = 0; first < stride; first += LINES_AT_ONCE) {
        const count = Math.min(LINES_AT_ONCE, stride - first);
        const copy = (isGathering: boolean): void => {
          const [from, to] = isGathering ? [data, lines] : [lines, data];
          for (let j = 0; j < length; j++) {
            for (
              let line = 0, inData = slab + 2 * (first + j * stride);
              line < count;
              line++, inData += 2
            ) {
              const inLines = 2 * (line * length + j);
              to[isGathering ? inLines : inData] = from[isGathering ? inData : inLines];
              to[(isGathering ? inLines : inData) + 1] = from[(isGathering ? inData : inLines) + 1];
            }
          }
        };
        copy(true);
        for (let line = 0; line < count; line++)
          transform(lines.subarray(2 * line * length, 2 * (line + 1) * length));
        copy(false);
      }
    }
  });
}
