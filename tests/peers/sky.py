"""A survey of a twelfth of the realistic sky with planted streams, and from it the cost of DR3 away from the plane."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import healpy
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import Settings, measured, print_table, read_patch, tidalbench

ORDER = 2
LEAVES = np.arange(32, 48)  # the base pixel about (225°, 42°), which lies above b = 25°
STREAMS = 20
LEAST_LATITUDE = 25


def realistic(folder: Path, center: tuple[float, float], seed: int, settings: Settings) -> pd.DataFrame:
    (folder / "mock.toml").write_text('preset = "realistic"\n')
    own = {"patch.center": center, "study.seed": seed, **settings}
    tidalbench("mock", "--config", folder / "mock.toml", "-o", folder / "mock.h5", settings=own)
    stars = read_patch(folder / "mock.h5")
    return stars.assign(source_id=stars["source_id"] + seed * 10**8, leaf=pixels_of(stars))


def pixels_of(stars: pd.DataFrame) -> pd.Series:
    return pd.Series(healpy.ang2pix(2**ORDER, stars["ra"], stars["dec"], nest=True, lonlat=True))


def center_of(pixel: int, order: int) -> tuple[float, float]:
    ra, dec = healpy.pix2ang(2**order, pixel, nest=True, lonlat=True)
    return float(ra), float(dec)


def write_catalogue(folder: Path) -> pd.DataFrame:
    """As HATS, without labels. Returns the members."""
    places = np.random.default_rng(1000).choice(np.arange(4 * LEAVES[0], 4 * LEAVES[-1] + 4), STREAMS, replace=False)
    alone = {"field.stars": 100, "sky.objects": "none"}
    members = pd.concat(
        realistic(folder, center_of(place, ORDER + 1), 2000 + i, alone).query("member > 0").assign(planted=i)
        for i, place in enumerate(places)
    )
    (folder / f"sky/Norder={ORDER}/Dir=0").mkdir(parents=True)
    for leaf in LEAVES:
        field = realistic(folder, center_of(int(leaf), ORDER), 1000 + int(leaf), {"stream.members": 0})
        stars = pd.concat([field, members], join="inner").query(f"leaf == {leaf}").sample(frac=1, random_state=1)
        stars.drop(columns=["leaf", "member"]).to_parquet(folder / f"sky/Norder={ORDER}/Dir=0/Npix={leaf}.parquet")
    return members


def stars_above_the_plane(folder: Path) -> float:
    """In the mock sky, which has no Magellanic Clouds, from a small cone in each pixel."""
    centers = [center_of(pixel, ORDER) for pixel in range(12 * 4**ORDER)]
    high = np.abs(SkyCoord(centers, unit="deg").galactic.b.deg) > LEAST_LATITUDE
    cone = {"stream.members": 0, "patch.radius_deg": 1, "sky.objects": "none"}
    counts = [len(realistic(folder, centers[i], 3000, cone)) for i in np.flatnonzero(high)]
    return float(np.mean(counts) / np.pi * 41253 * (1 - np.sin(np.radians(LEAST_LATITUDE))))


def surveys(folder: Path, members: pd.DataFrame, per_star: dict[str, float]) -> Iterator[list[object]]:
    for mode, count in [("blind", 4), ("blind", 8), ("blind", 16), ("matched", 16)]:
        files = [folder / f"sky/Norder={ORDER}/Dir=0/Npix={leaf}.parquet" for leaf in LEAVES[:count]]
        stars = sum(len(pd.read_parquet(file, columns=["ra"])) for file in files)
        output = folder / f"{mode}-{count}"
        options = ["--centers", "sky", "--min-latitude", LEAST_LATITUDE, "--keep", "none", "--threads", 2]
        seconds, gigabytes, summary = measured(
            "survey", *files, *options, "--mode", mode, "-o", output, settings={"known.galstreams": "none"}
        )
        per_star[mode] = 2 * seconds / stars
        found = pd.read_csv(output / "candidates.csv").merge(members[["source_id", "planted"]], how="left")
        share = found.groupby("joined")["planted"].value_counts(normalize=True, dropna=False).reset_index()
        held = share.dropna().query("proportion > 0.25")
        others = [one["known"] for i, one in enumerate(summary["streams"]) if i not in set(held["joined"])]
        area = count * healpy.nside2pixarea(2**ORDER, degrees=True)
        size = [f"{area:.0f}", f"{stars / 1e6:.1f}", len(summary["patches"]), f"{seconds:.0f}", f"{gigabytes:.1f}"]
        yield [mode, *size, held["planted"].nunique(), len(held), sum(map(bool, others)), others.count([])]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, per_star = Path(name), dict[str, float]()
        header = ["mode", "square degrees", "million stars", "tiles", "s", "GB", "planted streams found", "in entries"]
        print_table([*header, "known objects", "false"], surveys(folder, write_catalogue(folder), per_star))
        stars = stars_above_the_plane(folder)
    print(f"{stars / 1e6:.0f} million stars lie at |b| > {LEAST_LATITUDE}°.\n")
    print_table(["mode", "core hours"], ([mode, f"{stars * cost / 3600:.1f}"] for mode, cost in per_star.items()))


if __name__ == "__main__":
    main()
