"""What each mode keeps of the spur in a model of GD-1."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from astropy.coordinates import SkyCoord
from common import print_table, read_patch, real_file, tidalbench
from gala.coordinates import GD1Koposov10

IN_WINDOW = ["detect", "--window=truth"]
COMMANDS = {"wide": IN_WINDOW, "refined": IN_WINDOW, "guided": IN_WINDOW, "blind": ["scan"], "matched": ["scan"]}


def spur_shares(patch: Path) -> Iterator[dict[str, Any]]:
    model = real_file("sky/models/gd1_spur_bonaca2019.csv")
    top = patch.with_name("top.h5")
    for seed in range(1000, 1004):
        sky = {"stream.file": str(model), "stream.members": 1500, "errors.release": "dr3", "study.seed": seed}
        tidalbench("mock", "-o", patch, "--center", "152,39", settings=sky)
        members = read_patch(patch).query("member > 0")
        there = SkyCoord(members["ra"], members["dec"], unit="deg").transform_to(GD1Koposov10())
        in_spur = (there.phi1.deg > -38) & (there.phi1.deg < -26) & (there.phi2.deg > 0.7)
        for mode, command in COMMANDS.items():
            tidalbench(*command, patch, "-o", top, "--mode", mode, "--top", len(members))
            # A scan lists that many for each of its detections.
            best = read_patch(top).sort_values("score", ascending=False, kind="stable")["source_id"].drop_duplicates()
            kept = members["source_id"].isin(best[: len(members)])
            counts = {"spur": in_spur.sum(), "of_spur": kept[in_spur].sum()}
            yield {"mode": mode, **counts, "rest": (~in_spur).sum(), "of_rest": kept[~in_spur].sum()}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        sums = pd.DataFrame(spur_shares(Path(name) / "patch.h5")).groupby("mode", sort=False).sum()
    print_table(
        ["mode", "of the spur", "of the other members"],
        ([row.Index, f"{row.of_spur} of {row.spur}", f"{row.of_rest / row.rest:.2f}"] for row in sums.itertuples()),
    )


if __name__ == "__main__":
    main()
