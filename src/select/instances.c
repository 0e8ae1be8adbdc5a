/*
  Gains only fall, so an old gain bounds the present one. In each round the ranks refresh their best candidates and pool them. All then
  run the same greedy on the pool, for as long as its best beats every bound outside it. That is exactly the sequential order.
*/
#include "select/instances.h"
#include "parallel/tall.h"

typedef struct {
  PetscReal gain;
  PetscInt  instance, row; /* the row that lists what it reaches */
} Candidate;

static const Candidate nobody = {-1, 0, 0};

static inline PetscBool Beats(Candidate a, Candidate b)
{
  return (PetscBool)((a.gain > b.gain) | ((a.gain == b.gain) & (a.instance < b.instance)));
}

/* A binary heap, the best candidate first. */
typedef struct {
  PetscInt   count;
  Candidate *item;
} Heap;

static void Push(Heap *heap, Candidate candidate)
{
  PetscInt at = heap->count++;

  for (; at && Beats(candidate, heap->item[(at - 1) / 2]); at = (at - 1) / 2) heap->item[at] = heap->item[(at - 1) / 2];
  heap->item[at] = candidate;
}

static void ReplaceTop(Heap *heap, Candidate candidate)
{
  PetscInt at = 0;

  for (PetscInt child; at < heap->count / 2; at = child) {
    child = 2 * at + 1;
    child += child + 1 < heap->count && Beats(heap->item[child + 1], heap->item[child]);
    if (!Beats(heap->item[child], candidate)) break;
    heap->item[at] = heap->item[child];
  }
  heap->item[at] = candidate;
}

static Candidate Pop(Heap *heap)
{
  const Candidate top = heap->item[0];

  ReplaceTop(heap, heap->item[--heap->count]);
  return top;
}

static PetscReal Gain(const JuiceCsr *reached, PetscInt row, const PetscReal covered[])
{
  PetscReal gain = 0;

  for (PetscInt e = reached->start[row]; e < reached->start[row + 1]; e++) {
    const PetscReal excess = reached->value[e] - covered[reached->column[e]];

    gain += excess + fabs(excess);
  }
  return gain / 2;
}

/* Refreshes the top until it is the best, and says whether it beats `bound`. */
static PetscBool FindBest(Heap *heap, const JuiceCsr *reached, const PetscReal covered[], Candidate bound)
{
  while (heap->count && Beats(heap->item[0], bound)) {
    Candidate       top = heap->item[0];
    const PetscReal old = top.gain;

    top.gain = Gain(reached, top.row, covered);
    if (top.gain == old) return PETSC_TRUE;
    ReplaceTop(heap, top);
  }
  return PETSC_FALSE;
}

typedef struct {
  PetscLayout layout;
  PetscMPIInt ranks;
  JuiceCsr    reached; /* the transposed reach */
  PetscReal  *covered; /* of all instances */
  Heap        waiting;
  PetscInt    batch, chosen, count, *order;
} Greedy;

/* Takes this rank's best candidates off its heap, and finds the best bound that any rank keeps back. */
static PetscErrorCode Nominate(Greedy *greedy, Candidate nominee[], PetscInt *nominees, Candidate *bound)
{
  Candidate *bounds;

  PetscFunctionBegin;
  for (*nominees = 0; *nominees < greedy->batch && FindBest(&greedy->waiting, &greedy->reached, greedy->covered, nobody);)
    nominee[(*nominees)++] = Pop(&greedy->waiting);
  *bound = greedy->waiting.count ? greedy->waiting.item[0] : nobody;
  PetscCall(PetscMalloc1(greedy->ranks, &bounds));
  PetscCallMPI(MPI_Allgather(bound, sizeof(*bound), MPI_BYTE, bounds, sizeof(*bound), MPI_BYTE, greedy->layout->comm));
  for (PetscMPIInt r = 0; r < greedy->ranks; r++)
    if (Beats(bounds[r], *bound)) *bound = bounds[r];
  PetscCall(PetscFree(bounds));
  while (*nominees && !Beats(nominee[*nominees - 1], *bound)) Push(&greedy->waiting, nominee[--*nominees]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A nominee travels as its instance with the value −1 − gain, and then what it would still improve. */
typedef struct {
  PetscReal value;
  PetscInt  index;
} Word;

static PetscErrorCode ShareNominees(const Greedy *greedy, const Candidate nominee[], PetscInt nominees, Word *all[], PetscInt *words)
{
  const JuiceCsr *reached = &greedy->reached;
  PetscMPIInt    *bytes, *start, own;
  PetscInt        room = 1, length = 0;
  Word           *word;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < nominees; i++) room += reached->start[nominee[i].row + 1] - reached->start[nominee[i].row] + 1;
  PetscCall(PetscCalloc3(room, &word, greedy->ranks, &bytes, greedy->ranks + 1, &start));
  for (PetscInt i = 0; i < nominees; i++) {
    word[length++] = (Word){-nominee[i].gain - 1, nominee[i].instance};
    for (PetscInt e = reached->start[nominee[i].row]; e < reached->start[nominee[i].row + 1]; e++) {
      word[length] = (Word){reached->value[e], reached->column[e]};
      length += reached->value[e] > greedy->covered[reached->column[e]];
    }
  }
  PetscCall(PetscMPIIntCast(length * (PetscInt)sizeof(Word), &own));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, bytes, 1, MPI_INT, greedy->layout->comm));
  for (PetscMPIInt r = 0; r < greedy->ranks; r++) start[r + 1] = start[r] + bytes[r];
  *words = start[greedy->ranks] / (PetscInt)sizeof(Word);
  PetscCall(PetscMalloc1(*words, all));
  PetscCallMPI(MPI_Allgatherv(word, own, MPI_BYTE, *all, bytes, start, MPI_BYTE, greedy->layout->comm));
  PetscCall(PetscFree3(word, bytes, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePool(const Greedy *greedy, const Candidate nominee[], PetscInt nominees, Heap *pool, JuiceCsr *reached)
{
  PetscInt words = 0;
  Word    *word;

  PetscFunctionBegin;
  PetscCall(ShareNominees(greedy, nominee, nominees, &word, &words));
  PetscCall(JuiceCsrCreate(greedy->batch * greedy->ranks, words, reached));
  for (PetscInt w = 0; w < words; w++) {
    if (word[w].value < 0) {
      JuiceCsrBeginRow(reached, pool->count);
      Push(pool, (Candidate){-word[w].value - 1, word[w].index, pool->count});
    } else JuiceCsrAppend(reached, pool->count - 1, word[w].index, word[w].value);
  }
  PetscCall(PetscFree(word));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlayRound(Greedy *greedy)
{
  const PetscInt before = greedy->chosen;
  Candidate     *nominee, bound;
  PetscInt       nominees;
  Heap           pool = {0};
  JuiceCsr       reached;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(greedy->batch, &nominee, greedy->batch * greedy->ranks, &pool.item));
  PetscCall(Nominate(greedy, nominee, &nominees, &bound));
  PetscCall(CreatePool(greedy, nominee, nominees, &pool, &reached));
  while (greedy->chosen < greedy->count && FindBest(&pool, &reached, greedy->covered, bound)) {
    const Candidate best = Pop(&pool);

    greedy->order[greedy->chosen++] = best.instance;
    for (PetscInt e = reached.start[best.row]; e < reached.start[best.row + 1]; e++)
      greedy->covered[reached.column[e]] = PetscMax(greedy->covered[reached.column[e]], reached.value[e]);
  }
  for (PetscInt i = 0; i < pool.count; i++) {
    Candidate left = pool.item[i];

    left.row = left.instance - greedy->layout->rstart;
    if (left.row >= 0 && left.row < greedy->layout->n) Push(&greedy->waiting, left);
  }
  PetscCall(JuiceCsrDestroy(&reached));
  PetscCall(PetscFree2(nominee, pool.item));
  PetscCheck(greedy->chosen > before, greedy->layout->comm, PETSC_ERR_ARG_OUTOFRANGE, "Only %" PetscInt_FMT " instances are eligible",
             before);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceCoverInstances(const JuiceCsr *reach, PetscLayout layout, const PetscBool eligible[], PetscInt count,
                                   JuiceProgress progress, PetscInt order[])
{
  Greedy greedy = {.layout = layout, .count = count, .order = order};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(layout->comm, &greedy.ranks));
  greedy.batch = PetscClipInterval(layout->N / 500, 128, 1 << 15) / greedy.ranks + 8; /* a larger pool would mostly hold rivals */
  PetscCall(JuiceCsrTranspose(reach, layout, &greedy.reached));
  PetscCall(PetscCalloc2(layout->N, &greedy.covered, layout->n, &greedy.waiting.item));
  for (PetscInt i = 0; i < layout->n; i++)
    if (eligible[i]) Push(&greedy.waiting, (Candidate){Gain(&greedy.reached, i, greedy.covered), layout->rstart + i, i});
  while (greedy.chosen < count) {
    PetscCall(PlayRound(&greedy));
    PetscCall(JuiceProgressReport(progress, (PetscReal)greedy.chosen / count));
  }
  PetscCall(PetscFree2(greedy.covered, greedy.waiting.item));
  PetscCall(JuiceCsrDestroy(&greedy.reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Credits each rise in a row's cover to the place in the order that brings it. Returns the row's largest entry. */
static PetscReal CreditRow(const JuiceCsr *reach, PetscInt i, const PetscInt place[], PetscInt count, PetscReal rise[])
{
  PetscReal level = 0, largest = 0;

  for (PetscInt e = reach->start[i]; e < reach->start[i + 1]; e++) largest = PetscMax(largest, reach->value[e]);
  while (level < largest) {
    PetscInt  earliest = count;
    PetscReal next     = largest;

    for (PetscInt e = reach->start[i]; e < reach->start[i + 1]; e++) {
      const PetscInt at = reach->value[e] > level ? place[reach->column[e]] : count;

      next     = at < earliest ? reach->value[e] : next;
      earliest = PetscMin(at, earliest);
    }
    if (earliest < count) rise[earliest] += next - level;
    level = next;
  }
  return largest;
}

PetscErrorCode JuiceCoverageCurve(const JuiceCsr *reach, PetscLayout layout, PetscInt count, const PetscInt order[], PetscReal curve[])
{
  PetscInt *place;
  PetscReal total = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(layout->N, &place));
  for (PetscInt j = 0; j < layout->N; j++) place[j] = count;
  for (PetscInt k = 0; k < count; k++) place[order[k]] = k;
  PetscCall(PetscArrayzero(curve, count));
  for (PetscInt i = 0; i < reach->rows; i++) total += CreditRow(reach, i, place, count, curve);
  PetscCall(JuiceSumOverRanks(layout->comm, count, curve));
  PetscCall(JuiceSumOverRanks(layout->comm, 1, &total));
  for (PetscInt k = 1; k < count; k++) curve[k] += curve[k - 1];
  for (PetscInt k = 0; k < count; k++) curve[k] /= total;
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}
