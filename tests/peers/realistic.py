"""The streams of `realistic` beside the real ones."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import print_table, read_patch, tidalbench

QUANTILES = [0.1, 0.25, 0.5, 0.75, 0.9]
# The STREAMFINDER atlas (Ibata et al. 2024): 60 streams at |b| > 25°, each in a patch of 15°.
REAL: dict[str, list[float]] = {
    "members": [37, 45, 114, 196, 397],
    "length (deg)": [8, 13, 19, 24, 26],
    "width, σ (deg)": [0.25, 0.34, 0.5, 1.1, 2.0],
    "proper motion (mas/yr)": [2.2, 3.5, 5.3, 8.8, 21],
    "distance (kpc)": [3.4, 4.7, 7.4, 13, 18],
}
BARE = {"field.stars": 0, "sky.objects": "none"}


def shape_of(stars: pd.DataFrame, distance: float) -> list[float]:
    """The length holds the central 96%, and the width is half of the central 68% about a parabola."""
    places = SkyCoord(stars.ra, stars.dec, unit="deg").cartesian.xyz.value.T
    places -= places.mean(0)
    along, across = np.degrees(places @ np.linalg.svd(places, full_matrices=False)[2][:2].T).T
    left = across - np.polyval(np.polyfit(along, across, 2), along)
    motion = np.hypot(stars.pmra.median(), stars.pmdec.median())
    return [
        len(stars),
        np.ptp(np.quantile(along, [0.02, 0.98])),
        np.ptp(np.quantile(left, [0.16, 0.84])) / 2,
        motion,
        distance,
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "patch.h5"
        command = ["mock", "--config", "realistic", "-o", path, "--stream"]
        shapes = []
        for stream in range(100):
            distance = tidalbench(*command, stream, settings=BARE)["distance_kpc"]
            shapes.append(shape_of(read_patch(path), distance))
        rows = [
            [name, *(f"{ours:.3g} ({real})" for ours, real in zip(quantiles, REAL[name], strict=True))]
            for name, quantiles in zip(REAL, np.quantile(shapes, QUANTILES, axis=0).T, strict=True)
        ]
        print_table(["mock (real)", *(f"{q:.0%}" for q in QUANTILES)], rows)


if __name__ == "__main__":
    main()
