/* Whole files or none: an output is written beside its target, and renamed when it is complete. */
#pragma once

#include "parallel/base.h"

/* Fills `stream`. A failed write need not be reported: the stream remembers it. */
typedef PetscErrorCode JuiceTextFn(FILE *stream, void *context);

/* Local. Replaces the file at `path` by what `write` gives, or leaves it as it was. */
PetscErrorCode JuiceWriteText(const char path[], JuiceTextFn *write, void *context);
