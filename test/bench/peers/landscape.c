// The mean lifetime on a square landscape with reflecting edges, from a uniform start, with a trap at the origin.
// With -DHYPRE it uses conjugate gradients with hypre's BoomerAMG, with -DPFMG those with hypre's structured multigrid, and otherwise
// CHOLMOD. Each solves twice, for the variance.
// Usage: landscape SIDE FILE, where FILE holds the resistances as doubles, bottom row first. NaN is a wall, and no room may be closed.
// Prints the seconds, which leave out the reading, then the mean (nan if it did not converge) and the peak memory.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

// The Laplacian of the conductances, by rows, without the walls and the trap.
static int side, rows, *site_of, *row_starts, *columns;
static double *entries;

enum { MOST_ITERATIONS = 500 };
static int iterations;

#ifdef HYPRE
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

static int *numbers;
static HYPRE_ParCSRMatrix matrix;
static HYPRE_IJVector vectors[2];
static HYPRE_ParVector source, solution;
static HYPRE_Solver krylov;

static void begin(void) {
  MPI_Init(NULL, NULL);
  HYPRE_Init();
}

static void prepare(void) {
  int *lengths = malloc(rows * sizeof(int));
  numbers = malloc(rows * sizeof(int));
  for (int row = 0; row < rows; row++) {
    numbers[row] = row;
    lengths[row] = row_starts[row + 1] - row_starts[row];
  }
  HYPRE_IJMatrix builder;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, rows - 1, 0, rows - 1, &builder);
  HYPRE_IJMatrixSetObjectType(builder, HYPRE_PARCSR);
  HYPRE_IJMatrixSetRowSizes(builder, lengths);
  HYPRE_IJMatrixInitialize(builder);
  HYPRE_IJMatrixSetValues(builder, rows, lengths, numbers, columns, entries);
  HYPRE_IJMatrixAssemble(builder);
  HYPRE_IJMatrixGetObject(builder, (void **)&matrix);
  for (int i = 0; i < 2; i++) {
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, rows - 1, &vectors[i]);
    HYPRE_IJVectorSetObjectType(vectors[i], HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vectors[i]);
    HYPRE_IJVectorAssemble(vectors[i]);
    HYPRE_IJVectorGetObject(vectors[i], (void **)(i == 0 ? &source : &solution));
  }
  HYPRE_Solver multigrid;
  HYPRE_BoomerAMGCreate(&multigrid);
  HYPRE_BoomerAMGSetMaxIter(multigrid, 1);
  HYPRE_BoomerAMGSetTol(multigrid, 0);
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &krylov);
  HYPRE_PCGSetMaxIter(krylov, MOST_ITERATIONS);
  HYPRE_PCGSetTol(krylov, 1e-10);
  HYPRE_ParCSRPCGSetPrecond(krylov, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, multigrid);
  HYPRE_ParCSRPCGSetup(krylov, matrix, source, solution);
}

static void solve_in_place(double *values) {
  HYPRE_IJVectorSetValues(vectors[0], rows, numbers, values);
  HYPRE_ParVectorSetConstantValues(solution, 0);
  HYPRE_ParCSRPCGSolve(krylov, matrix, source, solution);
  HYPRE_PCGGetNumIterations(krylov, &iterations);
  HYPRE_IJVectorGetValues(vectors[1], rows, numbers, values);
}

static void end(void) { MPI_Finalize(); }
#elif defined PFMG
#include <HYPRE_struct_ls.h>

static int low[2], high[2];
static double *on_grid;
static HYPRE_StructMatrix matrix;
static HYPRE_StructVector source, solution;
static HYPRE_StructSolver krylov;

static void begin(void) {
  MPI_Init(NULL, NULL);
  HYPRE_Init();
}

static void prepare(void) {
  // Each site has its diagonal and its links to the left and below. One that is no row stands alone.
  int parts[] = {0, 1, 2}, offsets[][2] = {{0, 0}, {-1, 0}, {0, -1}};
  double *stencils = calloc(3L * side * side, sizeof(double));
  for (long site = 0; site < (long)side * side; site++) stencils[3 * site] = 1;
  for (int row = 0; row < rows; row++)
    for (int at = row_starts[row]; at < row_starts[row + 1] && columns[at] <= row; at++) {
      int gap = site_of[row] - site_of[columns[at]];
      stencils[3L * site_of[row] + (gap == side ? 2 : gap)] = entries[at];
    }
  HYPRE_StructGrid grid;
  HYPRE_StructStencil stencil;
  high[0] = high[1] = side - 1;
  HYPRE_StructGridCreate(MPI_COMM_WORLD, 2, &grid);
  HYPRE_StructGridSetExtents(grid, low, high);
  HYPRE_StructGridAssemble(grid);
  HYPRE_StructStencilCreate(2, 3, &stencil);
  for (int part = 0; part < 3; part++) HYPRE_StructStencilSetElement(stencil, part, offsets[part]);
  HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
  HYPRE_StructMatrixSetSymmetric(matrix, 1);
  HYPRE_StructMatrixInitialize(matrix);
  HYPRE_StructMatrixSetBoxValues(matrix, low, high, 3, parts, stencils);
  HYPRE_StructMatrixAssemble(matrix);
  free(stencils);
  on_grid = calloc((long)side * side, sizeof(double));
  for (int i = 0; i < 2; i++) {
    HYPRE_StructVector *vector = i == 0 ? &source : &solution;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, vector);
    HYPRE_StructVectorInitialize(*vector);
    HYPRE_StructVectorAssemble(*vector);
  }
  HYPRE_StructSolver multigrid;
  HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &multigrid);
  HYPRE_StructPFMGSetMaxIter(multigrid, 1);
  HYPRE_StructPFMGSetTol(multigrid, 0);
  HYPRE_StructPFMGSetZeroGuess(multigrid);
  HYPRE_StructPCGCreate(MPI_COMM_WORLD, &krylov);
  HYPRE_StructPCGSetMaxIter(krylov, MOST_ITERATIONS);
  HYPRE_StructPCGSetTol(krylov, 1e-10);
  HYPRE_StructPCGSetPrecond(krylov, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, multigrid);
  HYPRE_StructPCGSetup(krylov, matrix, source, solution);
}

static void solve_in_place(double *values) {
  for (int row = 0; row < rows; row++) on_grid[site_of[row]] = values[row];
  HYPRE_StructVectorSetBoxValues(source, low, high, on_grid);
  HYPRE_StructVectorSetConstantValues(solution, 0);
  HYPRE_StructPCGSolve(krylov, matrix, source, solution);
  HYPRE_StructPCGGetNumIterations(krylov, &iterations);
  HYPRE_StructVectorGetBoxValues(solution, low, high, on_grid);
  for (int row = 0; row < rows; row++) values[row] = on_grid[site_of[row]];
}

static void end(void) { MPI_Finalize(); }
#else
#include <string.h>
#include <suitesparse/cholmod.h>

static cholmod_common common;
static cholmod_factor *factor;

static void begin(void) { cholmod_start(&common); }

static void prepare(void) {
  cholmod_sparse matrix = {.nrow = rows, .ncol = rows, .nzmax = row_starts[rows], .p = row_starts, .i = columns,
                           .x = entries, .stype = 1, .itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .sorted = 1, .packed = 1};
  factor = cholmod_analyze(&matrix, &common);
  cholmod_factorize(&matrix, factor, &common);
}

static void solve_in_place(double *values) {
  cholmod_dense source = {.nrow = rows, .ncol = 1, .nzmax = rows, .d = rows, .x = values, .xtype = CHOLMOD_REAL};
  memcpy(values, cholmod_solve(CHOLMOD_A, factor, &source, &common)->x, rows * sizeof(double));
}

static void end(void) { cholmod_finish(&common); }
#endif

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  side = atoi(arguments[1]);
  int sites = side * side;
  double *resistance = malloc(sites * sizeof(double));
  FILE *file = fopen(arguments[2], "rb");
  if (!file || fread(resistance, sizeof(double), sites, file) != (size_t)sites) return 1;
  begin();

  double began = now();
  int *row_of = malloc(sites * sizeof(int));
  site_of = malloc(sites * sizeof(int));
  for (int site = 1; site < sites; site++)
    if (!isnan(resistance[site])) site_of[row_of[site] = rows++] = site;
  row_starts = calloc(sites, sizeof(int));
  columns = malloc(5L * rows * sizeof(int));
  entries = malloc(5L * rows * sizeof(double));
  double *totals = calloc(rows, sizeof(double)), *visits = malloc(rows * sizeof(double));
  for (int row = 0, filled = 0; row < rows; row++) {
    int site = site_of[row], x = site % side, diagonal = 0;
    int others[] = {site - side, x > 0 ? site - 1 : -1, site, x + 1 < side ? site + 1 : -1, site + side};
    for (int i = 0; i < 5; i++) {
      int other = others[i];
      if (other < 0 || other >= sites || isnan(resistance[other])) continue;
      double conductance = other == site ? 0 : 2 / (resistance[site] + resistance[other]);
      totals[row] += conductance;
      if (other == site) diagonal = filled;
      if (other == 0) continue;
      columns[filled] = row_of[other];
      entries[filled++] = -conductance;
    }
    entries[diagonal] = totals[row];
    row_starts[row + 1] = filled;
    visits[row] = 1.0 / rows;
  }
  prepare();
  double sums[2] = {0, 0};
  for (int moment = 0; moment < 2 && iterations < MOST_ITERATIONS; moment++) {
    solve_in_place(visits);
    for (int row = 0; row < rows; row++) sums[moment] += visits[row] *= totals[row];
  }
  double seconds = now() - began;

  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  printf("%.6f %.17g %ld\n", seconds, iterations < MOST_ITERATIONS ? sums[0] : NAN, 1024 * usage.ru_maxrss);
  end();
}
