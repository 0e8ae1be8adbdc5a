#!/usr/bin/python3
"""Makes the inputs of the demo and the benchmarks, in juice's native layout.

fashion   Fashion-MNIST (Xiao, Rasul and Vollgraf, Zalando Research), with the four quadrants of each image as views.
          Without Debian's dataset-fashion-mnist, planted data of the same shape takes its place.
planted   Clusters with a known answer, of any size. Every fourth feature of a view is noise.
"""
from __future__ import annotations

import argparse
import gzip
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import h5py
import numpy as np

FASHION_FOLDER = Path("/usr/share/datasets/fashion-mnist")
FASHION_SIZE = 70_000
FASHION_CLASSES = ("T-shirt", "trousers", "pullover", "dress", "coat", "sandal", "shirt", "sneaker", "bag", "ankle boot")
QUADRANT_SIDE = 14
LATENT_DIMENSIONS = 12


@dataclass
class Dataset:
    """Complete float32 views, and each instance's class."""

    views: dict[str, np.ndarray]
    labels: np.ndarray
    class_names: tuple[str, ...] = ()


def read_idx(path: Path) -> np.ndarray:
    """An IDX file of bytes. Its fourth byte counts the dimensions, whose big-endian sizes follow."""
    with gzip.open(path) as stream:
        dimensions = stream.read(4)[3]
        shape = np.frombuffer(stream.read(4 * dimensions), ">u4")
        return np.frombuffer(stream.read(), np.uint8).reshape(shape)


def has_fashion() -> bool:
    return (FASHION_FOLDER / "train-images-idx3-ubyte.gz").is_file()


def fashion(instances: int = FASHION_SIZE) -> Dataset:
    """The first images of the training set and then the test set, or generated data if the package is absent."""
    if not has_fashion():
        print(f"warning: {FASHION_FOLDER} is absent, so the data is generated", file=sys.stderr)
        return planted(instances, views=4, features=QUADRANT_SIDE**2, clusters=len(FASHION_CLASSES))
    if instances > FASHION_SIZE:
        raise ValueError(f"Fashion-MNIST has only {FASHION_SIZE} images")
    images, labels = (np.concatenate([read_idx(FASHION_FOLDER / f"{split}-{content}-ubyte.gz") for split in ("train", "t10k")])[:instances]
                      for content in ("images-idx3", "labels-idx1"))
    halves = (slice(None, QUADRANT_SIDE), slice(QUADRANT_SIDE, None))
    views = {f"{height}_{side}": images[:, rows, columns].reshape(instances, -1).astype(np.float32)
             for (height, rows), (side, columns) in product(zip(("top", "bottom"), halves), zip(("left", "right"), halves))}
    return Dataset(views, labels, FASHION_CLASSES)


def is_noise(features: int) -> np.ndarray:
    """Which features of a planted view say nothing about the clusters."""
    return np.arange(features) % 4 == 3


def planted(instances: int, views: int = 3, features: int = 32, clusters: int = 50, seed: int = 0) -> Dataset:
    """Gaussian clusters in a latent space, of which each view is a random projection with added noise."""
    generator = np.random.default_rng([seed, 0])
    labels = generator.integers(clusters, size=instances)
    points = generator.normal(scale=2, size=(clusters, LATENT_DIMENSIONS))[labels] + generator.normal(size=(instances, LATENT_DIMENSIONS))
    dataset = Dataset({}, labels)
    for view in range(views):
        projection = generator.normal(scale=LATENT_DIMENSIONS**-0.5, size=(LATENT_DIMENSIONS, features)) * ~is_noise(features)
        values = generator.normal(scale=0.3, size=(instances, features)) + points @ projection
        dataset.views[f"view{view + 1:0{len(str(views))}}"] = values.astype(np.float32)
    return dataset


def missing_rows(instances: int, view: int, share: float = 0.4, seed: int = 0) -> np.ndarray:
    """The instances that write() hides from its view number `view`, drawn independently for each view."""
    return np.random.default_rng([seed, 1, view]).choice(instances, round(share * instances), replace=False)


def write(path: Path | str, dataset: Dataset, missing: float = 0.4, seed: int = 0) -> None:
    with h5py.File(path, "w") as file:
        names = np.array(dataset.class_names, h5py.string_dtype())
        file["labels"] = names[dataset.labels] if dataset.class_names else dataset.labels
        for view, (name, complete) in enumerate(dataset.views.items()):
            values = complete.copy()
            values[missing_rows(len(values), view, missing, seed)] = np.nan
            file[f"views/{name}"] = values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=("fashion", "planted"))
    parser.add_argument("output", type=Path)
    parser.add_argument("--instances", type=int, default=FASHION_SIZE)
    parser.add_argument("--views", type=int, default=3, help="of planted data")
    parser.add_argument("--features", type=int, default=32, help="in each view of planted data")
    parser.add_argument("--missing", type=float, default=0.4, help="the share of the instances that each view lacks")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    try:
        if options.kind == "fashion":
            dataset = fashion(options.instances)
        else:
            dataset = planted(options.instances, options.views, options.features, seed=options.seed)
        write(options.output, dataset, options.missing, options.seed)
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
