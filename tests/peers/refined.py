"""What the refined mode gains from errors and a further column, and claims without a stream."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from common import Array, print_table, tidalbench

STREAMS = 24
FEATURES = ["phi", "lambda", "mu_phi", "bp_rp", "phot_g_mean_mag"]


def metallicities(member: Array, random: np.random.Generator) -> Array:
    """Made up: a field of thick disc and halo in equal parts, a stream at −1.6, and an error of 0.3 dex."""
    size = len(member)
    field = np.where(random.random(size) < 0.5, random.normal(-0.6, 0.3, size), random.normal(-1.5, 0.5, size))
    return np.where(member > 0, -1.6, field) + random.normal(0, 0.3, size)


def search(patch: Path, window: str, settings: dict[str, Any]) -> Any:
    top = patch.with_name("top.h5")
    return tidalbench("detect", patch, "-o", top, f"--window={window}", "--mode", "refined", settings=settings)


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
        print(f"Without the stream, in its window: {(p < 0.05).sum()} have p < 0.05; the least is {p.min():.2g}")


if __name__ == "__main__":
    main()
