/* What the two forms of the Q step share. */
#pragma once

#include "solver/impl.h"

typedef struct {
  PetscScalar   *e, *f; /* H W and X̄ W, whose observed rows are F = O W */
  JuiceNeighbors lists; /* the candidates, and for each its cost */
  JuiceProgress  progress;
} QStep;

/* Collective on the group. Finds the paper's candidates. Under no_cross_view it leaves E − t in E. */
PetscErrorCode JuicePaperCandidates(Juice juice, View *view, QStep *step);
