/* Brings a view to its group, finds its neighbours, and sets the first iterates. */
#include "solver/impl.h"
#include "graph/search.h"
#include "graph/similarity.h"
#include "parallel/dense.h"
#include "parallel/random.h"

PetscErrorCode JuiceCreateBlock(const View *view, PetscInt rows, Vec *block)
{
  PetscFunctionBegin;
  PetscCall(VecCreate(view->layout->comm, block));
  PetscCall(VecSetSizes(*block, rows * view->d, PETSC_DETERMINE));
  PetscCall(VecSetType(*block, VECSTANDARD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceCopyMissingRows(const View *view, const PetscScalar rows[], Vec *block)
{
  PetscInt     missing = 0;
  PetscScalar *copy;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < view->layout->n; i++) missing += !view->seen[i];
  PetscCall(JuiceCreateBlock(view, missing, block));
  PetscCall(VecGetArrayWrite(*block, &copy));
  for (PetscInt i = 0, at = 0; at < missing; at += !view->seen[i++])
    if (!view->seen[i]) PetscCall(PetscArraycpy(JuiceRow(copy, at, view->d), JuiceRow(rows, i, view->d), view->d));
  PetscCall(VecRestoreArrayWrite(*block, &copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  View        *view;
  PetscScalar *x;
} Load;

/* A missing cell starts at its feature's mean. */
static PetscErrorCode LoadRow(PetscInt row, const PetscScalar values[], void *context)
{
  const Load         *load    = context;
  View               *view    = load->view;
  const JuiceScaling *scaling = &view->scaling;
  const PetscReal     length  = JuiceScalingRowLength(scaling, values);
  PetscScalar        *x       = JuiceRow(load->x, row, view->d);

  PetscFunctionBegin;
  view->seen[row] = (PetscBool)(length > 0);
  for (PetscInt j = 0; length > 0 && j < view->d; j++) {
    x[j] = JuiceScaleValue(scaling, j, values[scaling->feature[j]], length);
    if (x[j] == x[j]) continue;
    x[j] = scaling->mean[j];
    PetscCall(PetscBTSet(view->hole, row * view->d + j));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves X in X̄: zero on the missing rows. */
PetscErrorCode JuiceLoadView(Juice juice, View *view)
{
  const PetscInt rows       = view->spread->n;
  Load           load       = {.view = view};
  JuiceSource    renumbered = view->source;

  PetscFunctionBegin;
  if (view->mine) {
    PetscCall(PetscCalloc2(rows + 1, &view->seen, rows + 1, &view->at_mean));
    if (view->source.missing_cells) PetscCall(PetscBTCreate(rows * view->d, &view->hole));
    PetscCall(JuiceCreateBlock(view, rows, &view->xbar));
    PetscCall(VecGetArray(view->xbar, &load.x));
  }
  PetscCall(PetscMalloc1(renumbered.rows, &renumbered.instance));
  PetscCall(
      JuiceRowsFetch(juice->layout, sizeof(PetscInt), juice->order.position, renumbered.rows, view->source.instance, renumbered.instance));
  PetscCall(JuiceSourceDeliver(&renumbered, view->spread, LoadRow, &load));
  PetscCall(PetscFree(renumbered.instance));
  if (view->mine) {
    PetscCall(VecRestoreArray(view->xbar, &load.x));
    PetscCall(VecScale(view->xbar, 1 / Unit(juice, view)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

/* Gram–Schmidt, twice, on normal columns. */
static PetscErrorCode DrawOrthonormal(uint64_t seed, PetscInt d, PetscInt c, PetscScalar w[])
{
  PetscScalar *columns;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)d * c, &columns));
  for (PetscInt k = 0; k < c; k++) {
    PetscScalar *column = JuiceRow(columns, k, d);
    PetscReal    length;

    for (PetscInt j = 0; j < d; j++) column[j] = JuiceNormal(JuiceHash(seed, k), j);
    for (PetscInt l = 0; l < 2 * k; l++)
      JuiceAxpy(d, -JuiceDot(d, column, JuiceRow(columns, l % k, d)), JuiceRow(columns, l % k, d), column);
    length = PetscSqrtReal(JuiceDot(d, column, column));
    for (PetscInt j = 0; j < d; j++) JuiceRow(w, j, c)[k] = column[j] /= length;
  }
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartH(View *view)
{
  const PetscScalar *anchor;
  PetscScalar       *h;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(view->xbar, &view->h));
  PetscCall(VecCopy(view->xbar, view->h));
  PetscCall(VecGetArrayRead(view->anchor, &anchor));
  PetscCall(VecGetArray(view->h, &h));
  for (PetscInt i = 0, missing = 0; i < view->layout->n; missing += !view->seen[i++])
    if (!view->seen[i]) PetscCall(PetscArraycpy(JuiceRow(h, i, view->d), JuiceRow(anchor, missing, view->d), view->d));
  PetscCall(VecRestoreArray(view->h, &h));
  PetscCall(VecRestoreArrayRead(view->anchor, &anchor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H = H₀. The paper draws W; otherwise Q starts from W = 0, and W from Q. A checkpoint brings H, W and Q, and the rest follows. */
PetscErrorCode JuiceStartView(Juice juice, View *view, JuiceProgress progress)
{
  PetscFunctionBegin;
  PetscCall(VecDuplicate(view->xbar, &view->residual));
  if (view->h) {
    JuiceCallInPhase(juice, PHASE_H, JuiceStepXbar(juice, view));
    JuiceCallInPhase(juice, PHASE_Q, JuiceUpdateResidual(view));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(StartH(view));
  PetscCall(PetscCalloc1((size_t)view->d * view->c, &view->w));
  if (IsPaper(juice)) PetscCall(DrawOrthonormal(JuiceHash(juice->use.seed, view - juice->view), view->d, view->c, view->w));
  PetscCall(JuiceStepQ(juice, view, progress));
  if (!IsPaper(juice)) JuiceCallInPhase(juice, PHASE_W, JuiceStepW(juice, view));
  PetscFunctionReturn(PETSC_SUCCESS);
}
