/* Lists of nearest neighbours. */
#pragma once

#include "parallel/ties.h"

/* `width` neighbours a row, nearest first and ties to the lower index. An empty place has index -1 and the largest distance. */
typedef struct {
  PetscInt   rows, width;
  PetscInt  *index;
  PetscReal *distance; /* squared */
} JuiceNeighbors;

/* All local. */
PetscErrorCode JuiceNeighborsCreate(PetscInt rows, PetscInt width, JuiceNeighbors *neighbors);
PetscErrorCode JuiceNeighborsDestroy(JuiceNeighbors *neighbors);

static inline void JuiceNeighborsCopyRow(const JuiceNeighbors *from, PetscInt from_row, JuiceNeighbors *to, PetscInt to_row)
{
  memcpy(JuiceRow(to->index, to_row, to->width), JuiceRow(from->index, from_row, to->width), to->width * sizeof(*to->index));
  memcpy(JuiceRow(to->distance, to_row, to->width), JuiceRow(from->distance, from_row, to->width), to->width * sizeof(*to->distance));
}

static inline PetscReal JuiceNeighborsFarthest(const JuiceNeighbors *neighbors, PetscInt row)
{
  return JuiceRow(neighbors->distance, row + 1, neighbors->width)[-1];
}

/* Puts a candidate in its place in the row's list, if it has one. */
static inline void JuiceNeighborsOffer(JuiceNeighbors *neighbors, PetscInt row, PetscInt candidate, PetscReal distance)
{
  PetscInt      *index = JuiceRow(neighbors->index, row, neighbors->width), at = neighbors->width;
  PetscReal     *kept = JuiceRow(neighbors->distance, row, neighbors->width);
  const uint64_t key  = JuiceKey(distance);

  for (; at > 0 && (key < JuiceKey(kept[at - 1]) || (key == JuiceKey(kept[at - 1]) && candidate < index[at - 1])); at--) {
    if (at == neighbors->width) continue;
    index[at] = index[at - 1];
    kept[at]  = kept[at - 1];
  }
  if (at == neighbors->width) return;
  index[at] = candidate;
  kept[at]  = distance;
}

/* Points of one space, with their instance numbers. */
typedef struct {
  PetscInt     count, width;
  PetscInt    *instance;
  PetscScalar *x;
} JuicePoints;

PetscErrorCode JuicePointsCreate(PetscInt count, PetscInt width, JuicePoints *points);
/* Copies of the listed points. */
PetscErrorCode JuicePointsSelect(const JuicePoints *points, PetscInt count, const PetscInt chosen[], JuicePoints *selected);
PetscErrorCode JuicePointsDestroy(JuicePoints *points);
