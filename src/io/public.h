/* Public functions that the programs need beside those of juice.h. */
#pragma once

#include <juice.h>

/* Names the version of juice, and those of the libraries that it runs on. */
JUICE_EXTERN PetscErrorCode JuiceViewVersions(PetscViewer viewer);
/* Refuses two options whose paths lead to one file, which need not exist. Either path may be NULL. */
JUICE_EXTERN PetscErrorCode JuiceCheckDistinct(MPI_Comm comm, const char option[], const char path[], const char other_option[],
                                               const char other_path[]);
/* Refuses what JuiceCheckpointLoad() would refuse as the work of another job, and loads nothing. */
JUICE_EXTERN PetscErrorCode JuiceCheckpointCheck(Juice juice, const char path[], PetscBool *found);
