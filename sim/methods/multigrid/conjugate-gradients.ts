// Flexible conjugate gradients for A x = b, where A is symmetric and positive semidefinite (Notay 2000, keeping one direction).
// The preconditioner B is not linear, so β makes p conjugate to the last direction outright, and is not the usual ratio of r·z.

/** The passes over the vectors x, r = b − A x, z, p and q. Whoever holds those may fuse other work into them. */
export interface GradientSteps {
  /** z = B r */
  precondition(): Promise<unknown>;
  zq(): Promise<number>;
  /** p = z + β p */
  turn(beta: number): Promise<unknown>;
  /** q = A p */
  apply(): Promise<[pq: number, pr: number, ...unknown[]]>;
  /** x += α p and r −= α q. It returns the size of r, by any measure. */
  advance(alpha: number): Promise<number>;
}

/** Asked after k iterations, of which the last lowered the energy x·A x − 2 b·x by `gain`. */
export type StoppingRule = (k: number, size: number, gain: number) => Promise<boolean> | boolean;

export async function conjugateGradients(steps: GradientSteps, stops: StoppingRule): Promise<void> {
  let size = await steps.advance(0);
  for (let k = 0, alpha = 0, pq = 0, pr = 0; !(await stops(k, size, alpha * pr)); k++) {
    await steps.precondition(); // z = B r
    const beta = pq > 0 ? -(await steps.zq()) / pq : 0; // β = −z·q / p·q
    await steps.turn(beta); // p = z + β p
    [pq, pr] = await steps.apply(); // q = A p
    alpha = pq <= 0 ? 0 : pr / pq; // α = p·r / p·q
    size = await steps.advance(alpha); // x += α p, r −= α q
  }
}
