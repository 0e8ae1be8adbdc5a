#include "parallel/permutation.h"

PetscErrorCode JuicePermutationCreate(PetscLayout layout, JuicePermutation *permutation)
{
  PetscFunctionBegin;
  *permutation = (JuicePermutation){.layout = layout};
  PetscCall(PetscMalloc2(layout->n + 1, &permutation->position, layout->n + 1, &permutation->landing));
  for (PetscInt i = 0; i < layout->n; i++) permutation->position[i] = layout->rstart + i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HoldsEverywhere(MPI_Comm comm, PetscBool *condition)
{
  PetscMPIInt all = *condition ? 1 : 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &all, 1, MPI_INT, MPI_MIN, comm));
  *condition = (PetscBool)all;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePermutationSetUp(JuicePermutation *permutation, PetscBool *valid)
{
  PetscLayout layout   = permutation->layout;
  PetscBool   identity = PETSC_TRUE, repeats;

  PetscFunctionBegin;
  *valid = PETSC_TRUE;
  for (PetscInt i = 0; i < layout->n; i++) {
    if (permutation->position[i] != layout->rstart + i) identity = PETSC_FALSE;
    if (permutation->position[i] < 0 || permutation->position[i] >= layout->N) *valid = PETSC_FALSE;
  }
  PetscCall(HoldsEverywhere(layout->comm, &identity));
  PetscCall(HoldsEverywhere(layout->comm, valid));
  if (identity || !*valid) PetscFunctionReturn(PETSC_SUCCESS);
  permutation->moves = PETSC_TRUE;
  PetscCall(JuiceRouteCreateToOwners(layout, layout->n, permutation->position, &permutation->route));
  *valid = (PetscBool)(permutation->route.received == layout->n);
  PetscCall(HoldsEverywhere(layout->comm, valid));
  if (!*valid) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JuiceRouteForward(&permutation->route, sizeof(PetscInt), permutation->position, permutation->landing));
  for (PetscInt i = 0; i < layout->n; i++) permutation->landing[i] -= layout->rstart;
  PetscCall(PetscCheckDupsInt(layout->n, permutation->landing, &repeats));
  *valid = (PetscBool)!repeats;
  PetscCall(HoldsEverywhere(layout->comm, valid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePermutationDestroy(JuicePermutation *permutation)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(permutation->position, permutation->landing));
  PetscCall(JuiceRouteDestroy(&permutation->route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePermuteRows(const JuicePermutation *permutation, ScatterMode mode, size_t bytes, void *rows)
{
  char *in_transit;

  PetscFunctionBegin;
  if (!permutation->moves) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(permutation->layout->n * bytes + 1, &in_transit));
  if (mode == SCATTER_FORWARD) PetscCall(JuiceRouteForward(&permutation->route, bytes, rows, in_transit));
  for (PetscInt i = 0; i < permutation->layout->n; i++) {
    char *row = JuiceRow((char *)rows, permutation->landing[i], bytes), *copy = JuiceRow(in_transit, i, bytes);

    memcpy(mode == SCATTER_FORWARD ? row : copy, mode == SCATTER_FORWARD ? copy : row, bytes);
  }
  if (mode == SCATTER_REVERSE) PetscCall(JuiceRouteReply(&permutation->route, bytes, in_transit, rows));
  PetscCall(PetscFree(in_transit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePermuteList(const JuicePermutation *permutation, ScatterMode mode, PetscInt count, PetscInt list[])
{
  PetscLayout layout = permutation->layout;
  PetscInt   *image;
  PetscMPIInt length;

  PetscFunctionBegin;
  if (!permutation->moves) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(layout->n, &image));
  for (PetscInt i = 0; i < layout->n; i++) image[i] = mode == SCATTER_FORWARD ? permutation->position[i] : layout->rstart + i;
  if (mode == SCATTER_REVERSE) PetscCall(JuicePermuteRows(permutation, SCATTER_FORWARD, sizeof(PetscInt), image));
  for (PetscInt k = 0; k < count; k++) list[k] = list[k] >= layout->rstart && list[k] < layout->rend ? image[list[k] - layout->rstart] : 0;
  PetscCall(PetscMPIIntCast(count, &length));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, list, length, MPIU_INT, MPI_SUM, layout->comm));
  PetscCall(PetscFree(image));
  PetscFunctionReturn(PETSC_SUCCESS);
}
