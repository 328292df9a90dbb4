"""Searches whose right answer is plain, beyond those of `check`: on orbits, on real stars, and across patches."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from gala.coordinates import GD1Koposov10
from program import real_file, refusal, run, run_json

CORRIDOR = "field/gd1_dr3_corridor.fits"
SMALL = ["--radius", 8, "--errors", "dr3", "--field-stars", 40000, "--stream-stars", 150]


def test_a_nearby_stream_is_claimed_with_the_same_bytes_on_any_seed_and_in_any_order_of_rows():
    run("mock", "-o", "mock.csv", "--seed", 4, *SMALL, "--set", "progenitor.distance_kpc=2.5,5")
    stars = pd.read_csv("mock.csv", comment="#", dtype=str)
    lists = []
    for seed in (1, 2):
        stars.sample(frac=1, random_state=seed).to_csv("stars.csv", index=False)
        [found] = run_json("scan", "stars.csv", "--seed", seed, "-o", "found.csv")["detections"]
        assert found["log10_p"] < -10 and found["purity"] > 0.9
        lists.append(Path("found.csv").read_bytes())
    assert lists[0] == lists[1]
    members = stars[stars.member == "1"]
    assert found["pmra"] == pytest.approx(members.pmra.astype(float).mean(), abs=0.5)
    assert found["pmdec"] == pytest.approx(members.pmdec.astype(float).mean(), abs=0.5)


@pytest.mark.parametrize("mode", ["guided", "refined"])
def test_real_fields_give_no_new_stream_at_a_ragged_end_among_quasars_or_in_an_empty_window(mode):
    for name, *where in [
        (CORRIDOR, "--center", "148.6,36", "--window=-8.2,2.36"),
        (CORRIDOR, "--center", "175,53", "--window=0,0.5"),
        ("field/dr3_cone_ra45_dec0.csv", "--window=-3,0.3"),
    ]:
        found = run_json("detect", real_file(name), *where, "--mode", mode, "-o", "found.csv")
        assert found["known"] == "GD-1" if found["found_stream"] else found["selected"] == 0 and "track" not in found


@pytest.mark.parametrize("mode", ["blind", "matched"])
def test_gd1_is_followed_through_the_corridor_without_a_false_gap(mode):
    [found] = run_json("scan", real_file(CORRIDOR), "--mode", mode, "-o", "found.csv")["detections"]
    stars = pd.read_csv("found.csv")
    phi1 = SkyCoord(stars.ra, stars.dec, unit="deg").transform_to(GD1Koposov10()).phi1.deg
    assert found["known"] == "GD-1" and np.sum((phi1 > -32) & (phi1 < -22)) > 25
    gaps = run_json("morphology", "found.csv", "--field", real_file(CORRIDOR))["gaps"]
    assert not [gap for gap in gaps if -32 < gap["phi1"] < -22]


def line_of(members, ra, from_dec, to_dec, pmdec, field_stars=0):
    random = np.random.default_rng(members)
    dec = random.uniform(from_dec, to_dec, 3000)
    line = {"ra": ra + random.normal(0, 0.1, dec.size), "dec": dec, "pmra": 0.0, "pmdec": pmdec, "distance": 6.0}
    pd.DataFrame(line).to_csv("line.csv", index=False)
    sky = ["--center", "190,0", "--radius", 16, "--errors", "dr3", "--field-stars", field_stars, "--seed", members]
    run("mock", "-o", "part.csv", *sky, "--stream-stars", members, "--set", "stream.file=line.csv")
    return pd.read_csv("part.csv", comment="#").drop(columns="source_id")


def test_a_survey_follows_a_stream_into_a_patch_that_would_not_claim_it_and_keeps_two_streams_apart():
    parts = [line_of(200, 190, -14, -1.5, 10, 150000), line_of(17, 190, -1.5, 14, 10), line_of(100, 193, -14, -4, -12)]
    pd.concat(parts).to_csv("stars.csv", index=False)
    Path("centers.csv").write_text("ra,dec\n190,7\n190,-5\n")
    assert run_json("scan", "stars.csv", "--center", "190,7", "--radius", 8, "-o", "none.csv")["detections"] == []
    survey = ["survey", "stars.csv", "--centers", "centers.csv", "--radius", 8, "--window", "blind", "-o", "survey"]
    run(*survey)
    listed = pd.read_csv("survey/candidates.csv")
    assert listed.joined.nunique() == 2 and listed.query("dec > 4").member.sum() >= 5
    stored = {path: path.stat().st_mtime_ns for path in Path("survey/jobs").iterdir()}
    run(*survey)
    assert stored == {path: path.stat().st_mtime_ns for path in stored}

    shapes = run_json("morphology", "survey/candidates.csv")["streams"]
    assert len(shapes) == 2 and not any(shape["spurs"] for shape in shapes)


def test_no_other_mode_runs_in_place_of_the_one_that_was_asked_for():
    run("mock", "-o", "mock.csv", *SMALL)
    assert "one-pass cannot" in refusal("survey", "mock.csv", "--window", "blind", "--mode", "one-pass", "-o", "a")
    pd.read_csv("mock.csv", comment="#").drop(columns="bp_rp").to_csv("grey.csv", index=False)
    assert "needs bp_rp" in refusal("survey", "grey.csv", "--window", "blind", "--mode", "matched", "-o", "b")
    assert "cannot be searched" in refusal("scan", "mock.csv", "--radius", 1.2, "--mode", "matched", "-o", "c.csv")


def real_stream(name, radius=8):
    stars = Table.read(real_file("members/s5_streams_dr3.fits"))
    stars = stars[np.char.strip(stars["regionname"].astype(str)) == name]
    stars.meta.clear()
    stars.write("stream.fits")
    center = f"{np.median(stars['ra'])},{np.median(stars['dec'])}"
    sky = ["--center", center, "--radius", radius, "--errors", "dr3", "--field-stars", "auto"]
    run("mock", "-o", "mock.h5", *sky, "--set", "stream.file=stream.fits")


def test_the_real_300s_does_not_take_the_name_of_a_dwarf_that_it_crosses():
    real_stream("300S")
    search = ["scan", "mock.h5", "--mode", "matched", "--set", "known.galstreams=none", "-o", "found.csv"]
    [found] = run_json(*search)["detections"]
    assert found["known"] is None and found["purity"] > 0.7


def test_the_real_ophiuchus_is_claimed_though_it_is_short_and_its_motion_changes_fast():
    real_stream("Ophiuchus", radius=4)
    [found] = run_json("scan", "mock.h5", "--mode", "matched", "-o", "found.csv")["detections"]
    assert found["shape"] == "line" and found["purity"] > 0.7
    found = run_json("detect", "mock.h5", "--window", "truth", "-o", "found.csv")
    assert found["found_stream"] and found["purity"] > 0.5


def test_too_many_stars_are_searched_in_tiles_that_are_smallest_where_they_are_densest_and_a_stream_is_one():
    stars = line_of(300, 190, -9, 9, 10, 60000)
    dense = line_of(0, 190, -9, 9, 10, 300000).query("ra > 197")
    pd.concat([stars, dense]).to_csv("stars.csv", index=False)
    done = run(
        "scan", "stars.csv", "--center", "190,0", "--radius", 10, "--set=detect.most_stars=10000", "-o", "found.csv"
    )
    found = pd.read_csv("found.csv")
    assert "tiles of 2.5 to 5 degrees" in done.stderr
    assert found.detection.nunique() == 1 and found.member.sum() > 250 and found.member.mean() > 0.9


@pytest.mark.parametrize(("patch", "name"), [(57, "NGC 1904"), (144, "NGC 1261"), (195, "NGC 5272")])
def test_nothing_is_new_in_a_hole_in_dust_beside_a_magellanic_cloud_or_between_two_clusters(patch, name):
    run("mock", "-o", "mock.h5", "--config", "realistic", "--stream", patch, "--empty")
    names = [one["known"] for one in run_json("scan", "mock.h5", "-o", "found.csv")["detections"]]
    assert name in names and None not in names


def test_a_magellanic_cloud_hides_no_stream_and_leaves_none():
    run("mock", "-o", "mock.h5", "--config", "realistic", "--stream", 74, "--set", "field.stars=600000")
    found = run_json("scan", "mock.h5", "--mode", "matched", "-o", "found.csv", "--set=known.galstreams=none")
    [new] = [one for one in found["detections"] if one["known"] is None]
    assert new["purity"] > 0.7 and found["detections"][0]["known"] == "LMC"


def test_the_badly_measured_stars_of_a_magellanic_cloud_make_no_line_along_its_rim():
    run("mock", "-o", "mock.h5", "--config", "realistic", "--seed", 2000, "--stream", 90, "--empty")
    found = run_json("scan", "mock.h5", "--mode=cwola", "-o", "found.h5", "--set=known.galstreams=none")["detections"]
    assert found and all(one["known"] for one in found)


def test_the_field_behind_a_lane_of_dust_across_a_galaxy_is_no_stream():
    random = np.random.default_rng(6)
    count, of_galaxy = 180000, 80000
    stars = pd.DataFrame({"ra": random.uniform(176, 184, count), "dec": random.uniform(-4, 4, count)})
    motion, photometry, galaxy = ["pmra", "pmdec"], ["bp_rp", "phot_g_mean_mag"], stars.index < of_galaxy
    stars[motion] = random.normal(0, 4, (count, 2))
    stars[photometry] = random.uniform([0.6, 14], [1.3, 20], (count, 2))
    stars.loc[galaxy, motion] = random.normal([2, 0], 0.2, (of_galaxy, 2))
    stars.loc[galaxy, photometry] = random.uniform([1.3, 15], [2.2, 17], (of_galaxy, 2))
    stars[photometry] += np.outer(np.exp(-8 * (stars.dec - 0.3 * (stars.ra - 180)) ** 2), [0.8, 1.6])
    stars.assign(member=galaxy.astype(int))[stars.phot_g_mean_mag < 20].to_parquet("stars.parquet")
    found = run_json("scan", "stars.parquet", "-o", "found.csv")["detections"]
    assert all(one["purity"] > 0.9 for one in found)


def test_a_rich_stream_along_a_streak_of_deep_scans_is_claimed():
    run("mock", "-o", "mock.h5", "--config", "hard", "--stream", 12)
    found = run_json("detect", "mock.h5", "--window", "truth", "-o", "found.csv")
    assert found["log10_p"] < -10 and found["purity"] > 0.7


def test_matched_takes_no_streak_of_deep_scans_for_a_far_stream():
    run("mock", "-o", "mock.h5", "--config", "hard", "--seed", 2000, "--stream", 51)
    [found] = run_json("scan", "mock.h5", "--mode", "matched", "-o", "found.csv")["detections"]
    assert found["purity"] > 0.6


def test_two_faint_dwarfs_of_like_motion_make_no_line():
    run("mock", "-o", "mock.h5", "--config", "unusual", "--seed", 1, "--stream", 13)
    search = ["scan", "mock.h5", "--mode=cwola", "--set=detect.more_features=feh", "--set=known.galstreams=none"]
    found = run_json(*search, "-o", "found.csv")["detections"]
    assert found and all(one["shape"] == "clump" and one["known"] for one in found)


def test_stars_that_stand_twice_under_two_ids_make_no_stream():
    run("mock", "-o", "mock.csv", "--seed", 4, *SMALL[:-1], 0)
    stars = pd.read_csv("mock.csv")
    pd.concat([stars, stars.assign(source_id=stars.source_id + 10**6)]).to_csv("twice.csv", index=False)
    once, twice = (run_json("scan", file, "-o", "found.csv") for file in ["mock.csv", "twice.csv"])
    assert twice["detections"] == [] and twice["p_value"] == pytest.approx(once["p_value"], abs=0.01)


@pytest.mark.parametrize("release", ["dr3", "dr4"])
def test_the_recipe_for_real_data_runs_on_just_the_columns_of_the_query(release):
    query = run("query", "--center", "148.6,24.2", "--release", release).stdout
    assert f"FROM gaia{release}.gaia_source\n" in query
    run("mock", "-o", "mock.csv", "--seed", 4, "--center", "148.6,24.2", "--errors", release, "--field-stars", 30000)
    stars = pd.read_csv("mock.csv").assign(ruwe=lambda table: 1 + (table.index % 10 == 0))
    for band, error in [("g", "phot_g_mean_mag_error"), ("bp", "bp_rp_error"), ("rp", "bp_rp_error")]:
        stars[f"phot_{band}_mean_flux_over_error"] = 1.086 / stars[error]
    stars = stars.assign(unreliable_astrometry=False, unreliable_g_photometry=False, tentative_parallax_bias=-0.01)
    stars[query.removeprefix("SELECT").split("FROM")[0].replace(",", " ").split()].to_csv("gaia.csv", index=False)
    run("scan", "gaia.csv", "--center", "148.6,24.2", "--where", "ruwe<1.4", "-o", "found.csv")
    found = pd.read_csv("found.csv")
    assert found.ruwe.max() == 1 and found.source_id.isin(stars.source_id[stars.member == 1]).mean() > 0.9
    assert run_json("morphology", "found.csv")["length_deg"] > 10


def test_a_faint_dwarf_in_a_window_is_a_clump_and_no_line():
    run("mock", "-o", "mock.h5", "--config", "realistic", "--seed", 2000, "--stream", 86)
    found = run_json("detect", "mock.h5", "--window", "truth", "-o", "found.csv")
    assert (found["known"], found["shape"]) == ("Coma Berenices", "clump") and found["length_deg"] < 2
