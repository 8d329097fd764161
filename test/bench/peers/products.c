// The three exact products, in FLINT on one thread. Usage: products knight|fateman|pearce.
// Prints the seconds of the product, its number of terms and the sum of its coefficients.
#include <flint/fmpz_mpoly.h>
#include <string.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

// 1 + knight(4), times (xyzt)² since FLINT has no negative powers.
static void knight(fmpz_mpoly_t f, const fmpz_mpoly_ctx_t ring) {
  ulong centre[4] = {2, 2, 2, 2};
  fmpz_mpoly_set_coeff_ui_ui(f, 1, centre, ring);
  for (int far = 0; far < 4; far++)
    for (int near = 0; near < 4; near++)
      for (int signs = 0; signs < 4 && far != near; signs++) {
        ulong powers[4] = {2, 2, 2, 2};
        powers[far] = signs & 1 ? 4 : 0;
        powers[near] = signs & 2 ? 3 : 1;
        fmpz_mpoly_set_coeff_ui_ui(f, 1, powers, ring);
      }
}

int main(int count, char **arguments) {
  if (count != 2) return 2;
  const char *names[] = {"x", "y", "z", "t", "u"};
  int isKnight = !strcmp(arguments[1], "knight"), isPearce = !strcmp(arguments[1], "pearce");
  fmpz_mpoly_ctx_t ring;
  fmpz_mpoly_ctx_init(ring, isPearce ? 5 : 4, ORD_LEX);
  fmpz_mpoly_t f, g, product;
  fmpz_mpoly_init(f, ring);
  fmpz_mpoly_init(g, ring);
  if (isKnight) knight(f, ring);
  else {
    fmpz_mpoly_set_str_pretty(f, isPearce ? "(1+x+y+2*z^2+3*t^3+5*u^5)^12" : "(1+x+y+z+t)^20", names, ring);
    fmpz_mpoly_set_str_pretty(g, isPearce ? "(1+u+t+2*z^2+3*y^3+5*x^5)^12" : "(1+x+y+z+t)^20+1", names, ring);
  }
  double seconds = 0;
  for (int round = 0; round < 2; round++) {
    if (round) fmpz_mpoly_clear(product, ring);
    fmpz_mpoly_init(product, ring);
    double began = now();
    fmpz_mpoly_mul(product, f, isKnight ? f : g, ring);
    for (int power = 3; isKnight && power <= 8; power++) fmpz_mpoly_mul(product, product, f, ring);
    seconds = now() - began;
  }
  fmpz_t sum;
  fmpz_init(sum);
  for (slong i = 0; i < product->length; i++) fmpz_add(sum, sum, product->coeffs + i);
  printf("%.6f %ld/%s\n", seconds, product->length, fmpz_get_str(NULL, 10, sum));
}
