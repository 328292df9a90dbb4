"""Whether a scan finds both of two reference streams that lie in one patch."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from common import mock, print_table, read_patch, tidalbench


def rows(folder: Path) -> Iterator[list[object]]:
    for seed in range(2000, 2020, 2):
        first = mock({"study.seed": seed, "patch.center": [160, 40]})
        second = mock({"study.seed": seed + 1, "patch.center": [160, 40], "field.stars": 0})
        both = pd.concat([first, second.assign(member=2)]).sample(frac=1, random_state=1)
        origin = both.pop("member").to_numpy()
        with h5py.File(folder / "both.h5", "w") as file:
            for name, values in both.assign(source_id=np.arange(len(both))).items():
                file[name] = values.to_numpy()
        tidalbench("scan", folder / "both.h5", "-o", folder / "top.h5")
        found = [origin[stars["source_id"]] for _, stars in read_patch(folder / "top.h5").groupby("detection")]
        yield [
            seed,
            len(found),
            sum(np.mean(stars > 0) < 0.1 for stars in found),
            *(f"{max([np.mean(stars == stream) for stars in found], default=0):.2f}" for stream in (1, 2)),
        ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(["seed", "detections", "false", "purity of the first", "of the second"], rows(Path(name)))
