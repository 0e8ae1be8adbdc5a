/* Fails on the ranks listed in -failing_ranks, while the others wait in a collective call. */
#include "cli/program.h"

static PetscErrorCode DoNothing(PETSC_UNUSED void *job)
{
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(PETSC_UNUSED void *job, PETSC_UNUSED const Input *input, PETSC_UNUSED int *status)
{
  PetscInt  ranks[8], count = PETSC_STATIC_ARRAY_LENGTH(ranks);
  PetscBool blame_user = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-failing_ranks", ranks, &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-blame_user", &blame_user, NULL));
  for (PetscInt i = 0; i < count; i++)
    PetscCheck(ranks[i] != PetscGlobalRank, PETSC_COMM_SELF, blame_user ? PETSC_ERR_USER_INPUT : PETSC_ERR_LIB, "Rank %d failed",
               PetscGlobalRank);
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return ProgramMain(argc, argv, &(Program){"juice", "", "", DoNothing, Run, DoNothing}, NULL);
}
