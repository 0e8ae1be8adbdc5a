/* A k-means partition of distributed points. Neither its centres nor its cells depend on the number of ranks. */
#pragma once

#include "graph/ring.h"
#include "parallel/route.h"

typedef struct {
  JuicePoints centres; /* on every rank; centre c has the instance number −2 − c, which no query has */
  JuiceCells  cells;
} JuicePartition;

/* Collective. */
PetscErrorCode JuicePartitionCreate(MPI_Comm comm, const JuicePoints *points, PetscReal largest, uint64_t seed, JuicePartition *partition);
PetscErrorCode JuicePartitionDestroy(JuicePartition *partition);
/* Local. For each point, its `count` nearest cells, the nearest first. The caller frees `cell`. */
PetscErrorCode JuicePartitionLocate(const JuicePartition *partition, const JuicePoints *points, PetscInt count, PetscInt *cell[]);

/* Points on the ranks that own their nearest cells, sorted by cell. Point i was arrival[i] on the route. */
typedef struct {
  JuiceRoute  route;
  JuicePoints points;
  PetscInt   *arrival;
  PetscInt   *cell; /* `count` for each point */
} JuiceSettled;

/* Collective. `cell` is as from JuicePartitionLocate(). */
PetscErrorCode JuicePartitionSettle(const JuicePartition *partition, const JuicePoints *points, PetscInt count, const PetscInt cell[],
                                    JuiceSettled *settled);
PetscErrorCode JuiceSettledDestroy(JuiceSettled *settled);
