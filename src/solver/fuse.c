/*
  The fusion. A view's own graph is empty on its missing rows, so there S = Σ_u S⁽ᵘ⁾ equals the sum over the other views. That one
  sum therefore gives T and the start of X̄ on the missing rows, and on the observed rows a prediction that never saw the view.
*/
#include "solver/impl.h"
#include "graph/similarity.h"
#include "parallel/dense.h"
#include "parallel/product.h"

static PetscErrorCode CreateGraph(Juice juice, View *view, Mat *graph)
{
  JuiceCsr own = {0}, shared;

  PetscFunctionBegin;
  if (view->mine) PetscCall(JuiceSimilarityCreate(&view->neighbors, view->seen, view->k, 1e-12 / PetscSqr(Unit(juice, view)), &own));
  PetscCall(JuiceCsrMove(&own, view->spread, juice->layout, &shared));
  PetscCall(JuiceCsrToMat(&shared, juice->layout, graph));
  PetscCall(JuiceCsrDestroy(&own));
  PetscCall(JuiceCsrDestroy(&shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Σ_{u≠v} S⁽ᵘ⁾, in the group of view v. */
static PetscErrorCode SumOthers(Juice juice, const Mat graph[], PetscInt v, JuiceCsr *others)
{
  JuiceCsr sum, term;

  PetscFunctionBegin;
  PetscCall(JuiceCsrCreate(juice->layout->n, 0, &sum));
  for (PetscInt u = 0; u < juice->views; u++) {
    if (u == v || !graph[u]) continue;
    PetscCall(JuiceCsrFromMat(graph[u], &term));
    PetscCall(JuiceCsrAdd(&sum, 1, &term));
    PetscCall(JuiceCsrDestroy(&term));
  }
  PetscCall(JuiceCsrMove(&sum, juice->layout, juice->view[v].spread, others));
  PetscCall(JuiceCsrDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each instance's weighted mean over its neighbours that the view observes; `has` says whether there are any. */
static PetscErrorCode Borrow(Juice juice, View *view, const JuiceCsr *others, const PetscScalar x[], PetscScalar guess[], PetscBool has[])
{
  const PetscInt rows = juice->group_layout->n;
  PetscScalar   *seen, *weight;
  Mat            graph;

  PetscFunctionBegin;
  PetscCall(JuiceCsrToMat(others, juice->group_layout, &graph));
  PetscCall(PetscCalloc2(rows, &seen, rows, &weight));
  for (PetscInt i = 0; i < rows; i++) seen[i] = view->seen[i];
  PetscCall(JuiceProduct(graph, 1, seen, 1, weight, 1));
  PetscCall(JuiceProduct(graph, view->d, x, view->d, guess, view->d));
  for (PetscInt i = 0; i < rows; i++) {
    has[i] = (PetscBool)(weight[i] > 1e-12);
    for (PetscInt j = 0; has[i] && j < view->d; j++) JuiceRow(guess, i, view->d)[j] /= weight[i];
  }
  PetscCall(PetscFree2(seen, weight));
  PetscCall(MatDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About the mean, ρ = ⟨guess, truth⟩ / ⟨guess, guess⟩, and the error is ‖ρ guess − truth‖ / ‖truth‖. */
static PetscErrorCode MeasureTrust(Juice juice, View *view, const PetscScalar mean[], const PetscScalar x[], const PetscScalar guess[],
                                   const PetscBool has[])
{
  PetscReal sums[3] = {0, 0, 0}, rho = 1;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < juice->group_layout->n; i++)
    for (PetscInt j = 0; has[i] && view->seen[i] && j < view->d; j++) {
      const PetscScalar g = JuiceRow(guess, i, view->d)[j] - mean[j], t = JuiceRow(x, i, view->d)[j] - mean[j];

      sums[0] += g * g;
      sums[1] += g * t;
      sums[2] += t * t;
    }
  PetscCall(JuiceSumOverRanks(juice->group, 3, sums));
  if (!IsPaper(juice) && sums[2] > 0) rho = PetscClipInterval(sums[1] / PetscMax(sums[0], 1e-300), 0, 1);
  view->record.trust = rho;
  if (sums[2] > 0) view->record.error = PetscSqrtReal(PetscMax(rho * rho * sums[0] - 2 * rho * sums[1] + sums[2], 0) / sums[2]);
  else view->record.error = juice->use.ablation == JUICE_ABLATION_MEAN_IMPUTATION ? 1 : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H₀ is X̄'s start, except that the paper's is X. */
static PetscErrorCode CreateAnchor(Juice juice, View *view, const PetscScalar xbar[])
{
  const PetscInt  rows    = juice->group_layout->n;
  const PetscBool zero    = (PetscBool)(IsPaper(juice) && juice->use.ablation == JUICE_ABLATION_NONE);
  PetscInt        missing = 0;
  PetscScalar    *anchor;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < rows; i++) missing += !view->seen[i];
  PetscCall(JuiceCreateBlock(juice, missing, view->d, &view->anchor));
  PetscCall(VecGetArray(view->anchor, &anchor));
  for (PetscInt i = 0, at = 0; !zero && i < rows; i++)
    if (!view->seen[i]) PetscCall(PetscArraycpy(JuiceRow(anchor, at++, view->d), JuiceRow(xbar, i, view->d), view->d));
  PetscCall(VecRestoreArray(view->anchor, &anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under an ablation `others` is NULL, and every missing row starts at the mean. */
static PetscErrorCode StartMissingRows(Juice juice, View *view, JuiceCsr *others)
{
  const PetscInt rows = juice->group_layout->n, d = view->d;
  PetscScalar   *x, *guess, *mean;
  PetscBool     *has;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(others ? (size_t)rows * d : 0, &guess, d, &mean, rows, &has));
  for (PetscInt j = 0; j < d; j++) mean[j] = view->scaling.mean[j] / Unit(juice, view);
  PetscCall(VecGetArray(view->xbar, &x));
  if (others) PetscCall(Borrow(juice, view, others, x, guess, has));
  PetscCall(MeasureTrust(juice, view, mean, x, guess, has));
  for (PetscInt i = 0; i < rows; i++) {
    view->at_mean[i] = (PetscBool)(!view->seen[i] && !has[i]);
    if (!view->seen[i]) PetscCall(PetscArraycpy(JuiceRow(x, i, d), has[i] ? JuiceRow(guess, i, d) : mean, d));
  }
  PetscCall(PetscFree3(guess, mean, has));
  PetscCall(CreateAnchor(juice, view, x));
  PetscCall(VecRestoreArray(view->xbar, &x));
  if (!others) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JuiceCsrKeepRows(others, view->seen, PETSC_FALSE));
  PetscCall(JuiceCsrNormalizeRows(others));
  PetscCall(JuiceCsrToMat(others, juice->group_layout, &view->t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceFuse(Juice juice)
{
  const PetscBool fused = (PetscBool)(juice->use.ablation == JUICE_ABLATION_NONE);
  Mat            *graph;
  JuiceCsr       *others;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(juice->views, &graph, juice->views, &others));
  for (PetscInt v = 0; fused && v < juice->views; v++)
    if (juice->view[v].info.used) PetscCall(CreateGraph(juice, &juice->view[v], &graph[v]));
  for (PetscInt v = 0; v < juice->views; v++)
    if (graph[v]) PetscCall(SumOthers(juice, graph, v, &others[v]));
  for (PetscInt v = 0; v < juice->views; v++) PetscCall(MatDestroy(&graph[v]));
  for (PetscInt v = 0; v < juice->views; v++) {
    if (juice->view[v].mine) PetscCall(StartMissingRows(juice, &juice->view[v], fused ? &others[v] : NULL));
    PetscCall(JuiceCsrDestroy(&others[v]));
  }
  PetscCall(PetscFree2(graph, others));
  PetscFunctionReturn(PETSC_SUCCESS);
}
