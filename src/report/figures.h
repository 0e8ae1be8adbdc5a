/* The paper's figures, drawn from a study. All local. `base` is the first cell at the ratios of the main table. */
#pragma once

#include "report/html.h"
#include "report/plot.h"
#include "study/summary.h"

/* A method's untuned cell at the ratios that start with cell `first`, or NULL. */
const JuiceStudyCell *JuiceFigureCell(JuiceStudy study, PetscInt first, JuiceMethod method);
void                  JuiceFigureRatios(FILE *out, const PetscReal ratio[], PetscInt skipped);

void           JuiceFigureSweeps(FILE *out, JuiceStudy study, PetscInt base);
PetscErrorCode JuiceFigureSensitivity(FILE *out, JuiceStudy study);
PetscErrorCode JuiceFigureConvergence(FILE *out, JuiceStudy study, PetscInt base);
