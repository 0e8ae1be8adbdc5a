/* What a person reads when the solver has finished. */
#pragma once

#include "program.h"

PetscErrorCode SummaryPrint(Juice juice);
