/* The H step: H W Wᵀ + (TᵀT + β diag(observed) + μ I) H = Q O W Wᵀ + Tᵀ Q O + β X + μ H₀. And X̄ = X + T H. */
#include "solver/sylvester.h"
#include "parallel/dense.h"
#include "parallel/product.h"

/*
  The paper writes this step with the view's own graph, which is empty on the missing rows, so T drops out. Under mean_imputation the
  missing rows' equations are H = H₀. X̄'s missing rows are about to be replaced, so they hold the intermediate products.
*/
static SylvesterTerms TermsOf(Juice juice, const View *view)
{
  const PetscBool pinned = (PetscBool)(juice->use.ablation == JUICE_ABLATION_MEAN_IMPUTATION);

  return (SylvesterTerms){.rows           = view->layout->n,
                          .d              = view->d,
                          .c              = view->c,
                          .w              = view->w,
                          .seen           = view->seen,
                          .t              = IsPaper(juice) ? NULL : view->t,
                          .scratch        = view->xbar,
                          .on_seen        = juice->use.beta + juice->use.anchor,
                          .on_missing     = pinned ? 1 : juice->use.anchor,
                          .couple_missing = (PetscBool)!pinned};
}

/* Turns P = H − Q O into the right-hand side. */
static PetscErrorCode FormRightHandSide(View *view, const SylvesterTerms *terms)
{
  const PetscInt     d = view->d;
  const PetscScalar *anchor;
  PetscScalar       *b, *xbar;

  PetscFunctionBegin;
  PetscCall(VecAYPX(view->residual, -1, view->h));
  PetscCall(VecGetArray(view->residual, &b));
  PetscCall(VecGetArray(view->xbar, &xbar));
  PetscCall(VecGetArrayRead(view->anchor, &anchor));
  for (PetscInt i = 0; terms->t && i < terms->rows; i++)
    if (!view->seen[i]) PetscCall(PetscArraycpy(JuiceRow(xbar, i, d), JuiceRow(b, i, d), d));
  PetscCall(JuiceSylvesterApplyRows(terms, PETSC_FALSE, b, b));
  for (PetscInt i = 0, missing = 0; i < terms->rows; i++) {
    if (view->seen[i]) JuiceAxpy(d, terms->on_seen, JuiceRow(xbar, i, d), JuiceRow(b, i, d));
    else JuiceAxpy(d, terms->on_missing, JuiceRow(anchor, missing++, d), JuiceRow(b, i, d));
  }
  if (terms->t) PetscCall(JuiceProductTransposeAdd(terms->t, d, xbar, b));
  PetscCall(VecRestoreArrayRead(view->anchor, &anchor));
  PetscCall(VecRestoreArray(view->xbar, &xbar));
  PetscCall(VecRestoreArray(view->residual, &b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether this rank's next H step has the same shape, and comes soon enough to be worth the memory of the Krylov vectors. */
static PetscBool NextViewIsAlike(Juice juice, const View *view)
{
  PetscInt    t = 0;
  const View *next;

  while (juice->task[t] != view) t++;
  next = juice->task[(t + 1) % juice->tasks];
  return (PetscBool)(next != view && next->d == view->d && next->team == view->team);
}

/* Leaves P, and in the anchored variant X̄'s missing rows, to be formed anew. */
PetscErrorCode JuiceStepH(Juice juice, View *view)
{
  const SylvesterTerms terms = TermsOf(juice, view);
  KSPConvergedReason   reason;

  PetscFunctionBegin;
  PetscCall(JuiceSylvesterSetUp(juice, view->layout->comm, &terms, &juice->sylvester));
  PetscCall(FormRightHandSide(view, &terms));
  PetscCall(KSPSolve(juice->sylvester->ksp, view->residual, view->h));
  PetscCall(KSPGetConvergedReason(juice->sylvester->ksp, &reason));
  if (reason == KSP_DIVERGED_ITS) view->record.short_h_solves++;
  else if (reason < 0)
    PetscCall(JuiceStringsPrintf(&juice->failures,
                                 "The H step of view %s failed with %s: see -juice_h_ksp_monitor, or try another -juice_h_ksp_type",
                                 view->source.name, KSPConvergedReasons[reason]));
  if (!NextViewIsAlike(juice, view)) PetscCall(JuiceSylvesterDestroy(&juice->sylvester));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under no_cross_view H itself is the imputation, and under mean_imputation X̄ never moves. */
PetscErrorCode JuiceStepXbar(Juice juice, View *view)
{
  const PetscInt     d = view->d;
  const PetscScalar *h;
  PetscScalar       *xbar;

  PetscFunctionBegin;
  if (juice->use.ablation == JUICE_ABLATION_MEAN_IMPUTATION) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(view->h, &h));
  PetscCall(VecGetArray(view->xbar, &xbar));
  for (PetscInt i = 0; i < view->layout->n; i++) {
    if (view->seen[i]) continue;
    if (view->t) PetscCall(PetscArrayzero(JuiceRow(xbar, i, d), d));
    else PetscCall(PetscArraycpy(JuiceRow(xbar, i, d), JuiceRow(h, i, d), d));
  }
  if (view->t) PetscCall(JuiceProductOnRows(view->t, d, h, xbar));
  PetscCall(VecRestoreArray(view->xbar, &xbar));
  PetscCall(VecRestoreArrayRead(view->h, &h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceTryOptionsH(Juice juice)
{
  const PetscScalar    w[]       = {1, 0};
  const PetscBool      seen      = PETSC_TRUE;
  const SylvesterTerms terms     = {.rows = 1, .d = 2, .c = 1, .w = w, .seen = &seen, .on_seen = 1};
  Sylvester            sylvester = NULL;
  PetscErrorCode       error     = JuiceSylvesterSetUp(juice, JuiceComm(juice), &terms, &sylvester);

  if (!error) error = KSPSetUp(sylvester->ksp);
  PetscCall(JuiceSylvesterDestroy(&sylvester));
  return error;
}
