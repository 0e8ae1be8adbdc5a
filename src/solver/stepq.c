/* The Q step. Row i minimises ‖E_i − Fᵀq‖² + α‖q‖² + N_i·q on the simplex over its candidates, where N_ij = ‖X̄_i − O_j‖². */
#include "solver/stepq.h"
#include "parallel/halo.h"
#include "parallel/product.h"
#include "parallel/tall.h"
#include "solver/simplex.h"

enum {
  AHEAD = 12
};

/* Rows by their slot in a halo. */
typedef struct {
  PetscInt           own_rows, stride[2];
  const PetscScalar *rows[2];
} Slots;

static inline const PetscScalar *SlotRow(const Slots *slots, PetscInt slot)
{
  const int ghost = slot >= slots->own_rows;

  return JuiceRow(slots->rows[ghost], slot - ghost * slots->own_rows, slots->stride[ghost]);
}

/* Adds a panel of `width` columns to the distances of the missing rows. */
JUICE_KERNEL static void AddDistances(View *view, const Slots *slots, size_t count, const PetscInt slot[], PetscInt width)
{
  const JuiceNeighbors *lists = &view->neighbors;
  size_t                e     = 0;

  for (PetscInt i = 0; i < lists->rows; i++)
    for (PetscInt j = 0; !view->seen[i] && j < view->candidates; j++, e++) {
      if (e + AHEAD < count) JuicePrefetchRow(width, SlotRow(slots, slot[e + AHEAD]));
      JuiceRow(lists->distance, i, lists->width)[j] += JuiceSquaredDistance(width, SlotRow(slots, i), SlotRow(slots, slot[e]));
    }
}

/* The observed rows of X̄ never move, so their N is still the search's. */
static PetscErrorCode RefreshDistances(View *view, const PetscScalar xbar[])
{
  const JuiceNeighbors *lists = &view->neighbors;
  PetscInt             *slot, panel;
  PetscScalar          *buffer;
  JuiceHalo             halo;
  size_t                count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)lists->rows * view->candidates, &slot));
  for (PetscInt i = 0; i < lists->rows; i++)
    for (PetscInt j = 0; !view->seen[i] && j < view->candidates; j++) {
      slot[count++]                                 = JuiceRow(lists->index, i, lists->width)[j];
      JuiceRow(lists->distance, i, lists->width)[j] = 0;
    }
  PetscCall(JuiceHaloCreate(view->layout, count, slot, slot, &halo));
  PetscCall(JuiceHaloCreatePanel(&halo, view->d, &panel, &buffer));
  for (PetscInt first = 0; first < view->d; first += panel) {
    const PetscInt width = PetscMin(panel, view->d - first);
    const Slots    slots = {lists->rows, {view->d, width}, {xbar ? xbar + first : NULL, buffer}};

    PetscCall(JuiceHaloGather(&halo, width, slots.rows[0], view->d, buffer));
    AddDistances(view, &slots, count, slot, width);
  }
  PetscCall(PetscFree(buffer));
  PetscCall(JuiceHaloDestroy(&halo));
  PetscCall(PetscFree(slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `slot` lists the row's candidates in `f`, and then the next row's unless `last`. */
static PetscBool SolveRow(Juice juice, const QStep *step, PetscInt i, const Slots *f, const PetscInt slot[], PetscBool last,
                          JuiceRowProblem *row)
{
  const PetscBool    cross_view = (PetscBool)(juice->use.ablation != JUICE_ABLATION_NO_CROSS_VIEW);
  const PetscScalar *e = JuiceRow(step->e, i, row->c), *distance = JuiceRow(step->lists.distance, i, step->lists.width);

  if (IsPaper(juice)) { /* the unconstrained solution, less a constant */
    for (PetscInt j = 0; j < row->size; j++)
      row->q[j] = (cross_view ? -distance[j] / 2 : JuiceDot(row->c, e, SlotRow(f, slot[j]))) / row->alpha;
    JuiceProjectOnSimplex(row->size, row->q);
    return PETSC_TRUE;
  }
  for (PetscInt j = 0; j < row->size; j++) {
    const PetscScalar *candidate = SlotRow(f, slot[j]);

    if (!last) JuicePrefetchRow(row->c, SlotRow(f, slot[step->lists.width + j]));
    for (PetscInt k = 0; k < row->c; k++) JuiceRow(row->g, k, row->size)[j] = candidate[k] - e[k];
    row->cost[j] = cross_view ? distance[j] : 0;
  }
  return JuiceRowProblemSolve(row);
}

static PetscErrorCode SolveRows(Juice juice, View *view, const QStep *step, PetscInt first, PetscInt end, JuiceRowProblem *row, JuiceCsr *q)
{
  const PetscInt  width = step->lists.width, *index = JuiceRow(step->lists.index, first, width);
  const PetscBool needs_f = (PetscBool)(!IsPaper(juice) || juice->use.ablation == JUICE_ABLATION_NO_CROSS_VIEW);
  const size_t    count   = needs_f ? (size_t)(end - first) * width : 0;
  PetscInt       *slot;
  PetscScalar    *buffer;
  JuiceHalo       halo;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)(end - first) * width, &slot));
  PetscCall(JuiceHaloCreate(view->layout, count, index, slot, &halo));
  PetscCall(PetscMalloc1(((size_t)halo.route.sent + halo.route.received + 1) * view->c, &buffer));
  PetscCall(JuiceHaloGather(&halo, view->c, step->f, view->c, buffer));
  for (PetscInt i = first; i < end; i++) {
    const Slots f = {step->lists.rows, {view->c, view->c}, {step->f, buffer}};

    view->record.unsolved_rows += !SolveRow(juice, step, i, &f, JuiceRow(slot, i - first, width), (PetscBool)(i + 1 == end), row);
    JuiceCsrBeginRow(q, i);
    for (PetscInt j = 0; j < row->size; j++)
      if (row->q[j] > 1e-13) JuiceCsrAppend(q, i, JuiceRow(index, i - first, width)[j], row->q[j]);
    view->record.capped_rows += q->start[i + 1] - q->start[i] == row->size && row->size < view->scaling.observed_rows - 1;
    if (i % 4096 == 0) PetscCall(JuiceProgressReport(step->progress, (PetscReal)i / q->rows));
  }
  PetscCall(PetscFree(buffer));
  PetscCall(JuiceHaloDestroy(&halo));
  PetscCall(PetscFree(slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row needs all of F's columns at once. Where F's ghosts could pass the halo's budget, the rows go in chunks instead. */
static PetscErrorCode CreateQ(Juice juice, View *view, const QStep *step)
{
  PetscLayout      layout = view->layout;
  const PetscInt   most   = layout->range[1]; /* rank 0 has the most rows */
  const PetscInt64 budget = JuiceHaloBudget(layout, view->place.ranks, PetscMax(view->d, step->lists.width));
  const PetscInt64 ghosts = (PetscInt64)view->scaling.observed_rows - view->scaling.observed_rows / view->place.ranks;
  const PetscInt   chunk  = ghosts * view->c <= budget ? most : (PetscInt)(budget / view->c / step->lists.width) + 1;
  JuiceRowProblem  row;
  JuiceCsr         q;

  PetscFunctionBegin;
  PetscCall(JuiceRowProblemCreate(view->candidates, view->c, Alpha(juice, view), &row));
  PetscCall(JuiceCsrCreate(layout->n, (PetscInt64)layout->n * view->candidates, &q));
  view->record.capped_rows = view->record.unsolved_rows = 0;
  for (PetscInt first = 0; first < most; first += chunk)
    PetscCall(SolveRows(juice, view, step, PetscMin(first, layout->n), PetscMin(first + chunk, layout->n), &row, &q));
  PetscCall(JuiceSumOverRanks(view->layout->comm, 1, &view->record.capped_rows));
  PetscCall(JuiceSumOverRanks(view->layout->comm, 1, &view->record.unsolved_rows));
  PetscCall(JuiceRowProblemDestroy(&row));
  PetscCall(JuiceCsrSortRows(&q));
  PetscCall(JuiceCsrToMat(&q, layout, &view->q));
  PetscCall(JuiceCsrDestroy(&q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Project(const View *view, Vec block, PetscScalar projected[])
{
  const PetscScalar *rows;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(block, &rows));
  PetscCall(JuiceGemm("NN", view->layout->n, view->c, view->d, 1, rows, view->d, view->w, view->c, 0, projected, view->c));
  PetscCall(VecRestoreArrayRead(block, &rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceUpdateResidual(View *view)
{
  const PetscScalar *xbar;
  PetscScalar       *residual;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(view->xbar, &xbar));
  PetscCall(VecGetArrayWrite(view->residual, &residual));
  PetscCall(JuiceProduct(view->q, view->d, xbar, view->d, residual, view->d));
  PetscCall(VecRestoreArrayWrite(view->residual, &residual));
  PetscCall(VecRestoreArrayRead(view->xbar, &xbar));
  PetscCall(VecAYPX(view->residual, -1, view->h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceStepQ(Juice juice, View *view, JuiceProgress progress)
{
  const size_t       size = (size_t)view->layout->n * view->c;
  QStep              step = {.lists = view->neighbors, .progress = progress};
  const PetscScalar *xbar;

  PetscFunctionBegin;
  PetscCall(JuicePhaseBegin(juice, PHASE_Q));
  PetscCall(MatDestroy(&view->q));
  PetscCall(PetscMalloc2(size, &step.e, size, &step.f));
  PetscCall(Project(view, view->h, step.e));
  PetscCall(Project(view, view->xbar, step.f));
  if (IsPaper(juice)) PetscCall(JuicePaperCandidates(juice, view, &step));
  else if (juice->use.ablation != JUICE_ABLATION_NO_CROSS_VIEW) {
    PetscCall(VecGetArrayRead(view->xbar, &xbar));
    PetscCall(RefreshDistances(view, xbar));
    PetscCall(VecRestoreArrayRead(view->xbar, &xbar));
  }
  PetscCall(CreateQ(juice, view, &step));
  if (IsPaper(juice)) PetscCall(JuiceNeighborsDestroy(&step.lists));
  PetscCall(PetscFree2(step.e, step.f));
  PetscCall(JuiceUpdateResidual(view));
  PetscCall(JuicePhaseEnd(juice, PHASE_Q));
  PetscFunctionReturn(PETSC_SUCCESS);
}
