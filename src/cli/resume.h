/* Saves a checkpoint at every safe point, and stops there if SIGTERM or SIGUSR1 has come. */
#pragma once

#include <juice.h>

/* First of all, so that a signal is not lost as the program starts. */
void ResumeCatchSignals(void);
/* With no `path` there is nothing to save, and the signals end the program as usual. */
PetscErrorCode ResumeSetCheckpoint(Juice juice, const char path[]);
