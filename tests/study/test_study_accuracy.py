"""The study's accuracy on real digits, against a scorer that has its own masks and its own SVM."""
import csv
import json
import shlex
import subprocess
import sys

import numpy as np
from endtoend import SHARED, Case, command, main


class Handwritten(Case):
    def test_within_a_point_of_the_outside_scorer(self):
        data = SHARED / "data/handwritten.h5"
        self.run_program("-juice_input", data, "-study_output", "study.csv", "-study_methods", "anchored", program="juice-study", ranks=2)
        run = shlex.join(command("-juice_input", "{input}", "-juice_output", "{output}"))
        subprocess.run([sys.executable, SHARED / "tools/score.py", "--run", run, "--json", self.folder / "score.json", data], check=True)
        outside = json.loads((self.folder / "score.json").read_text())["handwritten"]
        with open(self.folder / "study.csv", newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        for ours, theirs, tolerance in (("acc", "acc", 1), ("f1", "f1", 1), ("tight", "tight", 1), ("imputation_error", "nrmse", 0.01)):
            self.assertAlmostEqual(np.mean([float(row[ours]) for row in rows]), outside[theirs], delta=tolerance)


main(needs_shared=True)
