#include "io/record.h"
#include <ctype.h>

const char *JuiceRecordFind(const JuiceStrings *record, const char name[])
{
  for (PetscInt i = 0; i + 1 < record->count; i += 2)
    if (!strcmp(record->item[i], name)) return record->item[i + 1];
  return NULL;
}

/* An option of the inner solvers, unless it only prints. */
static PetscBool ChangesAnswer(const char name[])
{
  if (strncmp(name, "juice_h_", 8) != 0 && strncmp(name, "juice_w_", 8) != 0) return PETSC_FALSE;
  return (PetscBool)(!strstr(name, "monitor") && !strstr(name, "view") && !strstr(name, "converged_reason") && !strstr(name, "error_"));
}

/* In PETSc's listing "-name value -name ...", the end of the entry that starts at `entry`. */
static char *EntryEnd(char entry[])
{
  while (*entry && !(entry[0] == ' ' && (!entry[1] || (entry[1] == '-' && isalpha((unsigned char)entry[2]))))) entry++;
  return entry;
}

/* The listing is parsed because asking PETSc for an option would mark it as used. */
static PetscErrorCode RecordGiven(const char prefix[], PetscBool model_only, JuiceStrings *record)
{
  char *listing;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetAll(NULL, &listing));
  for (char *entry = listing, *next; *entry; entry = next) {
    char *name = entry + 1, *value;

    next = EntryEnd(entry);
    if (*next) *next++ = '\0';
    for (value = name; *value && *value != ' '; value++) *value = (char)tolower((unsigned char)*value);
    if (*value) *value++ = '\0';
    if (strncasecmp(name, prefix, strlen(prefix)) != 0) continue;
    name += strlen(prefix);
    if (strncmp(name, "juice_", 6) != 0 || (model_only && !ChangesAnswer(name)) || JuiceRecordFind(record, name)) continue;
    PetscCall(JuiceStringsPrintf(record, "%s", name));
    PetscCall(JuiceStringsPrintf(record, "%s", *value ? value : "true"));
  }
  PetscCall(PetscFree(listing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceRecordOptions(Juice juice, PetscBool model_only, JuiceStrings *record)
{
  const JuiceSetting *settings;
  const char         *prefix;
  PetscInt            count;

  PetscFunctionBegin;
  PetscCall(JuiceGetSettings(juice, &count, &settings));
  for (PetscInt i = 0; i < count; i++) {
    if (model_only && !settings[i].model) continue;
    PetscCall(JuiceStringsPrintf(record, "%s", settings[i].name));
    PetscCall(JuiceStringsPrintf(record, "%s", settings[i].value));
  }
  PetscCall(PetscObjectGetOptionsPrefix((PetscObject)juice, &prefix));
  PetscCall(RecordGiven(prefix ? prefix : "", model_only, record));
  PetscFunctionReturn(PETSC_SUCCESS);
}
