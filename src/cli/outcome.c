#include "outcome.h"
#include "progress.h"

PetscErrorCode Warn(const char format[], ...)
{
  va_list values;

  PetscFunctionBegin;
  if (PetscGlobalRank) PetscFunctionReturn(PETSC_SUCCESS);
  ProgressClear();
  (void)fputs("warning: ", stderr);
  va_start(values, format);
  (void)vfprintf(stderr, format, values);
  va_end(values);
  (void)fputc('\n', stderr);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfEach(PetscInt first, PetscInt end, const char *const warnings[])
{
  PetscFunctionBegin;
  for (PetscInt i = first; i < end; i++) PetscCall(Warn("%s", warnings[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
