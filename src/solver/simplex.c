/*
  The dual has only c variables: maximise D(r) = −‖r‖² + min_q (2 rᵀGᵀq + α‖q‖² + cost·q), where the minimiser is the projection
  q(r) = Π(−(cost + 2 G r) / 2α). D is concave and quadratic wherever q's support is fixed, so a full Newton step that keeps the
  support ends at the optimum.
*/
#include "solver/simplex.h"
#include "parallel/dense.h"

/* Newton's method on the threshold, which only rises. */
JUICE_INLINE void Project(PetscInt size, PetscScalar v[])
{
  PetscScalar top = v[0], cut = -1;

#pragma omp simd reduction(max : top)
  for (PetscInt j = 0; j < size; j++) top = v[j] > top ? v[j] : top;
  for (PetscInt j = 0; j < size; j++) v[j] -= top;
  for (;;) {
    PetscScalar sum = 0, active = 0, next;

#pragma omp simd reduction(+ : sum, active)
    for (PetscInt j = 0; j < size; j++) {
      sum += v[j] > cut ? v[j] : 0;
      active += v[j] > cut ? 1 : 0;
    }
    next = (sum - 1) / active;
    if (!(next > cut)) break;
    cut = next;
  }
  for (PetscInt j = 0; j < size; j++) v[j] = v[j] > cut ? v[j] - cut : 0;
}

void JuiceProjectOnSimplex(PetscInt size, PetscScalar v[])
{
  Project(size, v);
}

PetscErrorCode JuiceRowProblemCreate(PetscInt size, PetscInt c, PetscReal alpha, JuiceRowProblem *problem)
{
  PetscFunctionBegin;
  *problem = (JuiceRowProblem){.size = size, .c = c, .alpha = alpha};
  PetscCall(PetscMalloc4((size_t)size * c, &problem->g, size, &problem->cost, size, &problem->q, 2 * (size_t)size + (size_t)c * (c + 5),
                         &problem->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceRowProblemDestroy(JuiceRowProblem *problem)
{
  PetscFunctionBegin;
  PetscCall(PetscFree4(problem->g, problem->cost, problem->q, problem->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets q(r), and returns D(r). */
JUICE_INLINE PetscReal Dual(const JuiceRowProblem *p, const PetscScalar r[], PetscScalar linear[], PetscScalar q[])
{
  const PetscInt    size   = p->size;
  const PetscScalar factor = -1 / (2 * p->alpha);

  memcpy(linear, p->cost, size * sizeof(*linear));
  for (PetscInt k = 0; k < p->c; k++) JuiceAxpy(size, 2 * r[k], JuiceRow(p->g, k, size), linear);
  for (PetscInt j = 0; j < size; j++) q[j] = factor * linear[j];
  Project(size, q);
  return p->alpha * JuiceDot(size, q, q) + JuiceDot(size, q, linear) - JuiceDot(p->c, r, r);
}

/* I + Σ (G_j − mean)(G_j − mean)ᵀ / α over q's support, by Welford's update. */
JUICE_INLINE void Curvature(const JuiceRowProblem *p, PetscScalar mean[], PetscScalar spread[], PetscScalar matrix[])
{
  const PetscInt c      = p->c;
  PetscScalar    active = 0;

  memset(mean, 0, c * sizeof(*mean));
  memset(matrix, 0, (size_t)c * c * sizeof(*matrix));
  for (PetscInt j = 0; j < p->size; j++) {
    if (p->q[j] <= 0) continue;
    active += 1;
    for (PetscInt k = 0; k < c; k++) spread[k] = JuiceRow(p->g, k, p->size)[j] - mean[k];
    JuiceAxpy(c, 1 / active, spread, mean);
    for (PetscInt k = 0; k < c; k++) JuiceAxpy(c, spread[k] * (1 - 1 / active) / p->alpha, spread, JuiceRow(matrix, k, c));
  }
  for (PetscInt k = 0; k < c; k++) JuiceRow(matrix, k, c)[k] += 1;
}

/* Gaussian elimination, without pivoting since the matrix is at least I. It is too small to pay for a call to LAPACK. */
JUICE_INLINE void SolveInPlace(PetscInt c, PetscScalar matrix[], PetscScalar x[])
{
  for (PetscInt k = 0; k < c; k++) {
    PetscScalar *pivot = JuiceRow(matrix, k, c);

    pivot[k] = 1 / PetscMax(pivot[k], 1);
    for (PetscInt i = k + 1; i < c; i++) {
      const PetscScalar factor = -pivot[i] * pivot[k];

      for (PetscInt j = i; j < c; j++) JuiceRow(matrix, i, c)[j] += factor * pivot[j];
      x[i] += factor * x[k];
    }
  }
  for (PetscInt k = c - 1; k >= 0; k--) {
    for (PetscInt j = k + 1; j < c; j++) x[k] -= JuiceRow(matrix, k, c)[j] * x[j];
    x[k] *= JuiceRow(matrix, k, c)[k];
  }
}

/* Starts from the r at the head of the work array. */
JUICE_KERNEL static PetscBool Newton(JuiceRowProblem *p, int evaluations)
{
  const PetscInt size = p->size, c = p->c;
  PetscScalar *r = p->work, *linear = r + c, *q = linear + size, *step = q + size, *trial = step + c, *mean = trial + c, *spread = mean + c,
              *matrix = spread + c;
  PetscReal value, length = 1;

  value = Dual(p, r, linear, p->q);
  for (int evaluation = 0; evaluation < evaluations; evaluation++) {
    PetscReal next;
    PetscInt  changed = 0;

    if (length == 1) {
      for (PetscInt k = 0; k < c; k++) step[k] = JuiceDot(size, JuiceRow(p->g, k, size), p->q) - r[k];
      if (JuiceDot(c, step, step) <= 1e-26 * p->alpha) return PETSC_TRUE;
      Curvature(p, mean, spread, matrix);
      SolveInPlace(c, matrix, step);
    }
    for (PetscInt k = 0; k < c; k++) trial[k] = r[k] + length * step[k];
    next = Dual(p, trial, linear, q);
    for (PetscInt j = 0; j < size; j++) changed += (q[j] > 0) != (p->q[j] > 0);
    if (changed && next < value - 1e-14 * (p->alpha + fabs(value))) {
      length /= 2;
      continue;
    }
    memcpy(r, trial, c * sizeof(*r));
    memcpy(p->q, q, size * sizeof(*q));
    if (!changed && length == 1) return PETSC_TRUE;
    value  = next;
    length = 1;
  }
  return PETSC_FALSE;
}

/* A small α makes D almost piecewise linear, where Newton's method crawls. Lowering α by stages keeps each start near its optimum. */
static PetscBool SolveByStages(JuiceRowProblem *problem)
{
  JuiceRowProblem stage = *problem;

  memset(problem->work, 0, problem->c * sizeof(*problem->work));
  stage.alpha = JuiceDot(problem->size * problem->c, problem->g, problem->g) / problem->size;
  while (stage.alpha > problem->alpha && isfinite(stage.alpha)) {
    (void)Newton(&stage, 100);
    stage.alpha /= 8;
  }
  return Newton(problem, 400);
}

/* Taking out the least cost changes nothing, and keeps the digits of the rest. */
PetscBool JuiceRowProblemSolve(JuiceRowProblem *problem)
{
  PetscScalar least = problem->cost[0];

  for (PetscInt j = 0; j < problem->size; j++) least = PetscMin(least, problem->cost[j]);
  for (PetscInt j = 0; j < problem->size; j++) problem->cost[j] -= least;
  memset(problem->work, 0, problem->c * sizeof(*problem->work));
  return (PetscBool)(Newton(problem, 20) || SolveByStages(problem));
}
