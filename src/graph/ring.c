#include "graph/ring.h"

typedef struct {
  const JuiceCells    *cells;
  const JuiceVisitors *visitors;
  JuiceScreen         *screen;
  JuiceProgress        progress;
  PetscMPIInt          rank;
  MPI_Datatype         point;
  JuicePoints          arrived;
  char                *needed, *wanted; /* cells: by this rank, and from it */
  PetscReal            pairs, pairs_done;
} Ring;

static PetscInt CountVisitors(const Ring *ring, PetscInt cell)
{
  return ring->visitors ? ring->visitors->start[cell + 1] - ring->visitors->start[cell] : ring->screen->queries->count;
}

/* The block that starts `offset` points into a cell of this rank. */
static JuicePoints OwnBlock(const Ring *ring, PetscInt cell, PetscInt offset)
{
  const PetscInt *start = ring->cells->start, base = start[ring->cells->first_cell[ring->rank]];

  return JuicePointsBlock(&ring->cells->points, start[cell] - base + offset, start[cell + 1] - base);
}

static PetscErrorCode CompareCellsOf(Ring *ring, PetscMPIInt owner)
{
  const JuiceCells *cells = ring->cells;

  PetscFunctionBegin;
  for (PetscInt cell = cells->first_cell[owner]; cell < cells->first_cell[owner + 1]; cell++) {
    const PetscInt size = cells->start[cell + 1] - cells->start[cell], visitors = CountVisitors(ring, cell);

    for (PetscInt offset = 0; visitors && offset < size; offset += JUICE_SCREEN_BLOCK) {
      const JuicePoints block = owner == ring->rank ? OwnBlock(ring, cell, offset) : JuicePointsBlock(&ring->arrived, 0, size - offset);

      if (owner != ring->rank) {
        PetscCallMPI(MPI_Recv(block.instance, (PetscMPIInt)block.count, MPIU_INT, owner, 1, cells->comm, MPI_STATUS_IGNORE));
        PetscCallMPI(MPI_Recv(block.x, (PetscMPIInt)block.count, ring->point, owner, 1, cells->comm, MPI_STATUS_IGNORE));
      }
      PetscCall(
          JuiceScreenCompare(ring->screen, &block, visitors, ring->visitors ? ring->visitors->query + ring->visitors->start[cell] : NULL));
      ring->pairs_done += (PetscReal)visitors * block.count;
      PetscCall(JuiceProgressReport(ring->progress, ring->pairs_done / ring->pairs));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Blocks leave straight from the points' own storage, and arrive one at a time. */
static PetscErrorCode Step(Ring *ring, PetscMPIInt source, PetscMPIInt target)
{
  const JuiceCells *cells = ring->cells;
  const PetscInt   *first = cells->first_cell, own = first[ring->rank + 1] - first[ring->rank];
  MPI_Request      *request;
  PetscMPIInt       requests = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Sendrecv(ring->needed + first[source], (PetscMPIInt)(first[source + 1] - first[source]), MPI_CHAR, source, 0,
                            ring->wanted, (PetscMPIInt)own, MPI_CHAR, target, 0, cells->comm, MPI_STATUS_IGNORE));
  PetscCall(PetscMalloc(2 * (size_t)(own + cells->points.count / JUICE_SCREEN_BLOCK + 1) * sizeof(MPI_Request), &request));
  for (PetscInt cell = first[ring->rank]; cell < first[ring->rank + 1]; cell++)
    for (PetscInt offset = 0; ring->wanted[cell - first[ring->rank]] && offset < cells->start[cell + 1] - cells->start[cell];
         offset += JUICE_SCREEN_BLOCK) {
      const JuicePoints block = OwnBlock(ring, cell, offset);

      PetscCallMPI(MPI_Isend(block.instance, (PetscMPIInt)block.count, MPIU_INT, target, 1, cells->comm, &request[requests++]));
      PetscCallMPI(MPI_Isend(block.x, (PetscMPIInt)block.count, ring->point, target, 1, cells->comm, &request[requests++]));
    }
  PetscCall(CompareCellsOf(ring, source));
  PetscCallMPI(MPI_Waitall(requests, request, MPI_STATUSES_IGNORE));
  PetscCall(PetscFree(request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceRingCompare(const JuiceCells *cells, const JuiceVisitors *visitors, JuiceScreen *screen, JuiceProgress progress)
{
  Ring        ring = {.cells = cells, .visitors = visitors, .screen = screen, .progress = progress};
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(cells->comm, &ring.rank));
  PetscCallMPI(MPI_Comm_size(cells->comm, &size));
  PetscCallMPI(MPI_Type_contiguous((PetscMPIInt)cells->points.width, MPIU_SCALAR, &ring.point));
  PetscCallMPI(MPI_Type_commit(&ring.point));
  PetscCall(JuicePointsCreate(PetscMin(JUICE_SCREEN_BLOCK, cells->start[cells->count] - cells->points.count), cells->points.width,
                              &ring.arrived));
  PetscCall(PetscMalloc2(cells->count, &ring.needed, cells->count, &ring.wanted));
  for (PetscInt cell = 0; cell < cells->count; cell++) {
    ring.needed[cell] = (char)(CountVisitors(&ring, cell) > 0);
    ring.pairs += (PetscReal)CountVisitors(&ring, cell) * (cells->start[cell + 1] - cells->start[cell]);
  }
  PetscCall(CompareCellsOf(&ring, ring.rank));
  for (PetscMPIInt step = 1; step < size; step++) PetscCall(Step(&ring, (ring.rank + step) % size, (ring.rank + size - step) % size));
  PetscCall(PetscFree2(ring.needed, ring.wanted));
  PetscCall(JuicePointsDestroy(&ring.arrived));
  PetscCallMPI(MPI_Type_free(&ring.point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank's points are one cell. */
PetscErrorCode JuiceRingSearch(MPI_Comm comm, const JuicePoints *points, const JuicePoints *queries, PetscReal largest,
                               JuiceProgress progress, JuiceNeighbors *found)
{
  JuiceCells  cells = {.comm = comm, .points = *points, .largest = largest};
  JuiceScreen screen;
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  cells.count = size;
  PetscCall(PetscCalloc2(size + 1, &cells.first_cell, size + 1, &cells.start));
  PetscCallMPI(MPI_Allgather(&points->count, 1, MPIU_INT, cells.start + 1, 1, MPIU_INT, comm));
  for (PetscMPIInt r = 0; r < size; r++) {
    cells.first_cell[r + 1] = r + 1;
    cells.start[r + 1] += cells.start[r];
  }
  PetscCall(JuiceScreenCreate(queries, cells.start[size], largest, found, &screen));
  PetscCall(JuiceRingCompare(&cells, NULL, &screen, progress));
  PetscCall(JuiceScreenDestroy(&screen));
  PetscCall(PetscFree2(cells.first_cell, cells.start));
  PetscFunctionReturn(PETSC_SUCCESS);
}
