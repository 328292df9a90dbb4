"""Surveys that lay their own tiles, and catalogues whose files are named by their pixels."""

import json
import os
import re
import shutil
from pathlib import Path

import healpy
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from program import refusal, run, run_json

SKY = ["--centers", "sky", "--radius", 10]


@pytest.fixture(scope="module")
def stars():
    """A field of 50° × 24° in the south Galactic cap, a long stream, a short one, and a cluster."""
    random = np.random.default_rng(4)

    def some(ra, dec, motion, spread, reddest, name):
        pmra, pmdec = random.normal(motion, spread, (len(ra), 2)).T
        light = {"phot_g_mean_mag": random.uniform(16, 20, len(ra)), "bp_rp": random.uniform(0.5, reddest, len(ra))}
        return pd.DataFrame({"ra": ra % 360, "dec": dec, "pmra": pmra, "pmdec": pmdec, **light, "part": name})

    flat, normal = random.uniform, random.normal
    table = pd.concat(
        [
            some(flat(-25, 25, 30_000), flat(-12, 12, 30_000), (0, -2), 6, 2, "field"),
            some(flat(-22, 22, 700), normal(0.5, 0.2, 700), (-7, 5), 0.3, 0.8, "long"),
            some(normal(16, 0.2, 250), flat(-8, 8, 250), (6, -9), 0.3, 0.8, "short"),
            some(normal(-8, 0.1, 200), normal(-5, 0.1, 200), (4, 7), 0.3, 0.8, "cluster"),
        ]
    ).sample(frac=1, random_state=1, ignore_index=True)
    pixel = healpy.ang2pix(2**12, table["ra"], table["dec"], nest=True, lonlat=True)
    table.insert(0, "source_id", pixel * 2**35 + table.index)
    return table.sort_values("source_id", ignore_index=True)


@pytest.fixture(scope="module")
def whole(stars, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sky")
    stars.to_parquet(folder / "sky.parquet")
    run("survey", folder / "sky.parquet", *SKY, "-o", folder / "survey")
    return folder


def pixels_of(stars, order):
    return stars["source_id"].to_numpy() >> (35 + 2 * (12 - order))


def hats(stars):
    """Leaves of two orders, and a margin that would count stars twice. Returns the file of each star."""
    order = np.where(stars["dec"] > 0, 2, 3)
    order[np.isin(pixels_of(stars, 2), pixels_of(stars, 2)[order == 2])] = 2
    leaves = zip(order, pixels_of(stars, order), strict=True)
    names = [f"gaia/dataset/Norder={k}/Dir=0/Npix={n}.parquet" for k, n in leaves]
    for name, part in stars.groupby(np.array(names)):
        Path("dr3", name).parent.mkdir(parents=True, exist_ok=True)
        part.to_parquet(Path("dr3", name), index=False)
    Path("dr3/gaia/properties").write_text("dataproduct_type=object\n")
    Path("dr3/gaia/dataset/_metadata").write_text("PAR1")
    shutil.copytree("dr3/gaia", "dr3/margin")
    Path("dr3/margin/properties").write_text("dataproduct_type=margin\n")
    for file in Path("dr3/margin").rglob("*.parquet"):
        file.write_text("not to be read")
    return np.array([f"dr3/{name}" for name in names])


def bulk(stars):
    names = np.array([f"dr3/GaiaSource_{n << 10:06}-{(n << 10) + 1023:06}.csv.gz" for n in pixels_of(stars, 3)])
    Path("dr3").mkdir()
    Path("dr3/_MD5SUM.txt").write_text("sums")
    for name, part in stars.groupby(names):
        part.to_csv(name, index=False)
    return names


def what_streams_hold(folder):
    candidates = pd.read_csv(Path(folder, "candidates.csv"))
    return [part["part"].value_counts() for _, part in candidates.groupby("joined")]


def assert_each_is_found_once(stars, folder):
    held = what_streams_hold(folder)
    assert sorted(counts.idxmax() for counts in held) == ["cluster", "long", "short"]
    for counts in held:
        assert counts.max() > 0.85 * counts.sum()
        assert counts.max() > 0.85 * (stars["part"] == counts.idxmax()).sum()


def test_tiles_cover_the_stars_and_each_object_is_listed_once(stars, whole):
    summary = json.loads((whole / "survey/summary.json").read_text())
    tiles = SkyCoord([patch["center"] for patch in summary["patches"]], unit="deg")
    assert SkyCoord(stars["ra"], stars["dec"], unit="deg").match_to_catalog_sky(tiles)[1].deg.max() < 9
    assert len(tiles) < 16
    assert_each_is_found_once(stars, whole / "survey")
    (clump,) = (stream for stream in summary["streams"] if stream["shape"] == "clump")
    assert clump["center"] == pytest.approx([352, -5], abs=0.1)
    assert not (whole / "survey/sorted-stars").exists()


def test_shards_read_the_catalogue_once_and_give_the_same(whole):
    survey = ["survey", whole / "sky.parquet", *SKY, "-o", "a"]
    assert run_json(*survey, "--shard", "0/3")["missing"] > 0
    (copy,) = Path("a/sorted-stars").glob("*.sorted")
    made = copy.stat()
    run(*survey, "--shard", "1/3")
    assert (copy.stat().st_ino, copy.stat().st_mtime_ns) == (made.st_ino, made.st_mtime_ns)
    assert "holds a survey with" in refusal(*survey, "--min-latitude", 50)
    run(*survey)
    assert Path("a/candidates.csv").read_text() == (whole / "survey/candidates.csv").read_text()


def test_stars_near_the_plane_are_left_out(whole):
    run("survey", whole / "sky.parquet", *SKY, "--min-latitude", 58, "-o", "a")
    found = pd.read_csv("a/candidates.csv")
    assert 58 <= -SkyCoord(found["ra"], found["dec"], unit="deg").galactic.b.deg.max() < 58.5
    assert "none is 89 degrees" in refusal("survey", whole / "sky.parquet", *SKY, "--min-latitude", 89, "-o", "b")
    assert not Path("b").exists()


def test_a_file_without_stars_is_not_blamed_on_the_latitude(stars):
    stars[:0].to_csv("none.csv", index=False)
    assert "none.csv: too few stars: none has a place" in refusal("survey", "none.csv", *SKY, "-o", "a")


def assert_tiles_hold_every_star(stars, folder):
    """In the window of the long stream, which is quicker than a blind search."""
    summary = run_json("survey", folder, *SKY, "--window=5,0.3", "--mode=guided", "-o", "a")
    places = SkyCoord(stars["ra"], stars["dec"], unit="deg")
    away = np.array([places.separation(SkyCoord(*tile["center"], unit="deg")).deg for tile in summary["patches"]])
    assert summary["missing"] == 0 and away.min(axis=0).max() < 9
    assert [tile["stars"] for tile in summary["patches"]] == list((away <= 10).sum(axis=1))
    assert (pd.read_csv("a/candidates.csv")["part"] == "long").sum() > 0.85 * 700


def test_a_hats_folder_is_tiled_by_the_names_of_its_files(stars):
    hats(stars)
    assert run_json("survey", "dr3", "--centers", "sky", "-o", "a")["missing"] == 0
    assert_each_is_found_once(stars, "a")


def test_so_are_bulk_files(stars):
    bulk(stars)
    assert_tiles_hold_every_star(stars, "dr3")


@pytest.mark.parametrize("layout", [hats, bulk])
def test_only_the_files_that_a_patch_needs_are_opened(stars, layout):
    files = layout(stars)
    away = SkyCoord(stars["ra"], stars["dec"], unit="deg").separation(SkyCoord(16, 0, unit="deg")).deg
    far = set(files) - set(files[away < 13])
    assert far
    for name in far:
        Path(name).write_text("not to be read")
    run("convert", "dr3", "--center", "16,0", "--radius", 10, "-o", "cone.csv")
    assert set(pd.read_csv("cone.csv")["source_id"]) == set(stars["source_id"][away <= 10])
    Path("centers.csv").write_text("ra,dec\n16,0\n16,1\n")
    survey = ["survey", "dr3", "--centers", "centers.csv", "--radius", 10, "-o", "a"]
    assert run_json(*survey)["patches"][0]["stars"] == (away <= 10).sum()

    # A folder does not mix the results of two catalogues.
    changed = files[away.argmin()]
    fewer = stars[files == changed][::2]
    fewer.to_parquet(changed, index=False) if layout is hats else fewer.to_csv(changed, index=False)
    assert "files of other sizes" in refusal(*survey)


def test_files_whose_names_mislead_lose_no_star(stars):
    Path("dr3").mkdir()
    for number in range(2):
        stars[number::2].to_csv(f"dr3/GaiaSource_{number}-{number}.csv", index=False)
    said = run("convert", "dr3", "--center", "45,0", "--radius", 30, "-o", "cone.csv").stderr
    assert "not in the pixels of its name" in said
    away = SkyCoord(stars["ra"], stars["dec"], unit="deg").separation(SkyCoord(45, 0, unit="deg")).deg
    assert len(pd.read_csv("cone.csv")) == (away <= 30).sum()
    assert_tiles_hold_every_star(stars, "dr3")


@pytest.mark.parametrize("layout", [hats, bulk])
def test_a_broken_download_and_a_cone_beside_the_files_are_refused(stars, layout):
    files = layout(stars)
    if layout is hats:
        parts = {",".join(re.findall(r"(?:Norder|Npix)=(\d+)", file)) for file in files}
        Path("dr3/gaia/partition_info.csv").write_text("\n".join(["Norder,Npix", *parts]))
        Path("dr3/collection.properties").write_text("hats_primary_table_url=gaia\n")
        shutil.copytree("dr3/margin/dataset", "dr3/extension/dataset")
    cone = ["-o", "cone.csv", "--center", "0,0", "--radius", 5]
    run("convert", "dr3", *cone)
    assert "reaches the cone" in refusal("convert", "dr3", "-o", "far.csv", "--center", "180,60", "--radius", 5)
    Path(files[np.hypot(stars.ra - 1, stars.dec - 1).argmin()]).unlink()
    assert "dr3: lacks 1 of the parts" in refusal("convert", "dr3", *cone)
    Path("centers.csv").write_text("ra,dec\n0,0\n")
    assert "dr3: lacks 1 of the parts" in refusal("survey", "dr3", "--centers", "centers.csv", "--radius", 5, "-o", "a")
    run("convert", *filter(os.path.exists, sorted(set(files))), *cone)
