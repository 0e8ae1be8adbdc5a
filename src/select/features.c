#include "select/features.h"
#include "parallel/product.h"
#include "select/components.h"
#include "select/forward.h"

enum {
  COMPONENTS = 64
};
static const PetscReal ridge = 0.5;

/* Centres the present rows and clears the others. */
static PetscErrorCode Centre(const JuiceFeatureProblem *problem, PetscScalar rows[])
{
  const PetscInt d = problem->width;
  PetscScalar   *sum;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(d + 1, &sum));
  for (PetscInt i = 0; i < problem->layout->n; i++) {
    if (!problem->present[i]) continue;
    JuiceAxpy(d, 1, JuiceRow(rows, i, d), sum);
    sum[d] += 1;
  }
  PetscCall(JuiceSumOverRanks(problem->layout->comm, d + 1, sum));
  for (PetscInt i = 0; i < problem->layout->n; i++) {
    if (problem->present[i]) JuiceAxpy(d, -1 / sum[d], sum, JuiceRow(rows, i, d));
    else PetscCall(PetscArrayzero(JuiceRow(rows, i, d), d));
  }
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* R²Z */
static PetscErrorCode Smooth(const JuiceFeatureProblem *problem, PetscScalar smooth[])
{
  const PetscInt d = problem->width;
  PetscScalar   *once;
  Mat            walk;

  PetscFunctionBegin;
  PetscCall(JuiceCsrToMat(problem->walk, problem->layout, &walk));
  PetscCall(PetscMalloc1((size_t)problem->layout->n * PetscMin(d, JUICE_WALK_PANEL), &once));
  for (PetscInt first = 0; first < d; first += JUICE_WALK_PANEL) {
    const PetscInt width = PetscMin(JUICE_WALK_PANEL, d - first);

    PetscCall(JuiceProduct(walk, width, problem->data + first, d, once, width));
    PetscCall(JuiceProduct(walk, width, once, width, smooth + first, d));
    PetscCall(JuiceProgressReport(problem->progress, 0.5 * (first + width) / d));
  }
  PetscCall(PetscFree(once));
  PetscCall(MatDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With few rows or columns all components count, and the regression does not see a rotation of its target. */
static PetscErrorCode CreateTarget(const JuiceFeatureProblem *problem, PetscInt *width, PetscScalar *target[])
{
  const PetscInt components = PetscMin(COMPONENTS, problem->layout->N);
  PetscScalar   *smooth;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(((size_t)problem->layout->n + 1) * problem->width, &smooth));
  PetscCall(Smooth(problem, smooth));
  PetscCall(Centre(problem, smooth));
  *width  = PetscMin(problem->width, components);
  *target = smooth;
  if (problem->width <= components) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1((size_t)problem->layout->n * components, target));
  PetscCall(JuicePrincipalScores((JuiceTall){problem->layout, problem->width, smooth}, components, problem->gram_limit, *target));
  PetscCall(PetscFree(smooth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column that only rounding keeps from being constant becomes zero. */
static PetscErrorCode NormalizeColumns(const JuiceFeatureProblem *problem)
{
  const PetscInt d = problem->width;
  PetscReal     *factor;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(d, &factor));
  PetscCall(JuiceTallSquares((JuiceTall){problem->layout, d, problem->data}, factor));
  for (PetscInt j = 0; j < d; j++) factor[j] = factor[j] > 1e-28 * problem->layout->N ? 1 / PetscSqrtReal(factor[j]) : 0;
  for (PetscInt i = 0; i < problem->layout->n; i++)
    for (PetscInt j = 0; j < d; j++) JuiceRow(problem->data, i, d)[j] *= factor[j];
  PetscCall(PetscFree(factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceCoverFeatures(const JuiceFeatureProblem *problem, PetscInt count, PetscInt order[], PetscReal explained[])
{
  JuiceRegression regression = {.columns  = {problem->layout, problem->width, problem->data},
                                .ridge    = ridge,
                                .limit    = problem->gram_limit,
                                .forced   = problem->forced,
                                .progress = JuiceProgressPart(problem->progress, 0.5, 0.5)};
  PetscScalar    *target;
  PetscInt        targets;

  PetscFunctionBegin;
  PetscCall(Centre(problem, problem->data));
  PetscCall(CreateTarget(problem, &targets, &target));
  PetscCall(NormalizeColumns(problem));
  regression.target = (JuiceTall){problem->layout, targets, target};
  PetscCall(JuiceSelectForward(&regression, count, order, explained));
  PetscCall(PetscFree(target));
  PetscFunctionReturn(PETSC_SUCCESS);
}
