// These see only Float64Arrays, which keeps their loops monomorphic and several times faster than the general ones.

export function inner(a: Float64Array, b: Float64Array): number {
  let [even, odd] = [a.length % 2 ? a[a.length - 1] * b[a.length - 1] : 0, 0];
  for (let i = 1; i < a.length; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd;
}

/** target += factor × source */
export function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
}

/** Σ weight × |value| */
export function weightedSize(values: Float64Array, weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += weights[i] * Math.abs(values[i]);
  return sum;
}
