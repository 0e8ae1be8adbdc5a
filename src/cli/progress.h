/* Progress on rank 0: a bar on a terminal, and an occasional line in a log. */
#pragma once

#include <juice.h>

/* Before MPI starts, which changes the environment. */
void            ProgressFindTerminal(void);
JuiceProgressFn ProgressShow;
/* Wipes the bar. What is printed through PETSc does so by itself. */
void ProgressClear(void);
