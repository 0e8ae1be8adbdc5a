"""The answer does not depend on the number of ranks, even where ties abound."""
import numpy as np

from endtoend import Case, clustered_views, main, write_native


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


if __name__ == "__main__":
    main()
