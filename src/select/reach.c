/*
  The square has thousands of entries a row, and a rank's rows refer to almost all others. So it is formed in panels of columns: a
  rank holds one panel of the rows that it refers to, and keeps only the largest entries so far.
*/
#include "select/reach.h"
#include "graph/sieve.h"
#include "parallel/halo.h"

enum {
  LINKS        = JUICE_REACH_LINKS,
  AHEAD        = 8,
  WIDEST_PANEL = 1 << 18
};

/* An entry as one integer: its value as a float, which hides rounding noise, and then its column, the lower the greater. */
static inline int64_t Pack(float value, PetscInt column)
{
  int32_t bits;

  memcpy(&bits, &value, sizeof(bits));
  return (int64_t)bits << 32 | (uint32_t) ~(uint32_t)column;
}

static inline float ValueOf(int64_t entry)
{
  const uint32_t bits = (uint32_t)(entry >> 32);
  float          value;

  memcpy(&value, &bits, sizeof(value));
  return value;
}

typedef struct {
  PetscLayout  layout;
  JuiceCsr     lazy;   /* (R + I) / 2 */
  PetscInt    *slot;   /* of each of its entries' columns in the halo */
  PetscInt    *cursor; /* of each row: its first entry that no panel has taken */
  JuiceHalo    halo;
  int64_t     *greatest; /* LINKS a row, the greatest first, and zero where there is none yet */
  PetscScalar *sum;      /* over a panel's columns */
  PetscInt    *touched;  /* the columns of a row's products, with repeats unless they would be too many */
  float       *total;    /* of each of those, and zero for a repeat */
  PetscInt     width;
} Square;

static PetscErrorCode CopyRow(const JuiceCsr *from, PetscInt row, JuiceCsr *to, PetscInt to_row)
{
  const PetscInt at = from->start[row], length = from->start[row + 1] - at;

  PetscFunctionBegin;
  memcpy(to->column + to->start[to_row], from->column + at, length * sizeof(PetscInt));
  memcpy(to->value + to->start[to_row], from->value + at, length * sizeof(PetscScalar));
  to->start[to_row + 1] = to->start[to_row] + length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns from `first` to `end`, counted from `first`, of this rank's rows and of its ghosts. */
static PetscErrorCode CreatePanel(Square *square, PetscInt first, PetscInt end, JuiceCsr panel[2])
{
  const JuiceCsr  *lazy = &square->lazy;
  const JuiceHalo *halo = &square->halo;
  JuiceCsr         wanted;
  PetscInt64       entries = 0;

  PetscFunctionBegin;
  PetscCall(JuiceCsrCreate(lazy->rows, lazy->start[lazy->rows], &panel[0]));
  for (PetscInt i = 0; i < lazy->rows; i++) {
    PetscInt e = square->cursor[i];

    JuiceCsrBeginRow(&panel[0], i);
    for (; e < lazy->start[i + 1] && lazy->column[e] < end; e++) JuiceCsrAppend(&panel[0], i, lazy->column[e] - first, lazy->value[e]);
    square->cursor[i] = e;
  }
  for (PetscInt i = 0; i < halo->route.received; i++) entries += panel[0].start[halo->wanted[i] + 1] - panel[0].start[halo->wanted[i]];
  PetscCall(JuiceCsrCreate(halo->route.received, entries, &wanted));
  for (PetscInt i = 0; i < wanted.rows; i++) PetscCall(CopyRow(&panel[0], halo->wanted[i], &wanted, i));
  PetscCall(JuiceCsrSend(&wanted, square->layout->comm, halo->route.receive_count, &panel[1]));
  PetscCall(JuiceCsrDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of the panel that holds a slot, and the row there. */
static inline const JuiceCsr *Locate(const JuiceCsr panel[2], PetscInt slot, PetscInt *row)
{
  const int ghost = slot >= panel[0].rows;

  *row = slot - ghost * panel[0].rows;
  return &panel[ghost];
}

/* Sums row i of the square over the panel, and returns how many products it took. Only as many as the panel is wide are listed. */
JUICE_INLINE PetscInt64 Accumulate(Square *square, const JuiceCsr panel[2], PetscInt i)
{
  const JuiceCsr *lazy  = &square->lazy;
  const PetscInt  last  = lazy->start[lazy->rows] - 1;
  PetscScalar    *sum   = square->sum;
  PetscInt64      count = 0;
  PetscInt        row;

  for (PetscInt e = lazy->start[i]; e < lazy->start[i + 1]; e++) {
    const JuiceCsr   *part   = Locate(panel, square->slot[PetscMin(e + 2 * AHEAD, last)], &row);
    const PetscScalar weight = lazy->value[e], *value;
    const PetscInt   *column;
    PetscInt          length;

    __builtin_prefetch(part->start + row);
    part = Locate(panel, square->slot[PetscMin(e + AHEAD, last)], &row);
    for (int line = 0; line < 4; line++) __builtin_prefetch(part->value + part->start[row] + 8 * line);
    for (int line = 0; line < 2; line++) __builtin_prefetch(part->column + part->start[row] + 16 * line);
    part   = Locate(panel, square->slot[e], &row);
    column = part->column + part->start[row];
    value  = part->value + part->start[row];
    length = part->start[row + 1] - part->start[row];
    if (count + length <= square->width) memcpy(square->touched + count, column, length * sizeof(*column));
    for (PetscInt p = 0; p < length; p++) sum[column[p]] += weight * value[p];
    count += length;
  }
  return count;
}

/* Moves the row's sums to `total`, and returns their number. */
JUICE_INLINE PetscInt Collect(Square *square, PetscInt64 products)
{
  const PetscInt count = (PetscInt)PetscMin(products, square->width);

  for (PetscInt t = 0; products > count && t < count; t++) square->touched[t] = t;
  for (PetscInt t = 0; t < count; t++) {
    square->total[t]                = (float)square->sum[square->touched[t]];
    square->sum[square->touched[t]] = 0;
  }
  for (PetscInt t = count; t < count + JUICE_RUN; t++) square->total[t] = 0;
  return count;
}

/* Sorts distinct entries by counting the greater ones, and keeps the first LINKS. */
JUICE_INLINE void KeepGreatest(PetscInt count, const int64_t entry[], int64_t greatest[])
{
  for (PetscInt e = 0; e < count; e++) {
    int64_t place = 0;

    for (PetscInt other = 0; other < count; other++) place += entry[other] > entry[e];
    if (place < LINKS) greatest[place] = entry[e];
  }
}

JUICE_KERNEL static void AddPanel(Square *square, const JuiceCsr panel[2], PetscInt first)
{
  int64_t entry[3 * LINKS];

  for (PetscInt i = 0; i < square->lazy.rows; i++) {
    const PetscInt sums     = Collect(square, Accumulate(square, panel, i));
    int64_t       *greatest = JuiceRow(square->greatest, i, LINKS);
    float          bar      = ValueOf(greatest[LINKS - 1]);
    PetscInt       count = 0, kept = LINKS;

    if (bar == 0) bar = fmaxf(JuiceBarFor(sums, square->total, LINKS), FLT_MIN);
    while (kept && !greatest[kept - 1]) kept--;
    for (PetscInt run = 0; run < sums; run += JUICE_RUN) {
      for (unsigned bits = JuiceReaching(square->total + run, bar); bits; bits &= bits - 1)
        entry[count++] = Pack(square->total[run + __builtin_ctz(bits)], first + square->touched[run + __builtin_ctz(bits)]);
      if (!count || (count <= 2 * LINKS - JUICE_RUN && run + JUICE_RUN < sums)) continue;
      memcpy(entry + count, greatest, kept * sizeof(*entry));
      KeepGreatest(count + kept, entry, greatest);
      kept  = PetscMin(count + kept, LINKS);
      count = 0;
      bar   = fmaxf(bar, ValueOf(greatest[LINKS - 1]));
    }
  }
}

static PetscErrorCode CreateLazyWalk(const JuiceCsr *walk, PetscLayout layout, JuiceCsr *lazy)
{
  PetscFunctionBegin;
  PetscCall(JuiceCsrCreate(walk->rows, walk->rows, lazy));
  for (PetscInt i = 0; i < walk->rows; i++) {
    JuiceCsrBeginRow(lazy, i);
    if (walk->start[i] < walk->start[i + 1]) JuiceCsrAppend(lazy, i, layout->rstart + i, 0.5);
  }
  PetscCall(JuiceCsrAdd(lazy, 0.5, walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Unpack(PetscInt rows, const int64_t greatest[], JuiceCsr *reach)
{
  PetscFunctionBegin;
  PetscCall(JuiceCsrCreate(rows, (PetscInt64)rows * LINKS, reach));
  for (PetscInt i = 0; i < rows; i++) {
    const int64_t *entry = JuiceRow(greatest, i, LINKS);

    JuiceCsrBeginRow(reach, i);
    for (PetscInt e = 0; e < LINKS && entry[e]; e++)
      JuiceCsrAppend(reach, i, (PetscInt)(uint32_t) ~(uint32_t)entry[e],
                     (PetscScalar)(PetscInt64)(PetscSqrtReal((PetscReal)ValueOf(entry[e])) * 0x1p30) * 0x1p-30);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceReachCreate(const JuiceCsr *walk, PetscLayout layout, JuiceProgress progress, JuiceCsr *reach)
{
  Square      square = {.layout = layout};
  PetscMPIInt ranks;
  PetscInt    panels, width;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(layout->comm, &ranks));
  panels = PetscMin(PetscMax(2 * (ranks - 1), layout->N / WIDEST_PANEL + 1), 64); /* beyond that, a panel has less than an entry a row */
  width = square.width = layout->N / panels + 1;
  PetscCall(CreateLazyWalk(walk, layout, &square.lazy));
  PetscCall(PetscCalloc5(square.lazy.start[layout->n], &square.slot, layout->n, &square.cursor, width, &square.sum, width, &square.touched,
                         width + JUICE_RUN, &square.total));
  PetscCall(PetscCalloc1((size_t)layout->n * LINKS, &square.greatest));
  PetscCall(PetscArraycpy(square.cursor, square.lazy.start, layout->n));
  PetscCall(JuiceHaloCreate(layout, square.lazy.start[layout->n], square.lazy.column, square.slot, &square.halo));
  for (PetscInt64 first = 0; first < layout->N; first += width) {
    const PetscInt end = (PetscInt)PetscMin(first + width, layout->N);
    JuiceCsr       panel[2];

    PetscCall(CreatePanel(&square, (PetscInt)first, end, panel));
    AddPanel(&square, panel, (PetscInt)first);
    for (int part = 0; part < 2; part++) PetscCall(JuiceCsrDestroy(&panel[part]));
    PetscCall(JuiceProgressReport(progress, (PetscReal)end / layout->N));
  }
  PetscCall(JuiceHaloDestroy(&square.halo));
  PetscCall(PetscFree5(square.slot, square.cursor, square.sum, square.touched, square.total));
  PetscCall(JuiceCsrDestroy(&square.lazy));
  PetscCall(Unpack(layout->n, square.greatest, reach));
  PetscCall(PetscFree(square.greatest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
