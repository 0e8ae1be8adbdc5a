"""The answer does not depend on the number of ranks, even where ties abound."""
import numpy as np

from endtoend import Case, clustered_views, main, read_result, write_native


class Ranks(Case):
    def test_same_answer(self):
        views, labels = clustered_views(n=240, widths=(12, 9, 5))
        rng = np.random.default_rng(1)
        views["view2"] = np.round(views["view2"] / 4)
        views["view3"][120:] = views["view3"][:120]
        words = rng.random((240, 300)) < 0.01 + 0.08 * (np.arange(300) % 4 == labels[:, None])
        views["words"] = np.hstack([words, words[:, :20]]).astype(float)
        source = write_native(self.folder / "input.h5", views)
        first = self.solve(source)
        for ranks in (2, 3, 7, 32):
            with self.subTest(ranks=ranks):
                result = self.solve(source, ranks=ranks)
                self.assert_same_selection(result, first)
                np.testing.assert_allclose(result["objective"], first["objective"], rtol=1e-6)

    def test_renumbered_instances(self):
        """So many instances are solved in another order, which must show in no result, and must survive a checkpoint."""
        views, _ = clustered_views(n=20000, widths=(6, 5), clusters=9)
        source, absent = write_native(self.folder / "input.h5", views), np.isnan(np.hstack(list(views.values()))).all(1)
        options = ("-juice_max_it", 1, "-juice_search", "approximate", "-juice_neighbors", 5, "-juice_candidates", 8)
        first = self.solve(source, *options, "-juice_checkpoint", "saved.h5")
        self.assertNotEqual(read_result(self.folder / "saved.h5")["state/position"].ravel().tolist(), list(range(20000)))
        for other in (self.solve(source, *options, ranks=3), self.solve(source, *options, "-juice_checkpoint", "saved.h5", ranks=2)):
            self.assert_same_selection(other, first)
            np.testing.assert_allclose(other["objective"], first["objective"], rtol=1e-9)
        fewer = write_native(self.folder / "fewer.h5", {name: x[:-1] for name, x in views.items()})  # keeps the given order
        plain = self.solve(fewer, *options, "-juice_search", "exact", ranks=2)
        self.assertGreater(np.corrcoef(first["instances/scores"][:-1], plain["instances/scores"])[0, 1], 0.95)
        self.assertLess(np.std(first["imputed/view1"][:-1] - plain["imputed/view1"]), 0.05 * np.nanstd(views["view1"]))
        self.assertGreater(np.isin(first["instances/selected"], plain["instances/selected"]).mean(), 0.7)
        self.assertFalse(absent[first["instances/selected"]].any())
        by_norm = self.solve(source, *options, "-juice_checkpoint", "saved.h5", "-juice_ranking", "norm", ranks=2)
        self.assertTrue((np.diff(by_norm["instances/scores"][by_norm["instances/selected"]]) < 1e-6).all())


if __name__ == "__main__":
    main()
