"""What each mode recovers of the real GD-1: in two real fields, and injected into a mock sky of 21 patches."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import mock, print_table, read_patch, real_file, tidalbench

DR3_MEMBERS = "members/gd1_dr3_bonaca_pricewhelan.fits"
DR2_MEMBERS = "members/gd1_stars_cwola.npy"
CORRIDOR_WINDOW = "-12.37,0.54"


def figures(runs: list[dict[str, Any]]) -> list[str]:
    """The median, and the range where seeds differ."""
    cells = []
    for name in ["purity", "completeness"]:
        low, middle, high = np.quantile([run.get(name, 0) for run in runs], [0, 0.5, 1])
        cells.append(f"{middle:.2f}" + (f" ({low:.2f}–{high:.2f})" if high - low > 0.005 else ""))
    return cells


def real_field(folder: Path, *arguments: object, window: str) -> Iterator[list[str]]:
    def runs(command: str, *more: object) -> list[Any]:
        return [
            tidalbench(command, *arguments, *more, "-o", folder / "top.csv", "--seed", seed)
            for seed in range(1000, 1005)
        ]

    for mode in ["one-pass", "two-pass", "guided", "refined"]:
        found = runs("detect", "--window", window, "--mode", mode, "--rank", "signal-region")
        yield [mode, *figures(found), f"chance {found[0]['chance_purity']:.2f}; {found[0]['members']} members"]
    scans = runs("scan")
    first = [(scan["detections"] or [{}])[0] for scan in scans]
    places = [
        [f"({one['mu_phi']:.1f}, {one['mu_lambda']:.1f}) p={one['p_value']:.0e}" for one in scan["detections"]]
        for scan in scans
    ]
    yield ["blind", *figures(first), f"detections by seed: {places}"]


def refined_by_seed(folder: Path, *arguments: object) -> None:
    options = ["--window", CORRIDOR_WINDOW, "--mode", "refined", "--rank", "signal-region", "-o", folder / "top.csv"]
    runs = [tidalbench("detect", *arguments, *options, "--seed", seed) for seed in range(1000, 1100)]
    print(f"`refined` claims it on {sum(run['found_stream'] for run in runs)} of {len(runs)} seeds.")
    print("Its lowest purities:", sorted(run["purity"] for run in runs)[:20], end="\n\n")


def mock_sky(folder: Path) -> Path:
    """Each patch's field, at its natural density, where its centre is the nearest; and the real members as they are."""
    table = pd.read_csv(real_file("members/gd1_patch_centers.csv"))
    centers = SkyCoord(table["ra"], table["dec"], unit="deg").cartesian.xyz.value
    tidalbench("convert", real_file(DR3_MEMBERS), "-o", folder / "members.h5")
    members = read_patch(folder / "members.h5")
    parts = [members]
    for i, center in enumerate(zip(table["ra"], table["dec"], strict=True)):
        settings = {"field.stars": "auto", "stream.members": 0, "errors.release": "dr3", "study.seed": 1000 + i}
        field = mock({"patch.center": center, **settings})
        nearest = (SkyCoord(field["ra"], field["dec"], unit="deg").cartesian.xyz.value.T @ centers).argmax(axis=1)
        field["source_id"] += i * 10**8
        parts.append(field[nearest == i])
    sky = pd.concat(parts, join="inner").drop(columns="member", errors="ignore").sample(frac=1, random_state=1)
    print(f"{len(members)} real members among {len(sky)} stars\n")
    with h5py.File(folder / "sky.h5", "w") as file:
        for name in sky:
            file[name] = sky[name].to_numpy()
    return folder / "sky.h5"


def injected(folder: Path, sky: Path) -> Iterator[list[object]]:
    for i, options in enumerate(
        [
            "--mode one-pass --kmeans",
            "--mode two-pass --kmeans",
            "--mode guided",
            "--window blind",
            "--mode matched",
        ]
    ):
        common = ["--centers", "gd1", "--members", real_file(DR3_MEMBERS), "--cuts", "fiducial", "-o", folder / str(i)]
        summary = tidalbench("survey", sky, *common, *options.split())
        longest = (summary["streams"] or [{"patches": []}])[0]
        detected = sum(patch["found"] > patch["selected"] / 2 for patch in summary["patches"])
        counts = f"{summary['found']} of {summary['selected']}"
        yield [f"`{options}`", counts, *figures([summary]), detected, len(longest["patches"]), *figures([longest])]
    print(
        "members after the cuts:",
        summary["members_after_cuts"],
        "by patch:",
        [p["members_after_cuts"] for p in summary["patches"]],
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        corridor = [
            real_file("field/gd1_dr3_corridor.fits"),
            "--center",
            "148.6,36",
            "--members",
            real_file(DR3_MEMBERS),
        ]
        print_table(
            ["DR3 corridor", "purity", "completeness", ""],
            real_field(folder, *corridor, "--top", 50, window=CORRIDOR_WINDOW),
        )
        refined_by_seed(folder, *corridor, "--top", 50)
        line = [
            real_file("field/gd1_dr2_centerline.hdf5"),
            "--table",
            "centerline",
            "--members",
            real_file(DR2_MEMBERS),
        ]
        print_table(
            ["DR2 centre line", "purity", "completeness", ""], real_field(folder, *line, "--top", 250, window="truth")
        )
        header = ["survey", "labelled of selected", "purity", "completeness", "patches above 50%", "patches joined"]
        print_table([*header, "its purity", "its completeness"], injected(folder, mock_sky(folder)))


if __name__ == "__main__":
    main()
