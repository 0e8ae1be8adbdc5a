/* Approximate search: each query looks only into its nearest cells of a k-means partition. */
#pragma once

#include "graph/ring.h"

/*
  Collective. Widens the search until it finds at least 96% of the true neighbours of a sample of the queries, and gives that share as
  `recall`. With `if_it_pays` it gives up, leaving `found` empty and `recall` 0, once it would have to look into a quarter of the cells.
*/
PetscErrorCode JuiceApproximateSearch(MPI_Comm comm, const JuicePoints *points, const JuicePoints *queries, PetscReal largest,
                                      uint64_t seed, PetscBool if_it_pays, JuiceProgress progress, JuiceNeighbors *found,
                                      PetscReal *recall);
