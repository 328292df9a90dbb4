"""The mode `cwola`, a window that slides, and the unusual streams that they are for."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from program import real_file, refusal, run, run_json, table

# Ranks the stars by their distance from the window's centre, and from one motion in mu_phi.
NEAREST = """
import csv, json, sys
center = json.load(open(sys.argv[2]))["center"]
with open(sys.argv[3], "w") as file:
    for star in csv.DictReader(open(sys.argv[1])):
        print(star["source_id"], -abs(complex(float(star["mu_phi"]) - 9, float(star["mu_lambda"]) - center)), file=file)
"""


def field_with_a_line(members, motion, feh=-1.0):
    """Writes stars.csv. Only their place, their motion and their `feh` tell the members."""
    random = np.random.default_rng(6)
    count = 30000
    stars = pd.DataFrame({"ra": random.uniform(172, 188, count), "dec": random.uniform(-8, 8, count)})
    stars[["pmra", "pmdec"]] = random.normal(0, 3, (count, 2))
    stars[["bp_rp", "phot_g_mean_mag", "parallax"]] = random.uniform([0.4, 16, 0], [1.6, 19, 0.5], (count, 3))
    stars = stars.assign(feh=random.normal(-1, 0.4, count), member=(stars.index < members).astype(int))
    on = stars.member == 1
    stars.loc[on, "dec"] = 0.3 * (stars.ra[on] - 180) + random.normal(0, 0.2, members)
    stars.loc[on, ["pmra", "pmdec"]] = random.normal(motion, 0.25, (members, 2))
    stars.loc[on, "feh"] = random.normal(feh, 0.1, members)
    stars.to_csv("stars.csv", index=False)


def scan(*options):
    return run_json("scan", "stars.csv", "-o", "found.csv", *options)["detections"]


def test_cwola_finds_by_a_further_column_what_blind_misses_and_owes_its_list_to_training():
    field_with_a_line(45, (1, -1), feh=-2.6)
    more = "--set=detect.more_features=feh"
    assert scan("--mode=blind", more) == []
    [found] = scan("--mode=cwola", more, "--report=page.html")
    assert found["purity"] > 0.7 and found["completeness"] > 0.8 and len(found["histograms"]) == 4
    assert all(one["completeness"] < 0.7 for one in scan("--mode=cwola", more, "--set=detect.learn=false"))
    assert "did you mean" in refusal(
        "scan", "stars.csv", "-o", "a.csv", "--mode=cwola", "--set=detect.more_features=fe"
    )


@pytest.mark.parametrize("offset", [0.4, 1.2])
def test_a_stripe_of_the_sky_in_which_a_further_column_is_offset_is_no_stream_and_hides_none(offset):
    field_with_a_line(80, (7, -6), feh=-2.2)
    stars = pd.read_csv("stars.csv")
    stars.loc[abs(stars.dec + 0.5 * (stars.ra - 178)) < 0.5, "feh"] -= offset
    stars.to_csv("stars.csv", index=False)
    [found] = scan("--mode=cwola", "--set=detect.more_features=feh")
    assert found["purity"] > 0.8


def test_cwola_finds_gd1_alone_in_the_real_corridor():
    found = run_json("scan", real_file("field/gd1_dr3_corridor.fits"), "--mode=cwola", "-o", "found.csv")
    assert {one["known"] for one in found["detections"]} == {"GD-1"}


@pytest.fixture
def sliding():
    Path("nearest.py").write_text(NEAREST)
    Path("mine.toml").write_text(f'[detectors.mine]\ncommand = ["{sys.executable}", "nearest.py"]\nslide = true\n')
    return ["--config=mine.toml", "--mode=mine", "--set=detectors.mine.detect.top=100"]


def test_a_users_window_slides_to_a_stream_and_claims_nothing_without_one(sliding):
    field_with_a_line(150, (9, -5.5))
    [found] = scan(*sliding)
    assert found["log10_p"] < -20 and found["purity"] > 0.9 and found["pmdec"] == pytest.approx(-5.5, abs=0.2)
    assert pd.read_csv("found.csv").score.is_monotonic_decreasing
    field_with_a_line(0, (0, 0))
    assert scan(*sliding) == []


def test_a_stream_that_the_sliding_detector_does_not_select_is_not_found_for_it(sliding):
    field_with_a_line(300, (-9, -5.5))
    assert scan(*sliding) == [] and len(scan("--mode=blind")) == 1


def test_a_study_measures_the_false_alarms_of_a_sliding_mode():
    Path("a.toml").write_text('[detectors.slid]\nmode = "guided"\nslide = true\n')
    small = ["--set=field.stars=15000", "--set=stream.members=300", "--set=errors.release=dr3"]
    slid = run_json("study", "a.toml", "--modes=slid", "--streams=1", *small, "-o", "a")["modes"]["slid"]
    assert slid["recovered"] == 1 and slid["false_alarms"]["patches"] == 1 and float(table("a")[0]["p_value"]) < 1e-9
    Path("b.toml").write_text('[detectors.slid]\nmode = "blind"\nslide = true\n')
    assert "no window to slide" in refusal("settings", "b.toml")


def unusual(stream, *options):
    run("mock", "-o", "mock.csv", "--config=unusual", "--stream", stream, "--field-stars", 5000, *options)
    stars = pd.read_csv("mock.csv")
    return stars[stars.member == 1], stars.query("member == 0 and known_object == 0")


def test_each_kind_of_unusual_stream_is_unusual_in_its_way():
    rich, field = unusual(0)
    assert rich.feh.mean() > -0.6 and rich.feh.std() == pytest.approx(0.3, rel=0.25)
    assert field.feh.notna().all() and -1.5 < field.feh.mean() < -0.5 and field.feh.std() > 0.5
    mixed = unusual(1, "--set=spectra.feh_error=0")[0]
    assert 0.25 < (mixed.feh > -0.75).mean() < 0.75
    assert unusual(3)[0].feh.mean() < -2.7
    exact = ["--errors=none", "--set=sky.scanning=uniform"]
    moved, usual = (unusual(2, *exact, *more)[0] for more in ([], ["--set=stream.kinds=usual"]))
    kms = 4.74 * np.hypot(*(moved[["pmra", "pmdec"]].mean() - usual[["pmra", "pmdec"]].mean())) / usual.parallax.mean()
    assert 70 < kms < 160
    centers = [SkyCoord(one.ra.median(), one.dec.median(), unit="deg") for one in (moved, usual)]
    assert centers[0].separation(centers[1]).deg < 0.01


def test_metallicities_end_at_their_limit_and_leak_nothing():
    stars = pd.concat(unusual(0, "--set=spectra.limit_g=19"))
    assert (stars.feh.notna() == (stars.phot_g_mean_mag < 19)).all()
    assert not run_json("leakage", "unusual")["leaks"]
