/* What a person reads when the solver has finished. */
#pragma once

#include <juice.h>

PetscErrorCode SummaryPrint(Juice juice);
