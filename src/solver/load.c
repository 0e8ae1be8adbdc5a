/* Brings a view, scaled, to its group. */
#include "solver/impl.h"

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
