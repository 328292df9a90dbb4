"""False streams of the two searches that have a window, in 200 realistic patches without a stream.

A study runs only its blind modes on empty patches. A claim is false unless it bears a known name.
"""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import print_table, tidalbench

MODES = ["guided", "refined"]
PATCHES = 200


def log10_ps(number: int) -> list[float]:
    """For each mode: of its claim if that is new, and otherwise 0. The window is one that a halo stream might have."""
    random = np.random.default_rng([1000, number])
    window = f"--window={random.uniform(-12, 4)},{0.3 * 7 ** random.random()}"
    with tempfile.TemporaryDirectory() as name:
        patch, listed = Path(name) / "patch.h5", Path(name) / "found.csv"
        tidalbench("mock", "-o", patch, "--config", "realistic", "--stream", number, "--empty", "--threads", 1)
        search = ["detect", patch, window, "-o", listed, "--threads", 1, "--set=known.galstreams=none", "--mode"]
        runs = [tidalbench(*search, mode) for mode in MODES]
    return [run["log10_p"] if run["found_stream"] and run["known"] is None else 0 for run in runs]


if __name__ == "__main__":
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = np.array(list(pool.map(log10_ps, range(PATCHES)))).T
    rows = ([f"`{mode}`", sum(ps < 0), sum(ps < -4), np.flatnonzero(ps)] for mode, ps in zip(MODES, found, strict=True))
    print_table(["mode", "a new stream at p < 0.05", "at p < 10⁻⁴", "in the patches"], rows)
