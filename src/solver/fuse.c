/*
  The fusion. A view's own graph is empty on its missing rows, so there S = Σ_u S⁽ᵘ⁾ equals the sum over the other views. That one
  sum therefore gives T and the start of X̄ on the missing rows, and on the observed rows a prediction that never saw the view.
*/
#include "solver/trust.h"
#include "graph/similarity.h"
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
static PetscErrorCode Borrow(Juice juice, View *view, const JuiceCsr *others, PetscScalar guess[], PetscBool has[])
{
  const PetscInt     rows = juice->group_layout->n;
  PetscScalar       *seen, *weight;
  const PetscScalar *x;
  Mat                graph;

  PetscFunctionBegin;
  PetscCall(JuiceCsrToMat(others, juice->group_layout, &graph));
  PetscCall(PetscCalloc2(rows, &seen, rows, &weight));
  for (PetscInt i = 0; i < rows; i++) seen[i] = view->seen[i];
  PetscCall(JuiceProduct(graph, 1, seen, 1, weight, 1));
  PetscCall(VecGetArrayRead(view->xbar, &x));
  PetscCall(JuiceProduct(graph, view->d, x, view->d, guess, view->d));
  PetscCall(VecRestoreArrayRead(view->xbar, &x));
  for (PetscInt i = 0; i < rows; i++) {
    has[i] = (PetscBool)(weight[i] > 1e-12);
    for (PetscInt j = 0; has[i] && j < view->d; j++) JuiceRow(guess, i, view->d)[j] /= weight[i];
  }
  PetscCall(PetscFree2(seen, weight));
  PetscCall(MatDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under an ablation `others` is NULL, and every missing row starts at the mean. H₀ is X̄'s start, except that the paper's is X. */
static PetscErrorCode StartMissingRows(Juice juice, View *view, JuiceCsr *others, const Components components[])
{
  const PetscInt  rows = juice->group_layout->n, d = view->d;
  const PetscReal shrink = 1 / Unit(juice, view);
  PetscScalar    *x, *guess;
  PetscBool      *has;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(others ? (size_t)rows * d : 0, &guess));
  PetscCall(PetscCalloc1(rows, &has));
  if (others) PetscCall(Borrow(juice, view, others, guess, has));
  PetscCall(JuiceMeasureTrust(juice, view, components, guess, has));
  PetscCall(VecGetArray(view->xbar, &x));
  for (PetscInt i = 0; i < rows; i++) {
    view->at_mean[i] = (PetscBool)(!view->seen[i] && !has[i]);
    for (PetscInt j = 0; !view->seen[i] && j < d; j++)
      JuiceRow(x, i, d)[j] = has[i] ? JuiceRow(guess, i, d)[j] : shrink * view->scaling.mean[j];
  }
  PetscCall(JuiceCopyMissingRows(juice, view, x, &view->anchor));
  PetscCall(VecRestoreArray(view->xbar, &x));
  PetscCall(PetscFree(guess));
  PetscCall(PetscFree(has));
  if (!others) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsPaper(juice)) PetscCall(VecZeroEntries(view->anchor));
  PetscCall(JuiceCsrKeepRows(others, view->seen, PETSC_FALSE));
  PetscCall(JuiceCsrNormalizeRows(others));
  PetscCall(JuiceCsrToMat(others, juice->group_layout, &view->t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceFuse(Juice juice)
{
  const PetscBool fused   = (PetscBool)(juice->use.ablation == JUICE_ABLATION_NONE);
  const PetscBool blended = (PetscBool)(fused && juice->use.imputation == JUICE_IMPUTATION_BLEND);
  Mat            *graph;
  Components     *components;
  JuiceCsr       *others;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(juice->views, &graph, juice->views, &others, juice->views, &components));
  for (PetscInt v = 0; fused && v < juice->views; v++)
    if (juice->view[v].info.used) PetscCall(CreateGraph(juice, &juice->view[v], &graph[v]));
  for (PetscInt v = 0; v < juice->views; v++)
    if (graph[v]) PetscCall(SumOthers(juice, graph, v, &others[v]));
  for (PetscInt v = 0; v < juice->views; v++) PetscCall(MatDestroy(&graph[v]));
  if (blended) PetscCall(JuiceShareComponents(juice, components));
  for (PetscInt v = 0; v < juice->views; v++) {
    if (juice->view[v].mine) PetscCall(StartMissingRows(juice, &juice->view[v], fused ? &others[v] : NULL, blended ? components : NULL));
    PetscCall(JuiceCsrDestroy(&others[v]));
  }
  for (PetscInt v = 0; v < juice->views; v++) PetscCall(PetscFree(components[v].rows));
  PetscCall(PetscFree3(graph, others, components));
  PetscFunctionReturn(PETSC_SUCCESS);
}
