/*
  The paper projects the unconstrained minimiser (α I + F Fᵀ)⁻¹ b_i, with b_ij = E_i·F_j − N_ij / 2, over all observed instances. By
  Woodbury's identity that is (b_i − F t_i) / α with t_i = (α I + FᵀF)⁻¹ Fᵀb_i, and so −‖y_i − O_j‖² / 2α plus a constant of the row,
  for y_i = X̄_i + W (E_i − t_i). Its largest entries are therefore the nearest neighbours of y_i.
*/
#include "solver/stepq.h"
#include "parallel/tall.h"

/* Sums over the observed instances. One allocation, in this order. */
typedef struct {
  PetscScalar *ff, *of, *f, *weighted; /* FᵀF, OᵀF, Σ F_j and Σ ‖O_j‖² F_j */
} Sums;

/* Clears F on the missing rows. */
static PetscErrorCode SumOverObserved(const View *view, const PetscScalar xbar[], PetscScalar f[], Sums *sums)
{
  const PetscInt rows = view->layout->n, c = view->c, d = view->d;
  const size_t   size = (size_t)c * (c + d + 2);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(size, &sums->ff));
  sums->of       = JuiceRow(sums->ff, c, c);
  sums->f        = JuiceRow(sums->of, d, c);
  sums->weighted = sums->f + c;
  for (PetscInt i = 0; i < rows; i++) {
    if (!view->seen[i]) PetscCall(PetscArrayzero(JuiceRow(f, i, c), c));
    JuiceAxpy(c, 1, JuiceRow(f, i, c), sums->f);
    JuiceAxpy(c, JuiceDot(d, JuiceRow(xbar, i, d), JuiceRow(xbar, i, d)), JuiceRow(f, i, c), sums->weighted);
  }
  PetscCall(JuiceGemm("TN", c, c, rows, 1, f, c, f, c, 1, sums->ff, c));
  PetscCall(JuiceGemm("TN", d, c, rows, 1, xbar, d, f, c, 1, sums->of, c));
  PetscCall(JuiceSumOverRanks(view->layout->comm, size, sums->ff));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E −= t, where Fᵀb_i = FᵀF E_i + FᵀO X̄_i − (‖X̄_i‖² Σ F_j + Σ ‖O_j‖² F_j) / 2. Without N only the first term is left. */
static PetscErrorCode CorrectE(Juice juice, const View *view, const PetscScalar xbar[], QStep *step)
{
  const PetscInt rows = view->layout->n, c = view->c, d = view->d;
  PetscScalar   *t;
  Sums           sums;

  PetscFunctionBegin;
  PetscCall(SumOverObserved(view, xbar, step->f, &sums));
  PetscCall(PetscMalloc1((size_t)rows * c + 1, &t));
  PetscCall(JuiceGemm("NN", rows, c, c, 1, step->e, c, sums.ff, c, 0, t, c));
  if (juice->use.ablation != JUICE_ABLATION_NO_CROSS_VIEW) {
    PetscCall(JuiceGemm("NN", rows, c, d, 1, xbar, d, sums.of, c, 1, t, c));
    for (PetscInt i = 0; i < rows; i++) {
      JuiceAxpy(c, -JuiceDot(d, JuiceRow(xbar, i, d), JuiceRow(xbar, i, d)) / 2, sums.f, JuiceRow(t, i, c));
      JuiceAxpy(c, -0.5, sums.weighted, JuiceRow(t, i, c));
    }
  }
  for (PetscInt k = 0; k < c; k++) JuiceRow(sums.ff, k, c)[k] = JuiceRow(sums.ff, k, c)[k] * (1 + 1e-14) + Alpha(juice, view);
  PetscCall(JuiceCholesky(c, sums.ff));
  PetscCall(JuiceCholeskySolve(c, sums.ff, rows, t));
  for (PetscInt i = 0; i < rows; i++) JuiceAxpy(c, -1, JuiceRow(t, i, c), JuiceRow(step->e, i, c));
  PetscCall(PetscFree(t));
  PetscCall(PetscFree(sums.ff));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The queries borrow P's storage, which this step forms anew. Under no_cross_view they are H's rows. */
PetscErrorCode JuicePaperCandidates(Juice juice, View *view, QStep *step)
{
  const PetscBool    cross_view = (PetscBool)(juice->use.ablation != JUICE_ABLATION_NO_CROSS_VIEW);
  const PetscInt     rows       = view->layout->n;
  const PetscScalar *xbar;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(view->xbar, &xbar));
  PetscCall(CorrectE(juice, view, xbar, step));
  PetscCall(VecRestoreArrayRead(view->xbar, &xbar));
  PetscCall(VecCopy(cross_view ? view->xbar : view->h, view->residual));
  PetscCall(VecGetArray(view->residual, &y));
  if (cross_view) PetscCall(JuiceGemm("NT", rows, view->d, view->c, 1, step->e, view->c, view->w, view->c, 1, y, view->d));
  PetscCall(VecRestoreArray(view->residual, &y));
  PetscCall(JuiceNeighborsCreate(rows, view->candidates, &step->lists));
  PetscCall(JuicePhaseEnd(juice, PHASE_Q));
  PetscCall(JuiceSearchView(juice, view, view->residual, NULL, (JuiceSearch)juice->use.search, step->progress, &step->lists));
  PetscCall(JuicePhaseBegin(juice, PHASE_Q));
  step->progress = JuiceProgressPart(step->progress, 1, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
