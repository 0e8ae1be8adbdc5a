"""The program against the NumPy oracle, on real data."""
import subprocess
import sys

import h5py
import numpy as np

from endtoend import ROOT, SHARED, Case, main, read_result, write_native


def real_views(name):
    with h5py.File(SHARED / "data" / f"{name}.h5") as file:
        return {key: view[()].astype(float) for key, view in file["views"].items()}


class Reference(Case):
    def compare(self, name):
        views, rng = real_views(name), np.random.default_rng(0)
        for x in views.values():
            x[rng.permutation(len(x))[: round(0.4 * len(x))]] = np.nan
        source = write_native(self.folder / "input.h5", views)
        oracle = [sys.executable, SHARED / "reference" / "juice_ref.py", source, self.folder / "oracle.h5"]
        subprocess.run([*oracle, "--max-it", "3", "--rtol", "0", "--h-rtol", "1e-10"], check=True)
        expected = read_result(self.folder / "oracle.h5")
        result = self.solve(source, "-options_file", ROOT / "config" / "reference.opts",
                            "-juice_max_it", 3, "-juice_rtol", 0, "-juice_h_ksp_rtol", 1e-10, ranks=2)
        for key in ("objective", "gamma"):
            np.testing.assert_allclose(result[key], expected[key], rtol=1e-5)
        for key in ("features/scores", "instances/scores"):
            np.testing.assert_allclose(result[key], expected[key], atol=1e-3)
        for key, x in views.items():
            difference = np.abs(result[f"imputed/{key}"] - expected[f"imputed/{key}"])
            self.assertTrue((difference <= 1e-4 * np.nanstd(x, 0) + 1e-15).all())
        for key in ("features/selected", "instances/selected"):
            self.assertEqual(len(result[key]), len(expected[key]))
            self.assertGreaterEqual(np.isin(result[key], expected[key]).mean(), 0.95)

    def test_coil20(self):
        self.compare("coil20")

    def test_leaves(self):
        self.compare("leaves")

    def test_hidden_cells_beat_the_mean(self):
        truth, rng = real_views("leaves"), np.random.default_rng(1)
        views = {key: np.where(rng.random(x.shape) < 0.1, np.nan, x) for key, x in truth.items()}
        result = self.solve(write_native(self.folder / "input.h5", views))
        for key, x in views.items():
            weight = np.isnan(x) / np.maximum(np.nanstd(x, 0), 1e-12)
            errors = [np.linalg.norm(weight * (filled - truth[key])) for filled in (result[f"imputed/{key}"], np.nanmean(x, 0))]
            print(f"{key}: the error is {errors[0] / errors[1]:.2f} of the mean's")
            self.assertLess(errors[0], 0.8 * errors[1])


if __name__ == "__main__":
    main(needs_shared=True)
