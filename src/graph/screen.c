#include "graph/screen.h"
#include "parallel/dense.h"
#include <float.h>
#include <petscblaslapack.h>
#if defined(__SSE2__)
  #include <emmintrin.h>
#endif

/* PETSc declares BLAS only in its own precision. */
extern void sgemm_(const char *, const char *, const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, const float *,
                   const float *, const PetscBLASInt *, const float *, const PetscBLASInt *, const float *, float *, const PetscBLASInt *);

enum {
  TILE = 192,
  RUN  = 16
}; /* queries in one product; scores tested at once */

/* Rounds a point and returns its squared length. */
static inline PetscReal RoundPoint(PetscInt d, PetscReal shrink, const PetscScalar x[], float rounded[])
{
  for (PetscInt j = 0; j < d; j++) rounded[j] = (float)(shrink * x[j]);
  return JuiceDot(d, x, x) * shrink * shrink;
}

PetscErrorCode JuiceScreenCreate(const JuicePoints *queries, PetscReal largest, JuiceNeighbors *found, JuiceScreen *screen)
{
  const PetscInt d = queries->width;

  PetscFunctionBegin;
  *screen =
      (JuiceScreen){.queries = queries, .found = found, .shrink = largest > 0 ? 1 / largest : 1, .slack = (PetscReal)(d + 8) * FLT_EPSILON};
  PetscCall(PetscMalloc5(queries->count, &screen->squares, (size_t)queries->count * (d + 1), &screen->rounded, (size_t)TILE * (d + 1),
                         &screen->gathered, (size_t)JUICE_SCREEN_BLOCK * (d + 1), &screen->block, TILE * (JUICE_SCREEN_BLOCK + RUN),
                         &screen->scores));
  for (PetscInt i = 0; i < queries->count; i++) {
    screen->squares[i]                     = RoundPoint(d, screen->shrink, JuiceRow(queries->x, i, d), JuiceRow(screen->rounded, i, d + 1));
    JuiceRow(screen->rounded, i, d + 1)[d] = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceScreenDestroy(JuiceScreen *screen)
{
  PetscFunctionBegin;
  PetscCall(PetscFree5(screen->squares, screen->rounded, screen->gathered, screen->block, screen->scores));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A bit for each of RUN scores that is at least `low`. */
static inline unsigned Reaching(const float score[], float low)
{
#if defined(__SSE2__)
  const __m128  bound = _mm_set1_ps(low);
  const __m128i a     = _mm_castps_si128(_mm_cmpge_ps(_mm_loadu_ps(score), bound)),
                b     = _mm_castps_si128(_mm_cmpge_ps(_mm_loadu_ps(score + 4), bound));
  const __m128i c     = _mm_castps_si128(_mm_cmpge_ps(_mm_loadu_ps(score + 8), bound)),
                d     = _mm_castps_si128(_mm_cmpge_ps(_mm_loadu_ps(score + 12), bound));

  return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(a, b), _mm_packs_epi32(c, d)));
#else
  unsigned bits = 0;

  for (int j = 0; j < RUN; j++) bits |= (unsigned)(score[j] >= low) << j;
  return bits;
#endif
}

/* The least score with which a point could enter the query's list. */
static inline float Threshold(const JuiceScreen *screen, PetscInt query)
{
  const PetscReal farthest = JuiceNeighborsFarthest(screen->found, query);

  if (farthest == PETSC_MAX_REAL) return -FLT_MAX;
  return (float)((screen->squares[query] * (1 - screen->slack) - farthest * screen->shrink * screen->shrink * (1 + screen->slack)) / 2 -
                 1e-30);
}

/* A score that at least `wanted` points reach, and not many more: bisection on the maxima of interleaved lanes. */
static inline float GuessThreshold(PetscInt count, const float score[], PetscInt wanted)
{
  const PetscInt lanes = PetscMin(count, (4 * wanted + RUN - 1) / RUN * RUN);
  float          top[JUICE_SCREEN_BLOCK], low = FLT_MAX, high = -FLT_MAX;

  if (count <= wanted) return -FLT_MAX;
  memcpy(top, score, lanes * sizeof(*top));
  for (PetscInt first = lanes; first < count; first += lanes)
    for (PetscInt j = 0; j < PetscMin(lanes, count - first); j++) top[j] = score[first + j] > top[j] ? score[first + j] : top[j];
#pragma omp simd reduction(min : low) reduction(max : high)
  for (PetscInt j = 0; j < lanes; j++) {
    low  = top[j] < low ? top[j] : low;
    high = top[j] > high ? top[j] : high;
  }
  for (int step = 0; step < 10; step++) {
    const float middle = (low + high) / 2;
    int         above  = 0;

    for (PetscInt j = 0; j < lanes; j++) above += top[j] >= middle;
    low  = above >= wanted ? middle : low;
    high = above >= wanted ? high : middle;
  }
  return low;
}

/* Offers the points whose score lies in [low, high). */
static inline __attribute__((always_inline)) void OfferBand(JuiceScreen *screen, const JuicePoints *block, PetscInt query,
                                                            const float score[], float low, float high)
{
  const PetscInt d = block->width, self = screen->queries->instance[query],
                 *last = JuiceRow(screen->found->index, query + 1, screen->found->width) - 1;
  PetscInt       hit[JUICE_SCREEN_BLOCK], hits = 0, kept = 0;
  PetscReal      distance[JUICE_SCREEN_BLOCK];
  const PetscInt tie_limit =
      JuiceNeighborsFarthest(screen->found, query) == 0 ? *last : PETSC_INT_MAX; /* among duplicates, only a lower index can enter */

  for (PetscInt first = 0; first < block->count; first += RUN)
    for (unsigned bits = Reaching(score + first, low); bits; bits &= bits - 1) hit[hits++] = first + __builtin_ctz(bits);
  for (PetscInt h = 0; h < hits; h++) {
    hit[kept] = hit[h];
    kept += (score[hit[h]] < high) & (block->instance[hit[h]] != self) & (block->instance[hit[h]] < tie_limit);
  }
  for (PetscInt h = 0; h < kept; h++)
    distance[h] = JuiceSquaredDistance(d, JuiceRow(screen->queries->x, query, d), JuiceRow(block->x, hit[h], d));
  for (PetscInt h = 0; h < kept; h++) JuiceNeighborsOffer(screen->found, query, block->instance[hit[h]], distance[h]);
}

/* While a list has room every point could enter it, so the best scores go first and set a threshold for the rest. */
JUICE_KERNEL static void Settle(JuiceScreen *screen, const JuicePoints *block, PetscInt query, float score[])
{
  float high = INFINITY, low = Threshold(screen, query);

  for (PetscInt j = block->count; j < block->count + RUN; j++) score[j] = -INFINITY;
  if (low == -FLT_MAX) {
    high = GuessThreshold(block->count, score, screen->found->width + 1);
    OfferBand(screen, block, query, score, high, INFINITY);
    low = Threshold(screen, query);
  }
  if (low < high) OfferBand(screen, block, query, score, low, high);
}

/* The last coordinate carries −‖b‖²/2, and the block's share of the rounding error. */
JUICE_KERNEL static void RoundBlock(JuiceScreen *screen, const JuicePoints *block)
{
  const PetscInt d = block->width;

  for (PetscInt i = 0; i < block->count; i++) {
    float *rounded = JuiceRow(screen->block, i, d + 1);

    rounded[d] = (float)((screen->slack - 0.5) * RoundPoint(d, screen->shrink, JuiceRow(block->x, i, d), rounded));
  }
}

PetscErrorCode JuiceScreenCompare(JuiceScreen *screen, const JuicePoints *block, PetscInt count, const PetscInt listed[])
{
  const float        one = 1, zero = 0;
  const PetscBLASInt points = (PetscBLASInt)block->count, depth = (PetscBLASInt)block->width + 1,
                     stride = (points + 2 * RUN - 1) / RUN * RUN;

  PetscFunctionBegin;
  if (!count || !points) PetscFunctionReturn(PETSC_SUCCESS);
  RoundBlock(screen, block);
  for (PetscInt first = 0; first < count; first += TILE) {
    const PetscBLASInt tile    = (PetscBLASInt)PetscMin(TILE, count - first);
    const float       *queries = listed ? screen->gathered : JuiceRow(screen->rounded, first, depth);

    for (PetscInt i = 0; listed && i < tile; i++) {
      memcpy(JuiceRow(screen->gathered, i, depth), JuiceRow(screen->rounded, listed[first + i], depth), depth * sizeof(float));
      __builtin_prefetch(JuiceRow(screen->found->distance, listed[first + i] + 1, screen->found->width) - 1);
    }
    PetscCallBLAS("sgemm",
                  sgemm_("T", "N", &points, &tile, &depth, &one, screen->block, &depth, queries, &depth, &zero, screen->scores, &stride));
    for (PetscInt i = 0; i < tile; i++) Settle(screen, block, listed ? listed[first + i] : first + i, JuiceRow(screen->scores, i, stride));
  }
  PetscCall(PetscLogFlops(2.0 * count * points * block->width));
  PetscFunctionReturn(PETSC_SUCCESS);
}
