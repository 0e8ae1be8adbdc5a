#include "io/output.h"
#include <errno.h>
#include <unistd.h>

PetscErrorCode JuiceWriteText(const char path[], JuiceTextFn *write, void *context)
{
  char           draft[PETSC_MAX_PATH_LEN];
  FILE          *stream;
  PetscErrorCode error;
  int            failure = 0;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(draft, sizeof(draft), "%s.part", path));
  stream = fopen(draft, "w");
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write %s: %s", path, strerror(errno));
  error = write(stream, context);
  if (fflush(stream) || ferror(stream) || fsync(fileno(stream))) failure = errno ? errno : EIO;
  if (fclose(stream) && !failure) failure = errno;
  if (!error && !failure && rename(draft, path)) failure = errno;
  if (error || failure) (void)unlink(draft);
  PetscCall(error);
  PetscCheck(!failure, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write %s: %s", path, strerror(failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}
