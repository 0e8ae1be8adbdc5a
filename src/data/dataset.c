#include "data/dataset.h"
#include <unistd.h>

const char *const JuiceAxes[] = {"rows", "columns", NULL};

PetscErrorCode JuiceDatasetCreate(MPI_Comm comm, JuiceDataset *dataset)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(dataset));
  PetscCall(PetscCommDuplicate(comm, &(*dataset)->comm, NULL));
  (*dataset)->options =
      (JuiceReadOptions){.axis = JUICE_AXIS_UNKNOWN, .header = PETSC_DECIDE, .id_column = PETSC_DECIDE, .decimal_comma = PETSC_DECIDE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetReset(JuiceDataset dataset)
{
  JuiceStrings *lists[] = {&dataset->names, &dataset->warnings, &dataset->ids, &dataset->class_names, &dataset->account};

  PetscFunctionBegin;
  for (PetscInt v = 0; v < dataset->views; v++) {
    PetscCall(MatDestroy(&dataset->part[v].values));
    PetscCall(ISDestroy(&dataset->part[v].instances));
    PetscCall(JuiceStringsTruncate(&dataset->part[v].feature_names, 0));
  }
  PetscCall(PetscFree(dataset->part));
  PetscCall(PetscFree(dataset->labels));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(lists); i++) PetscCall(JuiceStringsTruncate(lists[i], 0));
  PetscCall(JuiceStringsTruncate(&dataset->files, dataset->inputs));
  dataset->instances = dataset->views = dataset->classes = 0;
  dataset->loaded                                        = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetDestroy(JuiceDataset *dataset)
{
  PetscFunctionBegin;
  if (!*dataset) PetscFunctionReturn(PETSC_SUCCESS);
  (*dataset)->inputs = 0;
  PetscCall(JuiceDatasetReset(*dataset));
  PetscCall(JuiceStringsTruncate(&(*dataset)->options.views, 0));
  PetscCall(PetscFree((*dataset)->options.labels));
  PetscCall(PetscFree((*dataset)->options.label_column));
  PetscCall(PetscFree((*dataset)->options.encoding));
  PetscCall(PetscCommDestroy(&(*dataset)->comm));
  PetscCall(PetscFree(*dataset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SplitAtCommas(MPI_Comm comm, const char option[], const char text[], JuiceStrings *list)
{
  const char *at = text;

  PetscFunctionBegin;
  PetscCall(JuiceStringsTruncate(list, 0));
  do {
    size_t length;

    at += strspn(at, " ");
    length = strcspn(at, ",");
    JuiceCheckInput(length, comm, "%s \"%s\" has an empty name: separate the names by commas, with no space", option, text);
    PetscCall(JuiceStringsAppend(list, at, length));
    at += length;
  } while (*at++);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetSetInput(JuiceDataset dataset, const char files[])
{
  int one_file = access(files, F_OK) == 0; /* whose name may hold a comma */

  PetscFunctionBegin;
  dataset->inputs = 0;
  PetscCall(JuiceDatasetReset(dataset));
  PetscCallMPI(MPI_Bcast(&one_file, 1, MPI_INT, 0, dataset->comm));
  if (one_file) PetscCall(JuiceStringsPrintf(&dataset->files, "%s", files));
  else PetscCall(SplitAtCommas(dataset->comm, "-juice_input", files, &dataset->files));
  dataset->inputs = dataset->files.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyOption(const char name[], const char help[], char *copy[])
{
  const char *text = NULL;

  PetscFunctionBegin;
  PetscCall(JuiceOptionsGetString(NULL, name, help, &text, NULL));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(*copy));
  PetscCall(PetscStrallocpy(text, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetAnswer(const char name[], const char help[], PetscInt *answer)
{
  PetscBool value = PETSC_FALSE, set;

  PetscFunctionBegin;
  PetscCall(JuiceOptionsGetBool(NULL, name, help, &value, &set));
  if (set) *answer = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetSetFromOptions(JuiceDataset dataset)
{
  static const char *const marks[] = {"point", "comma", NULL};
  JuiceReadOptions        *options = &dataset->options;
  const char              *files = NULL, *views = NULL;

  PetscFunctionBegin;
  PetscCall(JuiceOptionsGetString(NULL, "-juice_input", "One file with all views, or one file a view, separated by commas", &files, NULL));
  PetscCall(JuiceOptionsGetString(NULL, "-juice_views", "The variables, dataset paths or modalities to take as views", &views, NULL));
  PetscCall(CopyOption("-juice_labels", "The variable, dataset, column or file that holds the labels, or none", &options->labels));
  PetscCall(CopyOption("-juice_label_column", "The column or variable to take from a file of labels", &options->label_column));
  PetscCall(JuiceOptionsGetChoice(NULL, "-juice_instances_in", "Which way instances run (found from the shapes or IDs)", JuiceAxes,
                                  &options->axis, NULL));
  PetscCall(GetAnswer("-juice_header", "Whether tables have a header (found from their first lines)", &options->header));
  PetscCall(GetAnswer("-juice_id_column", "Whether a table's first column names its rows (found likewise)", &options->id_column));
  PetscCall(JuiceOptionsGetChoice(NULL, "-juice_decimal", "The decimal mark in tables (found from the numbers)", marks,
                                  &options->decimal_comma, NULL));
  PetscCall(CopyOption("-juice_encoding", "The encoding of text that is not Unicode (Windows-1252)", &options->encoding));
  if (files) PetscCall(JuiceDatasetSetInput(dataset, files));
  if (views) PetscCall(SplitAtCommas(dataset->comm, "-juice_views", views, &options->views));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetSetMemoryLimit(JuiceDataset dataset, PetscLogDouble bytes)
{
  PetscFunctionBegin;
  PetscCheck(bytes >= 0, dataset->comm, PETSC_ERR_ARG_OUTOFRANGE, "The memory limit cannot be %g", bytes);
  dataset->options.memory_limit = bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLoaded(JuiceDataset dataset)
{
  PetscFunctionBegin;
  PetscCheck(dataset->loaded, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call JuiceDatasetLoad() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckView(JuiceDataset dataset, PetscInt view)
{
  PetscFunctionBegin;
  PetscCall(CheckLoaded(dataset));
  PetscCheck(view >= 0 && view < dataset->views, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "There is no view %" PetscInt_FMT " among %" PetscInt_FMT, view, dataset->views);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetView(JuiceDataset dataset, PetscViewer viewer)
{
  PetscFunctionBegin;
  PetscCall(CheckLoaded(dataset));
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(dataset->comm, &viewer));
  for (PetscInt i = 0; i < dataset->account.count; i++) PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", dataset->account.item[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Expose(const JuiceStrings *list, PetscInt *count, const char *const *items[])
{
  PetscFunctionBegin;
  if (count) *count = list->count;
  if (items) *items = (const char *const *)list->item;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetFiles(JuiceDataset dataset, PetscInt *count, const char *const *paths[])
{
  PetscFunctionBegin;
  PetscCall(Expose(&dataset->files, count, paths));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetWarnings(JuiceDataset dataset, PetscInt *count, const char *const *warnings[])
{
  PetscFunctionBegin;
  PetscCall(Expose(&dataset->warnings, count, warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetSizes(JuiceDataset dataset, PetscInt *instances, PetscInt *views)
{
  PetscFunctionBegin;
  PetscCall(CheckLoaded(dataset));
  if (instances) *instances = dataset->instances;
  if (views) *views = dataset->views;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetView(JuiceDataset dataset, PetscInt view, const char *name[], Mat *values, IS *instances)
{
  PetscFunctionBegin;
  PetscCall(CheckView(dataset, view));
  if (name) *name = dataset->names.item[view];
  if (values) *values = dataset->part[view].values;
  if (instances) *instances = dataset->part[view].instances;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetInstanceIds(JuiceDataset dataset, const char *const *ids[])
{
  PetscFunctionBegin;
  PetscCall(CheckLoaded(dataset));
  PetscCall(Expose(&dataset->ids, NULL, ids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetFeatureNames(JuiceDataset dataset, PetscInt view, const char *const *names[])
{
  PetscFunctionBegin;
  PetscCall(CheckView(dataset, view));
  PetscCall(Expose(&dataset->part[view].feature_names, NULL, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceDatasetGetLabels(JuiceDataset dataset, PetscInt *classes, const PetscInt *labels[], const char *const *names[])
{
  PetscFunctionBegin;
  PetscCall(CheckLoaded(dataset));
  if (classes) *classes = dataset->classes;
  if (labels) *labels = dataset->labels;
  PetscCall(Expose(&dataset->class_names, NULL, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}
