"""Measures juice's speed and memory on inputs that it makes. Every target is a ratio or a size within one run."""
from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse
from sklearn.svm import LinearSVC

import datasets

MPI_ENVIRONMENT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1"}
SGEMM_RATE = """
import time, numpy
a, best = numpy.ones((3000, 3000), "f4"), 1e9
for _ in range(6):
    start = time.perf_counter(); a @ a; best = min(best, time.perf_counter() - start)
print(2 * len(a) ** 3 / best)
"""


@dataclass
class Run:
    seconds: float
    peak_mib: float  # of the largest rank
    phases: dict[str, tuple[float, float]]  # seconds, and the peak so far in MiB
    result: Path


@dataclass
class Bench:
    program: Path
    folder: Path
    missed: int = 0

    def launch(self, source: Path, ranks: int, *options: str, mpi: tuple[str, ...] = ()) -> tuple[str, float, float]:
        """What the job printed, its seconds from start to exit, and the largest rank's peak in MiB."""
        peaks = self.folder / "peaks"
        peaks.unlink(missing_ok=True)
        command = ["mpiexec", "-n", str(ranks), *mpi, "time", "-f", "%M", "-a", "-o", str(peaks), str(self.program), "-juice_input",
                   str(source), "-juice_output", str(self.folder / "result.h5"), *options]
        start = time.perf_counter()
        log = subprocess.run(command, env=os.environ | MPI_ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=True).stdout
        return log, time.perf_counter() - start, max(map(int, peaks.read_text().split())) / 1024

    def run(self, source: Path, ranks: int, *options: str, mpi: tuple[str, ...] = ()) -> Run:
        log, seconds, peak = self.launch(source, ranks, "-juice_quiet", "-juice_phases", *options, mpi=mpi)
        phases = {name: (float(spent), float(mib)) for name, spent, mib in re.findall(r"^Juice(\w+) +([\d.]+) +(\d+)$", log, re.M)}
        if report := re.search(r"^JuiceReport +1 +\S+ +(\S+)", log, re.M):  # in the table of -log_view
            phases["Report"] = float(report[1]), peak
        return Run(seconds, peak, phases, self.folder / "result.h5")

    def profile(self, title: str, source: Path, *options: str) -> Run:
        run = self.run(source, 2, *options)
        print(f"\n{title}, on 2 ranks\n  {'phase':22}{'seconds':>9}{'peak MiB so far':>17}")
        for name, (seconds, mib) in run.phases.items():
            print(f"  {name:22}{seconds:9.2f}{mib:17.0f}")
        print(f"  {'start, read and write':22}{run.seconds - sum(seconds for seconds, _ in run.phases.values()):9.2f}")
        print(f"  {'whole job':22}{run.seconds:9.2f}{run.peak_mib:17.0f}")
        return run

    def judge(self, what: str, value: float, at_most: float | None = None, at_least: float | None = None) -> None:
        met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
        self.missed += not met
        target = f"≥ {at_least:g}" if at_most is None else f"≤ {at_most:g}"
        print(f"{'met   ' if met else 'MISSED'}  {what}: {value:.3g} (target {target})")

    def write(self, dataset: datasets.Dataset) -> Path:
        datasets.write(self.folder / "input.h5", dataset)
        return self.folder / "input.h5"


def sgemm_rate() -> float:
    """Flops a second of two single-threaded processes together, through NumPy's BLAS."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    workers = [subprocess.Popen([sys.executable, "-c", SGEMM_RATE], env=environment, stdout=subprocess.PIPE) for _ in range(2)]
    return sum(float(worker.communicate()[0]) for worker in workers)


def faiss_seconds(dataset: datasets.Dataset) -> float:
    """FAISS's exact search for the 32 nearest observed instances of every instance, in every view."""
    import faiss

    faiss.omp_set_num_threads(2)
    seconds = 0.0
    for view, values in enumerate(dataset.views.values()):
        observed = np.delete(values, datasets.missing_rows(len(values), view), axis=0)
        start = time.perf_counter()
        index = faiss.IndexFlatL2(values.shape[1])
        index.add(observed)
        index.search(values, 32)
        seconds += time.perf_counter() - start
    return seconds


def svm_accuracy(result: Path, labels: np.ndarray) -> float:
    """Per cent, of a linear SVM that learns from the selection and predicts all other instances."""
    with h5py.File(result) as file:
        train = file["instances/selected"][()]
        values = np.hstack([view[()] for view in file["imputed"].values()])[:, file["features/selected"][()]]
    values = (values - values.mean(0)) / np.maximum(values.std(0), 1e-12)
    right = LinearSVC(dual=False, tol=1e-3).fit(values[train], labels[train]).predict(values) == labels
    return 100 * float(np.delete(right, train).mean())


def fashion(bench: Bench) -> None:
    """Fashion-MNIST against FAISS and SGEMM"""
    dataset = datasets.fashion()
    source, runs, accuracy = bench.write(dataset), {}, {}
    for search in ("exact", "auto"):
        runs[search] = bench.profile(f"Fashion-MNIST, {search} search", source, "-juice_search", search)
        accuracy[search] = svm_accuracy(runs[search].result, dataset.labels)
    with h5py.File(runs["auto"].result) as file:
        recall = float(file["views/recall"][()].min())
    yardstick, rate = faiss_seconds(dataset), sgemm_rate()
    n, seen = len(dataset.labels), np.zeros(len(dataset.labels), bool)
    for view in range(len(dataset.views)):
        seen[np.delete(np.arange(n), datasets.missing_rows(n, view))] = True
    flops = sum(2 * seen.sum() * (n - len(datasets.missing_rows(n, v))) * x.shape[1] for v, x in enumerate(dataset.views.values()))
    print(f"\nFAISS's search: {yardstick:.1f} s. SGEMM: {rate / 1e9:.0f} Gflop/s. SVM: {accuracy['exact']:.2f}% exact, {accuracy['auto']:.2f}% auto.")
    bench.judge("whole job over FAISS's search, exact", runs["exact"].seconds / yardstick, at_most=1)
    bench.judge("whole job over FAISS's search, auto", runs["auto"].seconds / yardstick, at_most=0.5)
    bench.judge("exact search's share of the SGEMM rate", flops / runs["exact"].phases["Search"][0] / rate, at_least=0.6)
    bench.judge("lowest recall", recall, at_least=0.95)
    bench.judge("points between the SVM accuracies", abs(accuracy["exact"] - accuracy["auto"]), at_most=0.5)


def growth(bench: Bench) -> None:
    """planted data from 100,000 to 1,000,000 instances"""
    seconds, page = [], bench.folder / "report.html"
    for n in (100_000, 1_000_000):
        dataset = datasets.planted(n)
        run = bench.profile(f"Planted data, {n:,} instances", bench.write(dataset), "-juice_report", str(page), "-log_view")
        with h5py.File(run.result) as file:
            noise = np.tile(datasets.is_noise(32), 3)[file["features/selected"][()]].sum()
            clusters = len(set(dataset.labels[file["instances/selected"][:1000]]))
        bench.judge("noise features selected", noise, at_most=0)
        bench.judge("clusters in the top 1,000 instances", clusters, at_least=50)
        bench.judge("GiB on the largest rank", run.peak_mib / 1024, at_most=5)
        bench.judge("seconds for the report", run.phases["Report"][0], at_most=20)
        bench.judge("MB of the report", page.stat().st_size / 1e6, at_most=3)
        seconds.append(run.seconds - run.phases["Report"][0])
    bench.judge("time without the report, for ten times the instances", seconds[1] / seconds[0], at_most=15)


def speedup(bench: Bench) -> None:
    """1 rank to 2, with 3 views and with 4"""
    for views in (3, 4):
        source = bench.write(datasets.planted(200_000, views))
        one, two = (bench.run(source, count).seconds for count in (1, 2))
        print(f"\n200,000 instances in {views} views: {one:.1f} s on 1 rank, {two:.1f} s on 2")
        bench.judge("speed-up", one / two, at_least=1.7)


def most_traffic(prefix: Path) -> tuple[int, int]:
    """The most bytes and the most messages that a rank sent, as Open MPI's monitor counted them, those of collectives included."""
    totals = []
    for path in prefix.parent.glob(f"{prefix.name}.*.prof"):
        totals.append(np.array(re.findall(r"^[EI]\t\d+\t\d+\t(\d+) bytes\t(\d+) msgs", path.read_text(), re.M), np.int64).sum(0))
        path.unlink()
    sent, messages = np.max(totals, axis=0)
    return int(sent), int(messages)


def ranks(bench: Bench) -> None:
    """memory and traffic on 4 to 32 ranks"""
    idle, prefix, above = bench.folder / "idle.h5", bench.folder / "traffic", {}
    datasets.write(idle, datasets.planted(100, features=4))
    source = bench.write(datasets.planted(200_000))
    monitor = ("--mca", "pml", "ob1,monitoring", "--mca", "pml_monitoring_enable", "1", "--mca", "pml_monitoring_enable_output", "3",
               "--mca", "pml_monitoring_filename", str(prefix))
    print(f"\n200,000 instances, the largest rank\n  {'ranks':>5}{'idle MiB':>10}{'MiB above':>11}{'MiB sent':>10}{'messages':>10}")
    for count in (4, 8, 16, 32):
        base = bench.run(idle, count).peak_mib
        above[count] = bench.run(source, count, mpi=monitor).peak_mib - base
        sent, messages = most_traffic(prefix)
        print(f"  {count:5}{base:10.0f}{above[count]:11.0f}{sent / 2**20:10.0f}{messages:10}")
    bench.judge("memory on 32 ranks over that on 4", above[32] / above[4], at_most=0.25)


def wide(bench: Bench) -> None:
    """2,000 instances in 2 sparse views of 25,000 features"""
    n, features, topics, generator = 2000, 25_000, 20, np.random.default_rng(0)
    topic, source = generator.integers(topics, size=n), bench.folder / "input.h5"
    with h5py.File(source, "w") as file:
        for view in range(2):
            on_topic = np.arange(features) % topics == topic[:, None]
            counts = scipy.sparse.csr_matrix(generator.poisson(np.where(on_topic, 0.105, 0.005)).astype(np.float32))
            group = file.create_group(f"views/view{view + 1}")
            group.attrs.update({"encoding-type": "csr_matrix", "encoding-version": "0.1.0", "shape": counts.shape})
            group.update({"data": counts.data, "indices": counts.indices, "indptr": counts.indptr})
            file[f"observed/view{view + 1}"] = ~np.isin(np.arange(n), datasets.missing_rows(n, view))
    bench.judge("GiB on the largest rank", bench.profile("Wide sparse data", source).peak_mib / 1024, at_most=4)


CASES: dict[str, Callable[[Bench], None]] = {case.__name__: case for case in (fashion, growth, speedup, ranks, wide)}


def main() -> None:
    parser = argparse.ArgumentParser(prog="run/bench", description=__doc__)
    parser.add_argument("cases", nargs="*", help="all, unless some are named: " + "; ".join(f"{k} ({c.__doc__})" for k, c in CASES.items()))
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}; choose from {', '.join(CASES)}")
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory(dir=options.build) as folder:
        bench = Bench(options.build / "juice", Path(folder))
        for name in options.cases or CASES:
            CASES[name](bench)
    sys.exit(bench.missed > 0)


if __name__ == "__main__":
    main()
