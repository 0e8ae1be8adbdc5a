/* Estimates of time and memory, and the rank groups that follow from them. */
#include "graph/search.h"
#include "parallel/route.h"
#include "select/features.h"
#include "select/reach.h"
#include "solver/stepw.h"

/* In microseconds of one core, roughly. Only the ratios between views matter. */
static PetscReal Cost(Juice juice, const View *view)
{
  const PetscReal n = (PetscReal)juice->layout->N, d = (PetscReal)view->d, observed = (PetscReal)view->scaling.observed_rows;
  const PetscBool approximate =
      (PetscBool)(juice->use.search == JUICE_SEARCH_APPROXIMATE ||
                  (juice->use.search == JUICE_SEARCH_AUTO && JuiceSearchIsLarge(view->scaling.observed_rows, PETSC_FALSE)));
  const PetscReal compared = approximate ? PetscMin(observed, 20 * PetscSqrtReal(observed)) : observed;

  return view->info.used ? n * (25 + 0.25 * d + compared * (2e-4 + 2e-5 * d) + 1e-4 * d * PetscMin(n, d)) : 0;
}

/* The caller frees `place`. */
static PetscErrorCode PlaceViews(Juice juice, PetscMPIInt ranks, JuicePlace *place[])
{
  PetscReal *cost;

  PetscFunctionBegin;
  JuiceCheckInput(ranks > 0, PETSC_COMM_SELF, "A plan needs at least 1 rank, not %d", ranks);
  PetscCall(PetscMalloc1(juice->views, place));
  PetscCall(PetscMalloc1(juice->views, &cost));
  for (PetscInt v = 0; v < juice->views; v++) cost[v] = Cost(juice, &juice->view[v]);
  PetscCall(JuicePlaceViews(juice->views, cost, ranks, juice->use.view_groups, *place));
  PetscCall(PetscFree(cost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceFormGroups(Juice juice)
{
  JuicePlace *place, own = {0, 1};
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(JuiceComm(juice), &rank));
  PetscCallMPI(MPI_Comm_size(JuiceComm(juice), &ranks));
  PetscCall(PlaceViews(juice, ranks, &place));
  for (PetscInt v = 0; v < juice->views; v++) {
    View *view = &juice->view[v];

    view->place = place[v];
    view->mine  = (PetscBool)(rank >= place[v].first_rank && rank < place[v].first_rank + place[v].ranks);
    if (view->mine) own = place[v];
    if (view->info.used)
      PetscCall(JuiceLayoutCreate(JuiceComm(juice), juice->layout->N, place[v].first_rank, place[v].ranks, &view->spread));
  }
  PetscCall(PetscFree(place));
  PetscCallMPI(MPI_Comm_split(JuiceComm(juice), own.first_rank, rank, &juice->group));
  PetscCall(JuiceLayoutCreate(juice->group, juice->layout->N, 0, own.ranks, &juice->group_layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define REAL_BYTES ((double)sizeof(PetscReal))
#define LINK_BYTES ((double)(sizeof(PetscReal) + sizeof(PetscInt)))

/* A row of Q has about k links. */
static double Links(const View *view)
{
  return (double)PetscMin(view->k + 2, view->candidates);
}

static PetscErrorCode InputBytes(Juice juice, double *bytes)
{
  PetscFunctionBegin;
  *bytes = 0;
  for (const View *view = juice->view; view < juice->view + juice->views; view++) {
    PetscBool dense;
    PetscInt  rows;

    PetscCall(MatGetSize(view->source.values, &rows, NULL));
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)view->source.values, &dense, MATSEQDENSE, MATMPIDENSE, ""));
    *bytes += (double)rows * (24 + (double)view->source.features * (dense ? REAL_BYTES : LINK_BYTES * (1 - view->source.zero_share)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The peak of the sweeps on a rank of the group that starts at `first_rank`; and what the rankings inherit from them. */
static double SweepBytes(Juice juice, const JuicePlace place[], PetscMPIInt first_rank, double *lists)
{
  const double n    = (double)juice->layout->N;
  double       kept = 0, work = 0;

  *lists = 0;
  for (PetscInt v = 0; v < juice->views; v++) {
    const View *view = &juice->view[v];
    double      rows, block, missing, order, step;

    if (!view->info.used || place[v].first_rank != first_rank) continue;
    rows    = ceil(n / place[v].ranks);
    block   = rows * (double)view->d * REAL_BYTES;
    missing = 1 - (double)view->scaling.observed_rows / n;
    order   = JuiceRouteForW(juice, view) == ROUTE_ITERATIVE ? 0 : PetscMin(n, (double)view->d);
    *lists += rows * LINK_BYTES * (double)JuiceListLength(juice, view);
    kept += (3 + (juice->use.imputation == JUICE_IMPUTATION_BLEND ? 2 : 1) * missing) * block +
            rows * LINK_BYTES * (Links(view) + missing * (1 - missing) * (double)((juice->views - 1) * view->k));
    step = PetscMax(place[v].ranks > 1 ? block : 0, rows * (3 * LINK_BYTES * Links(view) + 2 * REAL_BYTES * (double)view->c));
    if (IsPaper(juice)) step = 3.5 * block + 2 * rows * LINK_BYTES * (double)view->candidates;
    work = PetscMax(work, 6 * block + PetscMax(step, 2 * order * order * REAL_BYTES));
  }
  return *lists + kept + work;
}

static double RankingBytes(Juice juice, PetscMPIInt ranks)
{
  const double n = (double)juice->layout->N, rows = ceil(n / ranks), width = (double)juice->usable_features;
  const double data = rows * width * REAL_BYTES, order = juice->usable_features <= JuiceGramLimit(juice->use.factor_limit) ? width : 0;
  const double reach = rows * JUICE_REACH_LINKS * LINK_BYTES;
  double       walk  = 0, features, instances;

  for (const View *view = juice->view; view < juice->view + juice->views; view++)
    walk += view->info.used ? 1.5 * rows * Links(view) * LINK_BYTES : 0;
  features  = 2 * data + rows * PetscMin(width, 256) * REAL_BYTES * (ranks > 1 ? 2 : 1) + walk + order * order * REAL_BYTES;
  instances = PetscMax(2 * reach, 2.5 * walk + reach) + 1.5 * n * REAL_BYTES;
  return data + walk + PetscMax(features, instances);
}

PetscErrorCode JuiceEstimateMemory(Juice juice, PetscMPIInt ranks, PetscLogDouble *bytes)
{
  JuicePlace *place;
  double      input, most = 0;

  PetscFunctionBegin;
  JuiceCheckStage(juice, STAGE_SET_UP);
  PetscCall(PlaceViews(juice, ranks, &place));
  for (PetscInt v = 0; v < juice->views; v++) {
    double       lists;
    const double sweeps = SweepBytes(juice, place, place[v].first_rank, &lists);

    most = PetscMax(most, PetscMax(sweeps, lists + RankingBytes(juice, ranks)));
  }
  PetscCall(InputBytes(juice, &input));
  *bytes = input / ranks + most + 16 * 0x1p20; /* the last for BLAS's and MPI's buffers */
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceViewPlan(Juice juice, PetscMPIInt ranks, PetscViewer viewer)
{
  JuicePlace *place;

  PetscFunctionBegin;
  JuiceCheckStage(juice, STAGE_SET_UP);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(JuiceComm(juice), &viewer));
  PetscCall(PlaceViews(juice, ranks, &place));
  for (PetscMPIInt first = 0, size = 1, group = 1; first < ranks; first += size, group++) {
    const char *separator = NULL;

    for (PetscInt v = 0; v < juice->views; v++) {
      if (!place[v].ranks || place[v].first_rank != first) continue;
      size = place[v].ranks;
      if (!separator) PetscCall(PetscViewerASCIIPrintf(viewer, "group %d, ranks %d to %d:", group, first, first + size - 1));
      PetscCall(PetscViewerASCIIUseTabs(viewer, PETSC_FALSE));
      PetscCall(PetscViewerASCIIPrintf(viewer, "%s %s", separator ? separator : "", juice->view[v].source.name));
      separator = ",";
    }
    PetscCall(PetscViewerASCIIPrintf(viewer, "\n"));
    PetscCall(PetscViewerASCIIUseTabs(viewer, PETSC_TRUE));
  }
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
