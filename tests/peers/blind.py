"""The blind searches: skies that invite false streams, and the orbit of the real GD-1."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import measured, print_table, read_patch, real_file, real_table, tidalbench

MODES = ["blind", "matched"]
NATURAL = {"errors.release": "dr3", "field.stars": "auto", "stream.members": 0}
CORRIDOR = "field/gd1_dr3_corridor.fits"


def scan(patch: Path, mode: str, *more: object) -> tuple[float, float, Any]:
    with tempfile.TemporaryDirectory() as folder:
        top = Path(folder) / "top.h5"
        return measured("scan", patch, "--mode", mode, "-o", top, *more, settings={"known.galstreams": "none"})


def claims(patch: Path, mode: str) -> str:
    found = scan(patch, mode)[2]["detections"]
    return ", ".join(f"{one['known'] or 'new'} ({one['shape']}, {one['log10_p']:.1f})" for one in found) or "none"


def with_m3(patch: Path) -> Path:
    tidalbench("mock", "-o", patch, "--center", "205,33", settings=NATURAL)
    names = ["source_id", "ra", "dec", "x", "y", "parallax", "pmra", "pmdec", "parallax_error", "pmra_error"]
    names += ["pmdec_error", "pmra_pmdec_corr", "phot_g_mean_mag", "bp_rp", "density", "quality", "chance"]
    m3 = pd.read_csv(real_file("field/M3_edr3_vasiliev.txt"), sep=r"\s+", comment="#", names=names)
    both = pd.concat([read_patch(patch), m3.query("chance > 0.5")], join="inner")
    both.to_parquet(patch.with_suffix(".parquet"))
    return patch.with_suffix(".parquet")


def false_streams(patch: Path) -> Iterator[list[str]]:
    for seed in range(1, 5):
        sky = {**NATURAL, "errors.limit_g": 20.1, "study.seed": seed}
        tidalbench("mock", "-o", patch, "--center", "73,-2", settings=sky)
        yield [f"quasars at (73, −2), seed {seed}", *(claims(patch, mode) for mode in MODES)]
    m3 = with_m3(patch)
    yield ["the real M3 in a natural field", *(claims(m3, mode) for mode in MODES)]
    dusty = {**NATURAL, "sky.dust": str(real_file("sky/dust/ebv_planck13_nside64.fits")), "sky.scanning": "model"}
    tidalbench("mock", "-o", patch, "--center", "l=160,b=-30", settings=dusty)
    yield ["Planck's dust about Perseus", *(claims(patch, mode) for mode in MODES)]
    yield ["the whole corridor of GD-1", *(claims(real_file(CORRIDOR), mode) for mode in MODES)]


def gd1_orbit() -> Iterator[list[str]]:
    listed = real_table("members/track.GD-1.ibata2021.ecsv")
    newer = pd.read_csv(real_file("sky/objects/galstreams_tracks.csv")).query("track == 'GD-1-I24'")
    found = scan(real_file(CORRIDOR), "matched")[2]["detections"]
    points = pd.concat(pd.DataFrame(one["track"]) for one in found if one["orbit"])
    points = points.dropna(subset="distance_kpc").query("members > 2").sort_values("ra")

    def nearest(track: pd.DataFrame, point: Any) -> Any:
        places = SkyCoord(track.ra.to_numpy(), track.dec.to_numpy(), unit="deg")
        return track.iloc[int(np.argmin(places.separation(SkyCoord(point.ra, point.dec, unit="deg"))))]

    for point in points.iloc[np.linspace(0, len(points) - 1, 6).astype(int)].itertuples():
        yield [
            f"{point.ra:.0f}, {point.dec:.0f}",
            f"{point.distance_kpc:.1f} ± {point.distance_error_kpc:.1f}",
            f"{nearest(listed, point).distance:.1f}",
            f"{point.radial_velocity_kms:.0f} ± {point.radial_velocity_error_kms:.0f}",
            *(f"{nearest(track, point).radial_velocity:.0f}" for track in (listed, newer)),
        ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        patch = Path(name) / "patch.h5"
        print_table(["sky", *MODES], false_streams(patch))
        print_table(["RA, Dec", "kpc", "2021", "km/s", "2021", "2024"], gd1_orbit())


if __name__ == "__main__":
    main()
