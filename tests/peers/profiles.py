"""Purity and time of the paper profile, the fast profile and the trees, on ten reduced patches."""

import tempfile

import numpy as np
from common import print_table
from reduced import reduced_patch, wide_pass

CLASSIFIERS = {"paper": ["--profile", "paper"], "fast": ["--profile", "fast"], "trees": ["--classifier", "trees"]}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        patches = [reduced_patch(folder, stream, field_stars=3000, members=100) for stream in range(10)]
        runs = {name: [wide_pass(patch, 30, *options) for patch in patches] for name, options in CLASSIFIERS.items()}
    stars, chance = (np.median([run[key] for run in runs["fast"]]) for key in ("ranked", "chance_purity"))
    print(f"The median window holds {stars:.0f} stars, and its chance purity is {chance:.2f}.\n")
    seconds = {name: np.mean([run["seconds"] for run in found]) for name, found in runs.items()}
    rows = []
    for name, found in runs.items():
        purities = [run["purity"] for run in found]
        rows.append(
            [
                name,
                f"{np.median(purities):.2f}",
                f"{np.mean(purities):.2f}",
                f"{seconds[name]:.2f}",
                f"{seconds['paper'] / seconds[name]:.0f}",
            ]
        )
    print_table(["", "median purity", "mean purity", "s a patch", "paper's time / this"], rows)


if __name__ == "__main__":
    main()
