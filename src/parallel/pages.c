/* The sweeps gather rows from all over arrays of gigabytes, and on small pages most of those reads would miss the TLB. */
#include "parallel/base.h"
#include <sys/mman.h>
#include <unistd.h>
#if defined(__GLIBC__)
  #include <malloc.h>
#endif

#define LARGE (1 << 22) /* bytes */

static PetscErrorCode (*allocate)(size_t, PetscBool, int, const char[], const char[], void **);

/* The advice must come before the first write, and so before the clearing. It may be refused without harm. */
static PetscErrorCode AllocateAndAdvise(size_t bytes, PetscBool clear, int line, const char function[], const char file[], void **result)
{
  if (bytes < LARGE) return allocate(bytes, clear, line, function, file, result);
  PetscCall(allocate(bytes, PETSC_FALSE, line, function, file, result));
#if defined(MADV_HUGEPAGE)
  const size_t lead = (uintptr_t)*result % (size_t)sysconf(_SC_PAGESIZE);

  (void)madvise((char *)*result - lead, bytes + lead, MADV_HUGEPAGE);
#endif
  return clear ? PetscMemzero(*result, bytes) : PETSC_SUCCESS;
}

PetscErrorCode JuiceUseHugePages(void)
{
  PetscFunctionBegin;
#if defined(__GLIBC__)
  /* Large blocks get mappings of their own, which return to the system when they are freed. */
  (void)mallopt(M_MMAP_THRESHOLD, LARGE);
  (void)mallopt(M_TRIM_THRESHOLD, 2 * LARGE);
#endif
  if (PetscTrMalloc != AllocateAndAdvise) allocate = PetscTrMalloc;
  PetscTrMalloc = AllocateAndAdvise;
  PetscFunctionReturn(PETSC_SUCCESS);
}
