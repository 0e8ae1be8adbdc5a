#!/usr/bin/python3
"""From NumPy arrays, through juice, to scikit-learn.

    from_python.py [COMMAND...]     COMMAND starts juice: `juice` by default, or say `mpirun -n 4 build/juice`
"""
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from sklearn.datasets import load_digits
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC


def main(command: list[str]) -> None:
    # Three views of scikit-learn's handwritten digits. A row of NaN marks an instance that a view lacks.
    pixels, labels = load_digits(return_X_y=True)
    views = {"top": pixels[:, :24].copy(), "middle": pixels[:, 24:40].copy(), "bottom": pixels[:, 40:].copy()}
    generator = np.random.default_rng(0)
    for values in views.values():
        values[generator.random(len(values)) < 0.2] = np.nan

    with tempfile.TemporaryDirectory(dir=".") as folder:
        source, result = Path(folder, "input.h5"), Path(folder, "result.h5")
        with h5py.File(source, "w") as file:
            for name, values in views.items():
                file[f"views/{name}"] = values
        subprocess.run([*command, "-juice_input", source, "-juice_output", result, "-juice_feature_ratio", "0.4", "-juice_quiet"], check=True)
        with h5py.File(result) as file:
            features, instances = file["features/selected"][()], file["instances/selected"][()]
            # Features are numbered across the views in the order of views/names.
            imputed = np.hstack([file["imputed"][name][()] for name in file["views/names"].asstr()])

    # Only the selected instances need labels, and only the selected features need measuring.
    model = make_pipeline(StandardScaler(), SVC()).fit(imputed[np.ix_(instances, features)], labels[instances])
    others = np.setdiff1d(np.arange(len(labels)), instances)
    accuracy = model.score(imputed[np.ix_(others, features)], labels[others])
    print(f"Trained on {len(instances)} instances and {len(features)} features: accuracy {100 * accuracy:.1f}% on the other {len(others)}")


if __name__ == "__main__":
    main(sys.argv[1:] or ["juice"])
