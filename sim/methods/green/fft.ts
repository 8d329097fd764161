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

/** Multiplies the first values by some factors. A `sign` of −1 conjugates them first. */
function multiplyBy(values: Float64Array, factors: Float64Array, sign: number): void {
  for (let at = 0; at < factors.length; at += 2) {
    const re = values[at];
    const im = sign * values[at + 1];
    values[at] = re * factors[at] - im * factors[at + 1];
    values[at + 1] = re * factors[at + 1] + im * factors[at];
  }
}

/** Bluestein's method: since 2jk = j² + k² − (k − j)², a transform of any length n is a convolution with the chirp e^(πi·j²/n). */
function chirpTransform(length: number): LineTransform {
  const padded = 2 ** Math.ceil(Math.log2(2 * length));
  const transform = powerOfTwoTransform(padded);
  const chirp = new Float64Array(2 * length);
  const [filter, work] = [new Float64Array(2 * padded), new Float64Array(2 * padded)];
  for (let j = 0, square = 0; j < length; square = (square + 2 * j++ + 1) % (2 * length)) {
    const angle = (Math.PI * square) / length;
    chirp.set([Math.cos(angle), -Math.sin(angle)], 2 * j);
    for (const at of [j, (padded - j) % padded])
      filter.set([chirp[2 * j] / padded, chirp[2 * j + 1] / padded], 2 * at);
  }
  transform(filter);
  return (line) => {
    work.fill(0, line.length).set(line);
    multiplyBy(work, chirp, 1);
    transform(work);
    // Conjugating before and after makes the second transform an inverse. The filter is held conjugated.
    multiplyBy(work, filter, -1);
    transform(work);
    multiplyBy(work, chirp, -1);
    line.set(work.subarray(0, line.length));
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
            for (let line = 0; line < count; line++) {
              const inData = slab + 2 * (first + j * stride + line);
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
