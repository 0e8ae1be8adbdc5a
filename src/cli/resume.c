#include "resume.h"
#include <signal.h>

static volatile sig_atomic_t caught;

static void Note(int signal)
{
  caught = signal;
}

static void HandleWith(void (*handler)(int))
{
  const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};

  (void)sigaction(SIGTERM, &action, NULL);
  (void)sigaction(SIGUSR1, &action, NULL);
}

void ResumeCatchSignals(void)
{
  HandleWith(Note);
}

static PetscErrorCode SaveAndPoll(Juice juice, void *path, PetscBool *stop)
{
  PetscFunctionBegin;
  PetscCall(JuiceCheckpointSave(juice, path));
  *stop = (PetscBool)(caught != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResumeSetCheckpoint(Juice juice, const char path[])
{
  PetscFunctionBegin;
  HandleWith(path ? Note : SIG_DFL); /* again, in case the MPI library has taken them */
  if (path) PetscCall(JuiceSetSafePoint(juice, SaveAndPoll, (void *)path));
  else if (caught) (void)raise(caught);
  PetscFunctionReturn(PETSC_SUCCESS);
}
