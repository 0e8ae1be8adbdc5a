/* What both programs have before their own work starts: a dataset that fits in memory, and outputs that can be written. */
#pragma once

#include "arguments.h"
#include "memory.h"

typedef struct {
  const Arguments *arguments;
  JuiceDataset     dataset;
  Memory           memory;
  PetscBool        quiet;
} Input;

typedef struct {
  const char *option, *path; /* no path: not asked for */
  PetscBool   folder;
} Output;

/* Prints on rank 0, unless the program is to be quiet. */
#define Tell(input, ...) PetscCall((input)->quiet ? PETSC_SUCCESS : PetscPrintf(PETSC_COMM_WORLD, __VA_ARGS__))

/* Collective. Refuses an output that cannot be written, or that would replace an input, an options file or another output. Then loads
   the dataset, says what was understood, and prints its warnings. */
PetscErrorCode InputLoad(const Input *input, size_t count, const Output outputs[]);
