/*
  This is a pivoted Cholesky factorisation of ZᵀZ + ρ I. With few columns that matrix is formed. With many, the picks so far are kept
  as U, with a row for each instance: the Schur complement off its diagonal is Zᵀ (I − U Uᵀ) Z. Its rows are formed for a pool of the
  most promising columns at a time, and the pool is renewed when the best column is not in it.
*/
#include "select/forward.h"
#include "parallel/ties.h"
#include "select/order.h"

enum {
  POOL = 48
};

typedef struct {
  const JuiceRegression *problem;
  PetscInt               width, targets, count, chosen, *order;
  PetscScalar           *cross;                 /* width x targets: of each column with what is left of the target */
  PetscReal             *left, *gain;           /* the Schur complement's diagonal, negative once chosen; the fall in the squared error */
  PetscReal              total;                 /* the target's sum of squares */
  PetscInt               pooled, *place, since; /* each column's place in the pool or -1; the picks before the pool was formed */
  PetscScalar           *schur;                 /* pooled x width; the row of a pick becomes its row of the factor */
  PetscScalar           *remainder;             /* pooled x local instances: (I − U Uᵀ) z */
  PetscScalar           *basis;                 /* Uᵀ, count x local instances */
} Selection;

static PetscErrorCode ChoosePool(Selection *s, PetscInt column[])
{
  PetscFunctionBegin;
  s->pooled = PetscMin(POOL, (s->problem->forced ? s->count : s->width) - s->chosen);
  if (s->problem->forced) PetscCall(PetscArraycpy(column, s->order + s->chosen, s->pooled));
  else PetscCall(JuiceOrderByScore(s->width, s->gain, s->pooled, column));
  for (PetscInt j = 0; j < s->width; j++) s->place[j] = -1;
  for (PetscInt p = 0; p < s->pooled; p++) s->place[column[p]] = p;
  s->since = s->chosen;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RenewPool(Selection *s)
{
  const JuiceTall z = s->problem->columns;
  const PetscInt  n = z.layout->n;
  PetscInt        column[POOL];
  PetscScalar    *overlap;

  PetscFunctionBegin;
  PetscCall(ChoosePool(s, column));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt p = 0; p < s->pooled; p++) JuiceRow(s->remainder, p, n)[i] = JuiceRow(z.rows, i, z.width)[column[p]];
  PetscCall(PetscCalloc1((size_t)s->pooled * s->chosen, &overlap));
  PetscCall(JuiceGemm("NT", s->pooled, s->chosen, n, 1, s->remainder, n, s->basis, n, 1, overlap, s->chosen));
  PetscCall(JuiceSumOverRanks(z.layout->comm, (size_t)s->pooled * s->chosen, overlap));
  PetscCall(JuiceGemm("NN", s->pooled, n, s->chosen, -1, overlap, s->chosen, s->basis, n, 1, s->remainder, n));
  PetscCall(PetscFree(overlap));
  PetscCall(PetscArrayzero(s->schur, (size_t)s->pooled * z.width));
  PetscCall(JuiceGemm("NN", s->pooled, z.width, n, 1, s->remainder, n, z.rows, z.width, 1, s->schur, z.width));
  PetscCall(JuiceSumOverRanks(z.layout->comm, (size_t)s->pooled * z.width, s->schur));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes `pivot` times the factor's row out of `cross`, and updates the gains. The floor makes gains of mere noise tie. */
JUICE_KERNEL static void Deflate(Selection *s, const PetscScalar factor[], const PetscScalar pivot[])
{
  for (PetscInt j = 0; j < s->width; j++) {
    PetscScalar *cross = JuiceRow(s->cross, j, s->targets);

    s->gain[j] = -1;
    if (s->left[j] < 0) continue;
    if (factor) {
      JuiceAxpy(s->targets, -factor[j], pivot, cross);
      s->left[j] = PetscMax(s->left[j] - factor[j] * factor[j], s->problem->ridge);
    }
    s->gain[j] = JuiceDot(s->targets, cross, cross) / s->left[j] + 1e-9 * s->total;
  }
}

/* Returns the fall in the squared error. */
JUICE_KERNEL static PetscReal Pick(Selection *s, PetscInt j)
{
  const PetscInt  n      = s->problem->columns.layout->n;
  const PetscReal root   = PetscSqrtReal(s->left[j]);
  PetscScalar    *factor = JuiceRow(s->schur, s->place[j], s->width), *pivot = JuiceRow(s->cross, j, s->targets);
  PetscScalar    *basis = s->basis ? JuiceRow(s->basis, s->chosen, n) : NULL;

  if (basis) memcpy(basis, JuiceRow(s->remainder, s->place[j], n), n * sizeof(*basis));
  for (PetscInt k = s->since; k < s->chosen; k++) {
    const PetscScalar *earlier = JuiceRow(s->schur, s->place[s->order[k]], s->width);

    JuiceAxpy(s->width, -earlier[j], earlier, factor);
    if (basis) JuiceAxpy(n, -earlier[j], JuiceRow(s->basis, k, n), basis);
  }
  for (PetscInt i = 0; i < s->width; i++) factor[i] /= root;
  for (PetscInt i = 0; basis && i < n; i++) basis[i] /= root;
  for (PetscInt t = 0; t < s->targets; t++) pivot[t] /= root;
  s->order[s->chosen++] = j;
  s->left[j]            = -1;
  Deflate(s, factor, pivot);
  return JuiceDot(s->targets, pivot, pivot);
}

static PetscInt Best(const Selection *s)
{
  PetscInt best = -1;
  uint64_t key  = 0;

  for (PetscInt j = 0; j < s->width; j++)
    if (s->gain[j] >= 0 && (best < 0 || JuiceKey(s->gain[j]) > key)) key = JuiceKey(s->gain[best = j]);
  return best;
}

static PetscErrorCode Begin(Selection *s)
{
  const JuiceRegression *problem = s->problem;
  const PetscInt         n       = problem->columns.layout->n;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4((size_t)s->width * s->targets, &s->cross, s->width, &s->left, PetscMax(s->width, s->targets), &s->gain, s->width,
                         &s->place));
  PetscCall(JuiceTallSquares(problem->target, s->gain));
  for (PetscInt t = 0; t < s->targets; t++) s->total += s->gain[t];
  PetscCall(JuiceTallCross(problem->columns, s->targets, problem->target.rows, s->cross));
  PetscCall(JuiceTallSquares(problem->columns, s->left));
  for (PetscInt j = 0; j < s->width; j++) {
    s->left[j] += problem->ridge;
    s->place[j] = s->width <= problem->limit ? j : -1;
  }
  Deflate(s, NULL, NULL);
  PetscCall(PetscMalloc1((size_t)(s->width <= problem->limit ? s->width : POOL) * s->width, &s->schur));
  if (s->width <= problem->limit) PetscCall(JuiceTallColumnGram(problem->columns, s->schur));
  else PetscCall(PetscMalloc2((size_t)POOL * n + 1, &s->remainder, (size_t)s->count * n + 1, &s->basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceSelectForward(const JuiceRegression *regression, PetscInt count, PetscInt order[], PetscReal explained[])
{
  Selection s = {
      .problem = regression, .width = regression->columns.width, .targets = regression->target.width, .count = count, .order = order};
  PetscReal sum = 0;

  PetscFunctionBegin;
  PetscCall(Begin(&s));
  for (PetscInt k = 0; k < count; k++) {
    PetscInt j = regression->forced ? order[k] : Best(&s);

    PetscCheck(j >= 0, PETSC_COMM_SELF, PETSC_ERR_FP, "The features' gains are not numbers");
    if (s.place[j] < 0) PetscCall(RenewPool(&s));
    sum += Pick(&s, j);
    explained[k] = s.total > 0 ? sum / s.total : 0;
    PetscCall(JuiceProgressReport(regression->progress, (PetscReal)(k + 1) / count));
  }
  PetscCall(PetscFree2(s.remainder, s.basis));
  PetscCall(PetscFree(s.schur));
  PetscCall(PetscFree4(s.cross, s.left, s.gain, s.place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
