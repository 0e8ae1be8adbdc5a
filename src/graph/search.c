#include "graph/search.h"
#include "graph/approximate.h"
#include "graph/sparse.h"

PetscBool JuiceSearchIsLarge(PetscInt points, PetscBool sparse)
{
  return (PetscBool)(points >= (sparse ? 100000 : 10000));
}

static PetscErrorCode CollectPoints(const JuiceSearchProblem *problem, const PetscScalar rows[], const PetscBool flag[],
                                    JuicePoints *points, PetscReal *largest)
{
  const PetscInt d     = problem->width;
  PetscInt       count = 0;
  PetscReal      size  = *largest;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < problem->layout->n; i++) count += !flag || flag[i];
  PetscCall(JuicePointsCreate(count, d, points));
  for (PetscInt i = 0, at = 0; at < count; i++) {
    if (flag && !flag[i]) continue;
    PetscCall(PetscArraycpy(JuiceRow(points->x, at, d), JuiceRow(rows, i, d), d));
#pragma omp simd reduction(max : size)
    for (PetscInt j = 0; j < d; j++) size = PetscMax(size, fabs(JuiceRow(rows, i, d)[j]));
    points->instance[at++] = problem->layout->rstart + i;
  }
  *largest = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Points that lie in order would improve a list block after block. Dealt out like cards, the first block nearly settles it. */
static PetscErrorCode SearchExactly(const JuiceSearchProblem *problem, const JuicePoints *points, const JuicePoints *queries,
                                    PetscReal largest, JuiceNeighbors *found)
{
  const PetscInt hands = points->count / JUICE_SCREEN_BLOCK + 1;
  JuicePoints    dealt;
  PetscInt      *order;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(points->count, &order));
  for (PetscInt hand = 0, at = 0; hand < hands; hand++)
    for (PetscInt i = hand; i < points->count; i += hands) order[at++] = i;
  PetscCall(JuicePointsSelect(points, points->count, order, &dealt));
  PetscCall(JuiceRingSearch(problem->layout->comm, &dealt, queries, largest, problem->progress, found));
  PetscCall(JuicePointsDestroy(&dealt));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchDense(const JuiceSearchProblem *problem, PetscBool approximate, JuiceNeighbors *found, PetscReal *recall)
{
  MPI_Comm        comm = problem->layout->comm;
  const PetscBool same = (PetscBool)(problem->queries == problem->points && problem->is_query == problem->is_point);
  JuicePoints     points, queries;
  JuiceNeighbors  lists;
  PetscReal       largest = 0, measured = 0;

  PetscFunctionBegin;
  PetscCall(CollectPoints(problem, problem->points, problem->is_point, &points, &largest));
  if (same) queries = points;
  else PetscCall(CollectPoints(problem, problem->queries, problem->is_query, &queries, &largest));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, comm));
  PetscCall(JuiceNeighborsCreate(queries.count, found->width, &lists));
  if (approximate)
    PetscCall(JuiceApproximateSearch(comm, &points, &queries, largest, problem->seed, (PetscBool)(problem->method == JUICE_SEARCH_AUTO),
                                     problem->progress, &lists, &measured));
  if (measured > 0) *recall = measured;
  else PetscCall(SearchExactly(problem, &points, &queries, largest, &lists));
  for (PetscInt i = 0; i < queries.count; i++) JuiceNeighborsCopyRow(&lists, i, found, queries.instance[i] - problem->layout->rstart);
  PetscCall(JuiceNeighborsDestroy(&lists));
  if (!same) PetscCall(JuicePointsDestroy(&queries));
  PetscCall(JuicePointsDestroy(&points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceFindNeighbors(const JuiceSearchProblem *problem, JuiceNeighbors *found, PetscReal *recall)
{
  PetscInt  counts[2] = {0, 0}; /* of the points and the queries */
  PetscBool approximate;

  PetscFunctionBegin;
  *recall = NAN;
  for (PetscInt i = 0; i < problem->layout->n; i++) {
    counts[0] += problem->is_point[i];
    counts[1] += !problem->is_query || problem->is_query[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPIU_INT, MPI_SUM, problem->layout->comm));
  if (!counts[1]) PetscFunctionReturn(PETSC_SUCCESS);
  if (problem->method == JUICE_SEARCH_AUTO)
    approximate = (PetscBool)(JuiceSearchIsLarge(counts[0], (PetscBool)(problem->origin != NULL)) && counts[1] >= 5000);
  else approximate = (PetscBool)(problem->method == JUICE_SEARCH_APPROXIMATE);
  if (problem->origin && !approximate) PetscCall(JuiceSparseSearch(problem, found));
  else PetscCall(SearchDense(problem, approximate, found, recall));
  PetscFunctionReturn(PETSC_SUCCESS);
}
