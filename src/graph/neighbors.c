#include "graph/neighbors.h"

PetscErrorCode JuiceNeighborsCreate(PetscInt rows, PetscInt width, JuiceNeighbors *neighbors)
{
  const size_t size = (size_t)rows * width;

  PetscFunctionBegin;
  *neighbors = (JuiceNeighbors){.rows = rows, .width = width};
  PetscCall(PetscMalloc2(size + 1, &neighbors->index, size + 1, &neighbors->distance));
  for (size_t e = 0; e < size; e++) {
    neighbors->index[e]    = -1;
    neighbors->distance[e] = PETSC_MAX_REAL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceNeighborsDestroy(JuiceNeighbors *neighbors)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(neighbors->index, neighbors->distance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePointsCreate(PetscInt count, PetscInt width, JuicePoints *points)
{
  PetscFunctionBegin;
  *points = (JuicePoints){.count = count, .width = width};
  PetscCall(PetscMalloc2(count + 1, &points->instance, (size_t)count * width + 1, &points->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePointsSelect(const JuicePoints *points, PetscInt count, const PetscInt chosen[], JuicePoints *selected)
{
  PetscFunctionBegin;
  PetscCall(JuicePointsCreate(count, points->width, selected));
  for (PetscInt i = 0; i < count; i++) {
    selected->instance[i] = points->instance[chosen[i]];
    PetscCall(PetscArraycpy(JuiceRow(selected->x, i, points->width), JuiceRow(points->x, chosen[i], points->width), points->width));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePointsDestroy(JuicePoints *points)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(points->instance, points->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
