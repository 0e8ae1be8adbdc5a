/* The command line with its options files spliced in. PETSc's own reader of those files stops at a byte-order mark, and cuts a quoted
   path at '#'. */
#pragma once

#include <stdbool.h>

enum {
  MAX_OPTIONS_FILES = 32
};

typedef struct {
  int    count;
  char **word; /* as argv */
  char  *text; /* which holds the words */
  bool   help, version;
  int    files;
  char  *file[MAX_OPTIONS_FILES]; /* the options files that were read, on rank 0 */
  char   error[1024];             /* empty if all is well */
} Arguments;

/* Collective on MPI_COMM_WORLD, before PETSc starts. `defaults`, which end in NULL, go before the user's words. */
void ArgumentsCreate(int argc, char **argv, const char *const defaults[], Arguments *arguments);
void ArgumentsDestroy(Arguments *arguments);
