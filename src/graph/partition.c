#include "graph/partition.h"
#include "parallel/tall.h"

enum {
  TRAINING_POINTS = 24, /* for each cell */
  LLOYD_STEPS     = 5
};

PetscErrorCode JuicePartitionLocate(const JuicePartition *partition, const JuicePoints *points, PetscInt count, PetscInt *cell[])
{
  const JuicePoints *centres = &partition->centres;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)points->count * count + 1, cell));
  for (PetscInt done = 0; done < points->count; done += JUICE_SCREEN_BLOCK) {
    const JuicePoints queries = JuicePointsBlock(points, done, points->count);
    JuiceNeighbors    nearest;
    JuiceScreen       screen;

    PetscCall(JuiceNeighborsCreate(queries.count, count, &nearest));
    PetscCall(JuiceScreenCreate(&queries, centres->count, partition->cells.largest, &nearest, &screen));
    for (PetscInt first = 0; first < centres->count; first += JUICE_SCREEN_BLOCK) {
      const JuicePoints block = JuicePointsBlock(centres, first, centres->count);

      PetscCall(JuiceScreenCompare(&screen, &block, queries.count, NULL));
    }
    for (PetscInt e = 0; e < queries.count * count; e++) JuiceRow(*cell, done, count)[e] = -2 - nearest.index[e];
    PetscCall(JuiceScreenDestroy(&screen));
    PetscCall(JuiceNeighborsDestroy(&nearest));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first centres are points at even steps through the sample, in the order of their instances. */
static PetscErrorCode SeedCentres(MPI_Comm comm, const JuicePoints *sample, PetscInt wanted, JuicePoints *centres)
{
  PetscLayout layout;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(comm, sample->count, PETSC_DECIDE, 1, &layout));
  PetscCall(JuicePointsCreate(PetscClipInterval(layout->N, 1, wanted), sample->width, centres));
  PetscCall(PetscArrayzero(centres->x, (size_t)centres->count * centres->width));
  for (PetscInt c = 0; c < centres->count; c++) {
    const PetscInt point = (PetscInt)((PetscInt64)c * layout->N / centres->count) - layout->rstart;

    centres->instance[c] = -2 - c;
    if (point >= 0 && point < sample->count)
      PetscCall(PetscArraycpy(JuiceRow(centres->x, c, centres->width), JuiceRow(sample->x, point, centres->width), centres->width));
  }
  PetscCall(JuiceSumOverRanks(comm, (size_t)centres->count * centres->width, centres->x));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One of Lloyd's steps. The new centres are rounded to a grid, which hides the order of the sums. */
static PetscErrorCode MoveCentres(JuicePartition *partition, const JuicePoints *sample)
{
  JuicePoints    *centres = &partition->centres;
  const PetscInt  d       = centres->width;
  const PetscReal step    = ldexp(1, ilogb(PetscMax(partition->cells.largest, 1e-280)) - 20);
  PetscScalar    *sum;
  PetscInt       *cell;

  PetscFunctionBegin;
  PetscCall(JuicePartitionLocate(partition, sample, 1, &cell));
  PetscCall(PetscCalloc1((size_t)centres->count * (d + 1), &sum));
  for (PetscInt i = 0; i < sample->count; i++) {
    JuiceAxpy(d, 1, JuiceRow(sample->x, i, d), JuiceRow(sum, cell[i], d + 1));
    JuiceRow(sum, cell[i], d + 1)[d] += 1;
  }
  PetscCall(JuiceSumOverRanks(partition->cells.comm, (size_t)centres->count * (d + 1), sum));
  for (PetscInt c = 0; c < centres->count; c++) {
    const PetscScalar *total = JuiceRow(sum, c, d + 1);

    for (PetscInt j = 0; total[d] > 0 && j < d; j++) JuiceRow(centres->x, c, d)[j] = step * rint(total[j] / total[d] / step);
  }
  PetscCall(PetscFree(sum));
  PetscCall(PetscFree(cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Deals the cells out in runs of about equally many points. */
static PetscErrorCode DealCells(JuiceCells *cells, PetscInt points, const PetscInt cell[])
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(cells->comm, &size));
  PetscCall(PetscCalloc2(size + 1, &cells->first_cell, cells->count + 1, &cells->start));
  for (PetscInt i = 0; i < points; i++) cells->start[cell[i] + 1]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cells->start, (PetscMPIInt)cells->count + 1, MPIU_INT, MPI_SUM, cells->comm));
  for (PetscInt c = 0; c < cells->count; c++) cells->start[c + 1] += cells->start[c];
  for (PetscInt r = 1, c = 0; r < size; r++) {
    while (cells->start[c] < (PetscInt64)cells->start[cells->count] * r / size) c++;
    cells->first_cell[r] = c;
  }
  cells->first_cell[size] = cells->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePartitionCreate(MPI_Comm comm, const JuicePoints *points, PetscReal largest, uint64_t seed, JuicePartition *partition)
{
  JuicePoints  sample;
  JuiceSettled settled;
  PetscInt     total, wanted, *cell;

  PetscFunctionBegin;
  *partition = (JuicePartition){.cells = {.comm = comm, .largest = largest}};
  PetscCallMPI(MPI_Allreduce(&points->count, &total, 1, MPIU_INT, MPI_SUM, comm));
  wanted = (PetscInt)(1.5 * PetscSqrtReal((PetscReal)total)); /* balances the search among centres with that inside cells */
  PetscCall(JuicePointsSample(points, (PetscReal)TRAINING_POINTS * wanted / total, seed, &sample));
  PetscCall(SeedCentres(comm, &sample, wanted, &partition->centres));
  for (int step = 0; step < LLOYD_STEPS; step++) PetscCall(MoveCentres(partition, &sample));
  PetscCall(JuicePointsDestroy(&sample));
  JuicePointsChain(&partition->centres); /* a rank's cells then lie together, and few must travel */
  partition->cells.count = partition->centres.count;
  PetscCall(JuicePartitionLocate(partition, points, 1, &cell));
  PetscCall(DealCells(&partition->cells, points->count, cell));
  PetscCall(JuicePartitionSettle(partition, points, 1, cell, &settled));
  partition->cells.points = settled.points;
  settled.points          = (JuicePoints){0};
  PetscCall(JuiceSettledDestroy(&settled));
  PetscCall(PetscFree(cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePartitionDestroy(JuicePartition *partition)
{
  PetscFunctionBegin;
  PetscCall(JuicePointsDestroy(&partition->centres));
  PetscCall(JuicePointsDestroy(&partition->cells.points));
  PetscCall(PetscFree2(partition->cells.first_cell, partition->cells.start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RouteToCells(const JuiceCells *cells, PetscInt points, PetscInt count, const PetscInt cell[], JuiceRoute *route)
{
  PetscMPIInt *owner, *destination;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(cells->count, &owner, points, &destination));
  for (PetscMPIInt c = 0, r = 0; c < cells->count; c++) {
    while (c >= cells->first_cell[r + 1]) r++;
    owner[c] = r;
  }
  for (PetscInt i = 0; i < points; i++) destination[i] = owner[*JuiceRow(cell, i, count)];
  PetscCall(JuiceRouteCreate(cells->comm, points, destination, route));
  PetscCall(PetscFree2(owner, destination));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePartitionSettle(const JuicePartition *partition, const JuicePoints *points, PetscInt count, const PetscInt cell[],
                                    JuiceSettled *settled)
{
  JuiceRoute *route = &settled->route;
  JuicePoints arrived;
  PetscInt   *arrived_cell, *next;

  PetscFunctionBegin;
  PetscCall(RouteToCells(&partition->cells, points->count, count, cell, route));
  PetscCall(JuicePointsCreate(route->received, points->width, &arrived));
  PetscCall(PetscMalloc2(route->received, &settled->arrival, (size_t)route->received * count, &settled->cell));
  PetscCall(PetscCalloc2((size_t)route->received * count, &arrived_cell, partition->cells.count + 1, &next));
  PetscCall(JuiceRouteForward(route, sizeof(PetscInt), points->instance, arrived.instance));
  PetscCall(JuiceRouteForward(route, points->width * sizeof(PetscScalar), points->x, arrived.x));
  PetscCall(JuiceRouteForward(route, count * sizeof(PetscInt), cell, arrived_cell));
  for (PetscInt i = 0; i < arrived.count; i++) next[*JuiceRow(arrived_cell, i, count) + 1]++;
  for (PetscInt c = 0; c < partition->cells.count; c++) next[c + 1] += next[c];
  for (PetscInt i = 0; i < arrived.count; i++) {
    const PetscInt place = next[*JuiceRow(arrived_cell, i, count)]++;

    settled->arrival[place] = i;
    PetscCall(PetscArraycpy(JuiceRow(settled->cell, place, count), JuiceRow(arrived_cell, i, count), count));
  }
  PetscCall(JuicePointsSelect(&arrived, arrived.count, settled->arrival, &settled->points));
  PetscCall(PetscFree2(arrived_cell, next));
  PetscCall(JuicePointsDestroy(&arrived));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceSettledDestroy(JuiceSettled *settled)
{
  PetscFunctionBegin;
  PetscCall(JuiceRouteDestroy(&settled->route));
  PetscCall(JuicePointsDestroy(&settled->points));
  PetscCall(PetscFree2(settled->arrival, settled->cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}
