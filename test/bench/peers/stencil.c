// A plain stencil on a torus with a trap at the origin and a uniform start: lazy in 2D, nearest in 3D.
// Usage: stencil DIMENSION SIDE STEPS. Prints the seconds of the stepping and the last survival.
// Survival comes from what the trap takes, so no time goes on summing the lattice.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void step2(long n, const double *restrict p, double *restrict q) {
#pragma omp parallel for
  for (long y = 0; y < n; y++) {
    const double *row = p + y * n, *down = p + (y + n - 1) % n * n, *up = p + (y + 1) % n * n;
    double *out = q + y * n;
    for (long x = 1; x < n - 1; x++) out[x] = 0.2 * (row[x] + row[x - 1] + row[x + 1] + down[x] + up[x]);
    out[0] = 0.2 * (row[0] + row[n - 1] + row[1] + down[0] + up[0]);
    out[n - 1] = 0.2 * (row[n - 1] + row[n - 2] + row[0] + down[n - 1] + up[n - 1]);
  }
}

static void step3(long n, const double *restrict p, double *restrict q) {
#pragma omp parallel for
  for (long z = 0; z < n; z++)
    for (long y = 0; y < n; y++) {
      const double *row = p + (z * n + y) * n, *down = p + (z * n + (y + n - 1) % n) * n, *up = p + (z * n + (y + 1) % n) * n;
      const double *back = p + ((z + n - 1) % n * n + y) * n, *front = p + ((z + 1) % n * n + y) * n;
      double *out = q + (z * n + y) * n, w = 1.0 / 6;
      for (long x = 1; x < n - 1; x++) out[x] = w * (row[x - 1] + row[x + 1] + down[x] + up[x] + back[x] + front[x]);
      out[0] = w * (row[n - 1] + row[1] + down[0] + up[0] + back[0] + front[0]);
      out[n - 1] = w * (row[n - 2] + row[0] + down[n - 1] + up[n - 1] + back[n - 1] + front[n - 1]);
    }
}

int main(int count, char **arguments) {
  if (count != 4) return 2;
  long dimension = atol(arguments[1]), n = atol(arguments[2]), steps = atol(arguments[3]), sites = dimension == 2 ? n * n : n * n * n;
  double *p = aligned_alloc(64, 8 * sites), *q = aligned_alloc(64, 8 * sites), *survival = malloc(8 * (steps + 1));
  for (long i = 0; i < sites; i++) p[i] = q[i] = i == 0 ? 0 : 1.0 / (sites - 1);
  (dimension == 2 ? step2 : step3)(n, p, q);
  survival[0] = 1;
  double began = now();
  for (long t = 1; t <= steps; t++) {
    (dimension == 2 ? step2 : step3)(n, p, q);
    survival[t] = survival[t - 1] - q[0];
    q[0] = 0;
    double *held = p;
    p = q;
    q = held;
  }
  printf("%.6f %.17g\n", now() - began, survival[steps]);
}
