"""Whether the trainers for a GPU, run on the CPU, differ from the fused trainer by more than another seed does."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import BUILD, print_table, real_file, tidalbench

SMALL = {"field.stars": 60000, "stream.members": 300, "study.empty_patches": 0, "study.streams_at_once": 4}
TRAINERS = {"cpu": "fused", "cuda": "the CUDA kernel", "torch": "libtorch"}
SEEDS = {"cpu": [1001, *range(1004, 1011)], "cuda": [1002], "torch": [1003]}


def span(values: list[float]) -> str:
    return f"{min(values):.3f}" + (f" to {max(values):.3f}" if len(values) > 1 else "")


def choosing(backend: str) -> list[str]:
    return ["--backend", backend, "--device", "cuda" if backend == "cuda" else "cpu"]


def purities(folder: Path, backend: str, seed: int) -> "pd.Series[float]":
    own = folder / f"{backend}{seed}"
    study = ["study", "reference", "-o", own, "--streams", 12, "--modes", "two-pass,refined", *choosing(backend)]
    tidalbench(*study, settings={**SMALL, "training.seed": seed})
    return pd.read_csv(own / "results.csv").set_index(["mode", "stream"])["purity"]


def corridor(folder: Path, backend: str, seeds: range) -> list[str]:
    search = ["detect", real_file("field/gd1_dr3_corridor.fits"), "--center=148.6,36", "--window=-12.37,0.54"]
    search += ["--mode=refined", "--rank=signal-region", "--top=50", "-o", folder / "top.csv", *choosing(backend)]
    members = real_file("members/gd1_dr3_bonaca_pricewhelan.fits")
    found = [tidalbench(*search, "--members", members, "--seed", seed)["purity"] for seed in seeds]
    return [TRAINERS[backend], str(len(seeds)), f"{np.mean(found):.3f}", f"{np.std(found, ddof=1):.3f}"]


def main() -> None:
    os.environ["LD_LIBRARY_PATH"] = str(BUILD / "stand-in")
    with tempfile.TemporaryDirectory() as name:
        first = purities(Path(name), "cpu", 1000)
        rows = []
        for backend, seeds in SEEDS.items():
            runs = [purities(Path(name), backend, seed) for seed in seeds]
            for mode in ["two-pass", "refined"]:
                means = [run[mode].mean() for run in runs]
                changes = [((run - first)[mode] ** 2).mean() ** 0.5 for run in runs]
                rows.append([mode, TRAINERS[backend], len(runs), span(means), span(changes)])
        print_table(["mode", "trainer", "seeds", "mean purity", "r.m.s. change of a stream from seed 1000"], rows)
        print_table(
            ["`refined` in the GD-1 corridor", "seeds", "mean purity", "standard deviation"],
            (corridor(Path(name), *run) for run in [("cpu", range(1000, 1020)), ("cuda", range(1000, 1005))]),
        )


if __name__ == "__main__":
    main()
