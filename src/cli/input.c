#include "input.h"

static PetscErrorCode CheckOutputs(const Input *input, size_t count, const Output outputs[])
{
  PetscFunctionBegin;
  for (const Output *output = outputs; output < outputs + count; output++) {
    if (!output->path) continue;
    PetscCall(JuiceCheckOutput(PETSC_COMM_WORLD, output->option, output->path, output->folder, input->dataset));
    for (int i = 0; i < input->arguments->files; i++)
      PetscCall(JuiceCheckDistinct(PETSC_COMM_WORLD, output->option, output->path, "-options_file", input->arguments->file[i]));
    for (const Output *other = outputs; other < output; other++)
      PetscCall(JuiceCheckDistinct(PETSC_COMM_WORLD, output->option, output->path, other->option, other->path));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode InputLoad(const Input *input, size_t count, const Output outputs[])
{
  const char *const *warnings;
  PetscInt           end;

  PetscFunctionBegin;
  PetscCall(CheckOutputs(input, count, outputs));
  PetscCall(JuiceDatasetSetMemoryLimit(input->dataset, input->memory.room));
  PetscCall(JuiceDatasetLoad(input->dataset));
  if (!input->quiet) PetscCall(JuiceDatasetView(input->dataset, PETSC_VIEWER_STDOUT_WORLD));
  PetscCall(JuiceDatasetGetWarnings(input->dataset, &end, &warnings));
  PetscCall(WarnOfEach(0, end, warnings));
  PetscCall(CheckOutputs(input, count, outputs)); /* the sidecar and label files are known only now */
  PetscFunctionReturn(PETSC_SUCCESS);
}
