/* The rank groups, from an estimate of each view's cost. */
#include "graph/search.h"
#include "parallel/route.h"
#include "solver/impl.h"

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
PetscErrorCode JuicePlan(Juice juice, PetscMPIInt ranks, JuicePlace *place[])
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
  PetscCall(JuicePlan(juice, ranks, &place));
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

PetscErrorCode JuiceViewPlan(Juice juice, PetscMPIInt ranks, PetscViewer viewer)
{
  JuicePlace *place;

  PetscFunctionBegin;
  JuiceCheckStage(juice, STAGE_SET_UP);
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(JuiceComm(juice), &viewer));
  PetscCall(JuicePlan(juice, ranks, &place));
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
