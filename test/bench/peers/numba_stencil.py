"""The lazy torus of stencil.c, in Numba on two threads. Usage: numba_stencil.py SIDE STEPS."""
import sys
import time

import numba
import numpy as np


@numba.njit(parallel=True, fastmath=True)
def step(p, q):
    n = p.shape[0]
    for y in numba.prange(n):
        down, up = (y + n - 1) % n, (y + 1) % n
        for x in range(n - 2):
            q[y, x + 1] = 0.2 * (p[y, x + 1] + p[y, x] + p[y, x + 2] + p[down, x + 1] + p[up, x + 1])
        q[y, 0] = 0.2 * (p[y, 0] + p[y, n - 1] + p[y, 1] + p[down, 0] + p[up, 0])
        q[y, n - 1] = 0.2 * (p[y, n - 1] + p[y, n - 2] + p[y, 0] + p[down, n - 1] + p[up, n - 1])


side, steps = int(sys.argv[1]), int(sys.argv[2])
numba.set_num_threads(min(2, numba.config.NUMBA_NUM_THREADS))
p = np.full((side, side), 1 / (side * side - 1))
p[0, 0] = 0
q = p.copy()
step(p, q)
survival = [1.0]
began = time.perf_counter()
for _ in range(steps):
    step(p, q)
    survival.append(survival[-1] - q[0, 0])
    q[0, 0] = 0
    p, q = q, p
print(time.perf_counter() - began, repr(float(survival[-1])))
