/* juice-study: runs the paper's experiments on a labelled dataset. */
#include "memory.h"
#include "progress.h"

typedef struct {
  const char  *output, *report;
  PetscBool    quiet;
  Memory       memory;
  JuiceDataset dataset;
  JuiceStudy   study;
} Job;

static PetscErrorCode Configure(void *context)
{
  Job *job = context;

  PetscFunctionBegin;
  PetscCall(JuiceDatasetCreate(PETSC_COMM_WORLD, &job->dataset));
  PetscCall(JuiceDatasetSetFromOptions(job->dataset));
  PetscCall(JuiceOptionsGetString(NULL, "-study_output", "The CSV file of runs, which is added to (juice-study.csv)", &job->output, NULL));
  PetscCall(JuiceOptionsGetString(NULL, "-study_report", "Also write the figures to this HTML page", &job->report, NULL));
  PetscCall(JuiceStudyCreate(PETSC_COMM_WORLD, &job->study));
  PetscCall(JuiceStudySetFromOptions(job->study));
  PetscCall(MemoryMeasure(&job->memory));
  PetscCall(JuiceOptionsGetBool(NULL, "-juice_quiet", "Print only warnings and errors", &job->quiet, NULL));
  if (!job->quiet) PetscCall(JuiceStudySetProgress(job->study, ProgressShow, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOutputs(const Job *job)
{
  PetscFunctionBegin;
  PetscCall(ProgramCheckOutput("-study_output", job->output, PETSC_FALSE, job->dataset));
  PetscCall(ProgramCheckOutput("-study_report", job->report, PETSC_FALSE, job->dataset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void *context, PETSC_UNUSED int *status)
{
  Job *job = context;

  PetscFunctionBegin;
  PetscCall(CheckOutputs(job));
  PetscCall(ProgramLoad(job->dataset, job->memory.room, job->quiet));
  PetscCall(CheckOutputs(job));
  PetscCall(JuiceStudyRun(job->study, job->dataset, job->output));
  if (!job->quiet) PetscCall(JuiceStudyView(job->study, PETSC_VIEWER_STDOUT_WORLD));
  if (job->report) PetscCall(JuiceStudyWriteReport(job->study, job->report));
  Tell(job, "Runs: %s\n", job->output);
  if (job->report) Tell(job, "Report: %s\n", job->report);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Job *job = context;

  PetscFunctionBegin;
  PetscCall(JuiceStudyDestroy(&job->study));
  PetscCall(JuiceDatasetDestroy(&job->dataset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static const Program program = {
      .name  = "juice-study",
      .usage = "juice-study hides instances from the views of a labelled dataset, and compares selection methods by an SVM's accuracy.\n\n"
               "Usage: [mpirun -n RANKS] juice-study -juice_input FILE[,FILE...] -study_output FILE.csv [OPTION...]\n",
      .closing   = "Exit status: 0 done; 2 bad input or options; 1 anything else. The same command resumes a study that was stopped.\n",
      .configure = Configure,
      .run       = Run,
      .destroy   = Destroy};
  Job job = {.output = "juice-study.csv"};

  return ProgramMain(argc, argv, &program, &job);
}
