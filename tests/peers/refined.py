"""What the refined mode gains from errors and a further column, keeps of a spur, and claims without a stream."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import Array, print_table, read_patch, real_file, tidalbench
from gala.coordinates import GD1Koposov10

STREAMS = 24
FEATURES = ["phi", "lambda", "mu_phi", "bp_rp", "phot_g_mean_mag"]


def metallicities(member: Array, random: np.random.Generator) -> Array:
    """Made up: a field of thick disc and halo in equal parts, a stream at −1.6, and an error of 0.3 dex."""
    size = len(member)
    field = np.where(random.random(size) < 0.5, random.normal(-0.6, 0.3, size), random.normal(-1.5, 0.5, size))
    return np.where(member > 0, -1.6, field) + random.normal(0, 0.3, size)


def search(patch: Path, window: str, settings: dict[str, Any], mode: str = "refined") -> Any:
    top = patch.with_name("top.h5")
    return tidalbench("detect", patch, "-o", top, f"--window={window}", "--mode", mode, settings=settings)


def hard_streams(patch: Path) -> Iterator[dict[str, Any]]:
    for stream in range(STREAMS):
        make = ["mock", "--config", "hard", "--stream", stream, "-o", patch]
        tidalbench(*make)
        with h5py.File(patch, "r+") as file:
            member = file["member"][:]
            file["feh"] = metallicities(member, np.random.default_rng(1000 + stream))
        top = {"detect.top": min(250, int(member.sum()))}
        usual = search(patch, "truth", top)
        row = {
            "without the errors": search(patch, "truth", {**top, "detect.errors": False})["purity"],
            "as it is": usual["purity"],
            "with a metallicity": search(patch, "truth", {**top, "detect.features": [*FEATURES, "feh"]})["purity"],
        }
        tidalbench(*make, "--empty")
        yield {**row, "p": search(patch, "{center},{sigma}".format(**usual["window"]), top)["p_value"]}


def spur_shares(patch: Path) -> Iterator[dict[str, Any]]:
    model = real_file("sky/models/gd1_spur_bonaca2019.csv")
    for seed in range(1000, 1004):
        sky = {"stream.file": str(model), "stream.members": 1500, "errors.release": "dr3", "study.seed": seed}
        tidalbench("mock", "-o", patch, "--center", "152,39", settings=sky)
        members = read_patch(patch).query("member > 0")
        there = SkyCoord(members["ra"], members["dec"], unit="deg").transform_to(GD1Koposov10())
        in_spur = (there.phi1.deg > -38) & (there.phi1.deg < -26) & (there.phi2.deg > 0.7)
        for mode in ["wide", "refined", "guided"]:
            search(patch, "truth", {"detect.top": len(members)}, mode)
            kept = members["source_id"].isin(read_patch(patch.with_name("top.h5"))["source_id"])
            counts = {"spur": in_spur.sum(), "of_spur": kept[in_spur].sum()}
            yield {"mode": mode, **counts, "rest": (~in_spur).sum(), "of_rest": kept[~in_spur].sum()}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        patch = Path(name) / "patch.h5"
        purities = pd.DataFrame(hard_streams(patch))
        p = purities.pop("p")
        changes = purities.sub(purities["as it is"], axis=0)
        print_table(
            [f"{STREAMS} hard streams", "recovered", "mean `purity_at_n`", "change, with its standard error"],
            (
                [way, (own > 0.5).sum(), f"{own.mean():.2f}", f"{changes[way].mean():+.3f} ± {changes[way].sem():.3f}"]
                for way, own in purities.items()
            ),
        )
        print(f"Without the stream, in its window: {(p < 0.05).sum()} have p < 0.05; the least is {p.min():.2g}\n")
        sums = pd.DataFrame(spur_shares(patch)).groupby("mode", sort=False).sum()
        print_table(
            ["mode", "of the spur", "of the other members"],
            ([row.Index, f"{row.of_spur} of {row.spur}", f"{row.of_rest / row.rest:.2f}"] for row in sums.itertuples()),
        )


if __name__ == "__main__":
    main()
