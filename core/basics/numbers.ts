/** The remainder in [0, n), for negative values too. */
export function modulo(value: number, n: number): number {
  const remainder = value % n;
  return remainder < 0 ? remainder + n : remainder + 0;
}

export function productOf(values: readonly number[]): number {
  return values.reduce((product, value) => product * value, 1);
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Neumaier's sum, whose error does not grow with the number of terms. */
export function compensatedSum(values: ArrayLike<number>): number {
  let sum = 0;
  let error = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const next = sum + value;
    const part = next - sum;
    error += sum - (next - part) + (value - part);
    sum = next;
  }
  return sum + error;
}

/** value × 2^exponent, where 2^exponent alone may be out of a double's range. */
export function timesPowerOfTwo(value: number, exponent: number): number {
  if (exponent >= -1000 && exponent <= 1000) return value * 2 ** exponent;
  const bounded = Math.max(-2400, Math.min(2400, exponent));
  const third = Math.trunc(bounded / 3);
  return value * 2 ** third * 2 ** third * 2 ** (bounded - 2 * third);
}

export function sequence<T>(length: number, item: (index: number) => T): T[] {
  const items: T[] = [];
  for (let i = 0; i < length; i++) items.push(item(i));
  return items;
}

/** Visits each point of a box, ends included, axis 0 fastest. The array passed to `visit` is reused. */
export function forEachPoint(
  low: readonly number[],
  high: readonly number[],
  visit: (point: number[]) => void,
): void {
  if (low.some((from, axis) => from > high[axis])) return;
  const point = [...low];
  for (;;) {
    visit(point);
    let axis = 0;
    for (; axis < point.length && point[axis] === high[axis]; axis++) point[axis] = low[axis];
    if (axis === point.length) return;
    point[axis]++;
  }
}

/** Strides of a compact box, axis 0 fastest. */
export function stridesOf(extents: readonly number[]): number[] {
  return extents.map((_, axis) => productOf(extents.slice(0, axis)));
}

export const unitVectors = (dimension: number): number[][] =>
  sequence(dimension, (i) => sequence(dimension, (j) => Number(i === j)));
