/* Log events, and each phase's time and memory. */
#include "solver/impl.h"
#include <sys/resource.h>

static const char *const names[PHASES] = {"JuiceSurvey",  "JuiceLoad",     "JuiceSearch",    "JuiceFuse",
                                          "JuiceStepH",   "JuiceStepQ",    "JuiceStepW",     "JuiceObjective",
                                          "JuiceCombine", "JuiceFeatures", "JuiceInstances", "JuiceImpute"};
static PetscLogEvent     events[PHASES];

PetscErrorCode JuicePhasesRegister(PetscClassId classid)
{
  PetscFunctionBegin;
  for (int phase = 0; phase < PHASES; phase++) PetscCall(PetscLogEventRegister(names[phase], classid, &events[phase]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePhaseBegin(Juice juice, Phase phase)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(events[phase], 0, 0, 0, 0));
  juice->seconds[phase] -= MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePhaseEnd(Juice juice, Phase phase)
{
  struct rusage usage;

  PetscFunctionBegin;
  juice->seconds[phase] += MPI_Wtime();
  if (!getrusage(RUSAGE_SELF, &usage)) juice->peak[phase] = 1024.0 * (PetscLogDouble)usage.ru_maxrss;
  PetscCall(PetscLogEventEnd(events[phase], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuicePhasesView(Juice juice, PetscViewer viewer)
{
  PetscLogDouble seconds[PHASES], peak[PHASES];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(juice->seconds, seconds, PHASES, MPI_DOUBLE, MPI_MAX, JuiceComm(juice)));
  PetscCallMPI(MPI_Allreduce(juice->peak, peak, PHASES, MPI_DOUBLE, MPI_MAX, JuiceComm(juice)));
  PetscCall(PetscViewerASCIIPrintf(viewer, "%-16s %10s %16s   (the largest over the ranks)\n", "Phase", "Seconds", "Peak MiB so far"));
  for (int phase = 0; phase < PHASES; phase++)
    if (peak[phase] > 0)
      PetscCall(PetscViewerASCIIPrintf(viewer, "%-16s %10.3f %16.0f\n", names[phase], seconds[phase], peak[phase] / 0x1p20));
  PetscFunctionReturn(PETSC_SUCCESS);
}
