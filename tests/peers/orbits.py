"""The distances and radial velocities that `matched` gives to mock streams, against those of their progenitors."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import print_table, tidalbench
from gala.coordinates import GreatCircleICRSFrame

STREAMS = {"realistic": 50, "hard": 30}
ERRORS = {"distance_kpc": "distance_error_kpc", "radial_velocity_kms": "radial_velocity_error_kms"}


def at_progenitor(found: Any, truth: Any) -> dict[str, float]:
    """NaN where the track ends before the progenitor."""
    pole, origin = (SkyCoord(*found["frame"][name], unit="deg") for name in ("pole", "origin"))
    frame = GreatCircleICRSFrame(pole=pole, origin=origin)

    def along(place: Any) -> Any:
        return SkyCoord(place["ra"], place["dec"], unit="deg").transform_to(frame).phi1.wrap_at("180d").deg

    track = pd.DataFrame(found["track"]).dropna(subset="distance_kpc").assign(phi1=along).sort_values("phi1")
    return {
        name: float(np.interp(along(truth), track.phi1, track[name], left=np.nan, right=np.nan))
        for name in [*ERRORS, *ERRORS.values()]
    }


def offsets(study: str, patch: Path) -> Iterator[dict[str, float]]:
    """Of each stream that is claimed: its detection is the one with the most members."""
    for stream in range(STREAMS[study]):
        truth = tidalbench("mock", "--config", study, "--stream", stream, "-o", patch)
        found = tidalbench("scan", patch, "--mode", "matched", "-o", patch.with_name("top.h5"))["detections"]
        if own := [one for one in found if one["orbit"] and one["purity"] > 0.25]:
            fit = at_progenitor(max(own, key=lambda one: one["completeness"]), truth)
            pulls = {name: (fit[name] - truth[name]) / fit[error] for name, error in ERRORS.items()}
            yield {"share": fit["distance_kpc"] / truth["distance_kpc"] - 1, **pulls}


def row_of(study: str, patch: Path) -> list[object]:
    claimed = pd.DataFrame(offsets(study, patch)).abs()
    off = claimed.dropna()
    within = [(off[name] < sigmas).sum() for name in ERRORS for sigmas in (1, 2)]
    return [study, len(claimed), len(off), f"{off.share.median():.1%}", (off.share < 0.1).sum(), *within]


def main() -> None:
    header = ["study", "claimed", "reach the progenitor", "median error in distance", "within 10%"]
    header += [f"{name} within {sigmas}σ" for name in ("distance", "velocity") for sigmas in (1, 2)]
    with tempfile.TemporaryDirectory() as name:
        print_table(header, (row_of(study, Path(name) / "patch.h5") for study in STREAMS))


if __name__ == "__main__":
    main()
