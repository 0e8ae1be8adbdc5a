/* The searches in a view. */
#include "solver/impl.h"
#include "graph/search.h"
#include "graph/similarity.h"

/* Searches among the observed rows, for the flagged rows of `queries`. Those of X̄ are as sparse as the view. */
PetscErrorCode JuiceSearchView(Juice juice, View *view, Vec queries, const PetscBool is_query[], JuiceSearch method, JuiceProgress progress,
                               JuiceNeighbors *found)
{
  JuiceSearchProblem problem = {.layout   = view->layout,
                                .width    = view->d,
                                .is_point = view->seen,
                                .is_query = is_query,
                                .method   = method,
                                .seed     = (uint64_t)juice->use.seed,
                                .progress = progress};
  PetscScalar       *origin  = NULL;
  PetscReal          recall;

  PetscFunctionBegin;
  PetscCall(JuicePhaseBegin(juice, PHASE_SEARCH));
  if (queries == view->xbar && view->source.zero_share >= 0.9) {
    PetscCall(PetscMalloc1(view->d, &origin));
    for (PetscInt j = 0; j < view->d; j++) origin[j] = JuiceScaleValue(&view->scaling, j, 0, 1) / Unit(juice, view);
  }
  PetscCall(VecGetArrayRead(view->xbar, &problem.points));
  PetscCall(VecGetArrayRead(queries, &problem.queries));
  problem.origin = origin;
  PetscCall(JuiceFindNeighbors(&problem, found, &recall));
  PetscCall(VecRestoreArrayRead(queries, &problem.queries));
  PetscCall(VecRestoreArrayRead(view->xbar, &problem.points));
  PetscCall(PetscFree(origin));
  if (!isnan(recall) && (!view->record.recall || recall < view->record.recall)) view->record.recall = recall;
  PetscCall(JuicePhaseEnd(juice, PHASE_SEARCH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One search gives the observed rows their graph and their candidates, and the view its unit. */
PetscErrorCode JuiceSearchObserved(Juice juice, View *view, JuiceProgress progress)
{
  JuiceNeighbors *neighbors = &view->neighbors;
  PetscReal       shrink;

  PetscFunctionBegin;
  PetscCall(JuiceNeighborsCreate(view->layout->n, JuiceListLength(juice, view), neighbors));
  PetscCall(JuiceSearchView(juice, view, view->xbar, view->seen, (JuiceSearch)juice->use.search, progress, neighbors));
  PetscCall(JuiceMeanGap(view->layout->comm, neighbors, view->seen, view->k, &view->record.gap));
  view->record.searches = 1;
  shrink                = 1 / Unit(juice, view);
  PetscCall(VecScale(view->xbar, shrink));
  for (PetscInt i = 0; i < neighbors->rows; i++)
    for (PetscInt e = 0; view->seen[i] && e < neighbors->width; e++)
      JuiceRow(neighbors->distance, i, neighbors->width)[e] *= shrink * shrink;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows that start at the mean are all one query, far from most data, and so it is searched once and exactly. */
PetscErrorCode JuiceSearchMissing(Juice juice, View *view, JuiceProgress progress)
{
  const PetscInt rows  = view->layout->n;
  PetscInt       first = 0;
  PetscBool     *is_query;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(rows + 1, &is_query));
  for (PetscInt i = 0; i < rows; i++) is_query[i] = (PetscBool)(!view->seen[i] && !view->at_mean[i]);
  PetscCall(JuiceSearchView(juice, view, view->xbar, is_query, (JuiceSearch)juice->use.search, progress, &view->neighbors));
  while (first < rows && !view->at_mean[first]) first++;
  for (PetscInt i = 0; i < rows; i++) is_query[i] = (PetscBool)(i == first);
  PetscCall(JuiceSearchView(juice, view, view->xbar, is_query, JUICE_SEARCH_EXACT, (JuiceProgress){0}, &view->neighbors));
  for (PetscInt i = first + 1; i < rows; i++)
    if (view->at_mean[i]) JuiceNeighborsCopyRow(&view->neighbors, first, &view->neighbors, i);
  PetscCall(PetscFree(is_query));
  view->record.searches = 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}
