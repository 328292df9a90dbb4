"""Whether a study in stacks, on libtorch's CPU device, has the purities of the fused trainer."""

import tempfile
from pathlib import Path

import pandas as pd
from common import print_table, tidalbench

SMALL = {"field.stars": 60000, "stream.members": 300, "study.empty_patches": 0, "study.streams_at_once": 4}


def purities(folder: Path, backend: str, seed: int) -> "pd.Series[float]":
    own = folder / f"{backend}{seed}"
    study = ["study", "reference", "-o", own, "--streams", 12, "--modes", "wide,refined", "--backend", backend]
    tidalbench(*study, "--device", "cpu", settings={**SMALL, "training.seed": seed})
    return pd.read_csv(own / "results.csv").set_index(["mode", "stream"])["purity"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        runs = {run: purities(Path(name), *run) for run in [("cpu", 1000), ("cpu", 1001), ("torch", 1002)]}
    first = runs["cpu", 1000]
    print_table(
        ["mode", "back end", "training seed", "mean purity", "r.m.s. change of a stream from the first"],
        (
            [mode, *run, f"{own[mode].mean():.3f}", f"{((own - first)[mode] ** 2).mean() ** 0.5:.3f}"]
            for mode in ["wide", "refined"]
            for run, own in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
