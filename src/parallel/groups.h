/* Which ranks work on which views. A group is a run of consecutive ranks, and takes its views one after another. */
#pragma once

#include "parallel/base.h"

typedef struct {
  PetscMPIInt first_rank, ranks;
} JuicePlace;

/*
  Local. Places views of these costs on `ranks` ranks, in `groups` groups, or with 0 in as many as should finish first. There are
  never more groups than ranks or than views. A view of cost 0 gets no ranks.
*/
PetscErrorCode JuicePlaceViews(PetscInt views, const PetscReal cost[], PetscMPIInt ranks, PetscInt groups, JuicePlace place[]);
