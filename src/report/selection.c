/* The sections on the selection: its features and its budgets. */
#include "report/facts.h"

enum {
  FEATURE_PANELS = 12,
  BINS           = 250, /* across a panel */
  NAMED          = 5
};

/* `rank` is each feature's place in the selection from 1, or 0. Of the features that share a bin, the highest score is drawn. */
static void PlotScores(FILE *out, JuicePlotSize size, PetscInt width, const PetscReal score[], const PetscInt rank[], PetscReal highest)
{
  JuicePlot      plot = {.x = {"feature", 0, width - 1, PETSC_TRUE}, .y = {"score", 0, highest, PETSC_FALSE}};
  const PetscInt bin  = (width + BINS - 1) / BINS;

  JuicePlotBegin(&plot, out, size);
  for (int selected = 0; selected < 2; selected++)
    for (PetscInt start = 0; start < width; start += bin) {
      PetscInt best = -1;

      for (PetscInt j = start; j < PetscMin(start + bin, width); j++)
        if ((rank[j] > 0) == selected && (best < 0 || score[j] > score[best])) best = j;
      if (best >= 0)
        JuicePlotMark(&plot, selected ? 0 : JUICE_STYLE_MUTED, selected ? JUICE_MARK_POINT : JUICE_MARK_DOT, best, score[best]);
    }
  JuicePlotEnd(&plot);
}

static PetscErrorCode NameBest(FILE *out, const JuiceFacts *facts, PetscInt view, const JuiceViewInfo *info)
{
  const char *const *names = NULL;
  PetscInt           named = 0;

  PetscFunctionBegin;
  if (facts->dataset) PetscCall(JuiceDatasetGetFeatureNames(facts->dataset, view, &names));
  JuiceHtml(out, "<p class=\"best\">");
  for (PetscInt k = 0; k < facts->selected_features && named < NAMED; k++) {
    const PetscInt j = facts->ranking[k] - info->first_feature;

    if (j < 0 || j >= info->features) continue;
    JuiceHtml(out, "%s<b>#%s</b>&nbsp;", named++ ? " &nbsp; " : "", JuiceCount(k + 1));
    if (names) JuiceHtmlName(out, names[j]);
    JuiceHtml(out, names ? " (feature&nbsp;%" PetscInt_FMT ")" : "feature&nbsp;%" PetscInt_FMT, j);
  }
  JuiceHtml(out, "%s</p>", named ? "" : "None selected.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The views appear in the order of their best features, so that a cut leaves out those that matter least. */
static PetscErrorCode OrderViews(const JuiceFacts *facts, const PetscInt rank[], PetscInt order[])
{
  PetscInt *best;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(facts->views, &best));
  for (PetscInt v = 0; v < facts->views; v++) {
    const JuiceViewInfo *info;

    PetscCall(JuiceGetViewInfo(facts->juice, v, &info));
    order[v] = v;
    best[v]  = facts->features + 1 + v;
    for (PetscInt j = info->first_feature; j < info->first_feature + info->features; j++)
      if (rank[j]) best[v] = PetscMin(best[v], rank[j]);
  }
  PetscCall(PetscSortIntWithArray(facts->views, best, order));
  PetscCall(PetscFree(best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JuiceReportFeatures(FILE *out, const JuiceFacts *facts)
{
  const JuicePlotSize size = facts->views <= 2 || facts->views == 4 ? JUICE_PLOT_HALF : JUICE_PLOT_THIRD;
  PetscInt           *rank, *order;
  PetscReal           highest = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(facts->features, &rank, facts->views, &order));
  for (PetscInt k = 0; k < facts->selected_features; k++) rank[facts->ranking[k]] = k + 1;
  for (PetscInt j = 0; j < facts->features; j++) highest = PetscMax(highest, facts->scores.value[j]);
  PetscCall(OrderViews(facts, rank, order));
  JuiceHtmlHeading(out, "Features",
                   "The score is the length of a feature&rsquo;s row of W. The <code>norm</code> ranking selects by it. The "
                   "<code>coverage</code> ranking takes the feature that adds most to those before it, which may have a low score. "
                   "Under each view stand its best features, with their places in the whole ranking.");
  JuiceHtml(out, "<div class=\"legend\">");
  JuicePlotKey(out, 0, JUICE_MARK_POINT, "selected");
  JuicePlotKey(out, JUICE_STYLE_MUTED, JUICE_MARK_DOT, "not selected");
  JuiceHtml(out, "</div><div class=\"panels\">\n");
  for (PetscInt k = 0; k < PetscMin(facts->views, FEATURE_PANELS); k++) {
    const JuiceViewInfo *info;

    PetscCall(JuiceGetViewInfo(facts->juice, order[k], &info));
    if (!info->used) continue;
    JuiceHtml(out, "<figure class=\"%s\"><h3>", size == JUICE_PLOT_HALF ? "half" : "third");
    JuiceHtmlName(out, info->name);
    JuiceHtml(out, "</h3>");
    PlotScores(out, size, info->features, facts->scores.value + info->first_feature, rank + info->first_feature, highest);
    PetscCall(NameBest(out, facts, order[k], info));
    JuiceHtml(out, "</figure>\n");
  }
  JuiceHtml(out, "</div>\n");
  if (facts->views > FEATURE_PANELS)
    JuiceHtml(out, "<p>These are the %d of %s views with the best features.</p>\n", FEATURE_PANELS, JuiceCount(facts->views));
  PetscCall(PetscFree2(rank, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PlotCurve(FILE *out, const char x_label[], const char y_label[], const JuiceSeries *curve, PetscInt budget)
{
  JuicePlot plot = {.x = {x_label, 0, curve->count, PETSC_TRUE}, .y = {y_label, 0, 1, PETSC_FALSE}};

  JuiceHtml(out, "<figure class=\"half\">");
  JuicePlotBegin(&plot, out, JUICE_PLOT_HALF);
  JuicePlotStem(&plot, 1, budget, 0, curve->value[budget - 1]);
  JuicePlotLine(&plot, 0, curve->count, NULL, curve->value);
  JuicePlotMark(&plot, 1, JUICE_MARK_STAR, budget, curve->value[budget - 1]);
  JuicePlotEnd(&plot);
  JuiceHtml(out, "</figure>\n");
}

PetscErrorCode JuiceReportBudgets(FILE *out, const JuiceFacts *facts)
{
  PetscFunctionBegin;
  JuiceHtml(out, "<div class=\"whole\">");
  JuiceHtmlHeading(out, "What a budget buys",
                   "What the first features and instances of the rankings achieve. The star is this run&rsquo;s budget. Where a curve "
                   "is flat, a smaller budget loses little.");
  JuiceHtml(out, "<div class=\"panels\">");
  PlotCurve(out, "features selected", "explained variance", &facts->explained, facts->selected_features);
  PlotCurve(out, "instances selected", "coverage", &facts->coverage, facts->selected_instances);
  JuiceHtml(out, "</div></div>\n");
  PetscFunctionReturn(PETSC_SUCCESS);
}
