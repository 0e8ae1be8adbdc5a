/* One message and one exit status, whichever ranks fail. */
#pragma once

#include "outcome.h"

/* Collective, before PETSc starts. From now on an error is remembered, and not printed. */
void FailureWatch(const char program[]);
/* Every rank calls this with its own outcome. If a rank has failed and the others do not come, it ends the whole job. */
int FailureAgree(PetscErrorCode error);
/* Bounds the clean-up after a failure, which the ranks may have met in different places. */
void FailureExitSoon(int status);
void FailureUnwatch(void);
