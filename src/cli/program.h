/* What the two programs share: start-up, options, help, warnings and the exit status. */
#pragma once

#include <juice.h>
#include <stdbool.h>

enum {
  STATUS_DONE      = 0,
  STATUS_FAILED    = 1,
  STATUS_BAD_INPUT = 2,
  STATUS_STOPPED   = 75 /* EX_TEMPFAIL */
};

typedef struct {
  const char *name;
  const char *usage, *closing;            /* what -help prints before and after the options */
  PetscErrorCode (*configure)(void *job); /* reads the options */
  PetscErrorCode (*run)(void *job, int *status);
  PetscErrorCode (*destroy)(void *job);
} Program;

/* A check whose failure is the user's to mend, and the same on every rank. */
#define Require(condition, ...) PetscCheck(condition, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, __VA_ARGS__)
/* Prints on rank 0, unless the job is quiet. */
#define Tell(job, ...) PetscCall((job)->quiet ? PETSC_SUCCESS : PetscPrintf(PETSC_COMM_WORLD, __VA_ARGS__))

int ProgramMain(int argc, char **argv, const Program *program, void *job);

/* As JuiceCheckOutput(), and refuses a path that an options file or another output has too. `path` may be NULL. Call it before loading,
   and again after, when the sidecar and label files are known. */
PetscErrorCode ProgramCheckOutput(const char option[], const char path[], PetscBool folder, JuiceDataset dataset);
/* Loads the dataset, says what was understood unless `quiet`, and prints its warnings. */
PetscErrorCode ProgramLoad(JuiceDataset dataset, PetscLogDouble memory_limit, PetscBool quiet);
PetscErrorCode ProgramWarn(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);
