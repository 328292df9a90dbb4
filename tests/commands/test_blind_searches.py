"""What `scan` and `scan --mode matched` claim, how they name it, and what they say of its place and its orbit."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from gala.coordinates import GreatCircleICRSFrame
from program import real_file, refusal, run, run_json

CORRIDOR = "field/gd1_dr3_corridor.fits"
SPARSE = ["--errors", "dr3", "--field-stars", 150000, "--set", "known.galstreams=none"]
M3 = ["--center", "205,33", "--stream-stars", 0, "--set", "sky.objects=known", *SPARSE]


def test_matched_finds_a_stream_that_the_default_scan_misses_and_measures_its_orbit():
    truth = run_json("mock", "-o", "mock.h5", "--stream-stars", 45, "--set", "progenitor.distance_kpc=6", *SPARSE)
    assert run_json("scan", "mock.h5", "-o", "none.csv")["detections"] == []
    [found] = run_json("scan", "mock.h5", "--mode", "matched", "-o", "found.ecsv")["detections"]
    assert (found["shape"], found["known"]) == ("line", None)
    assert found["purity"] > 0.7 and found["completeness"] > 0.5

    track = pd.DataFrame(found["track"])
    progenitor = SkyCoord(truth["ra"], truth["dec"], unit="deg")
    nearest = track.loc[SkyCoord(track.ra, track.dec, unit="deg").separation(progenitor).argmin()]
    assert nearest.distance_kpc == pytest.approx(truth["distance_kpc"], rel=0.1)
    assert abs(nearest.radial_velocity_kms - truth["radial_velocity_kms"]) < 3 * nearest.radial_velocity_error_kms < 90
    assert found["orbit"]["distance_kpc"] == found["distance_kpc"]
    assert all(error > 0 for error in found["orbit"]["errors"].values())

    stars = Table.read("found.ecsv")
    assert stars["score"].min() >= 0.5
    assert stars["expected_radial_velocity"].unit == u.km / u.s
    margin = np.ptp(track.radial_velocity_kms) / 2 + 10
    assert np.abs(stars["expected_radial_velocity"] - track.radial_velocity_kms.mean()).max() < 2 * margin

    pole, origin = (SkyCoord(*found["frame"][name], unit="deg") for name in ("pole", "origin"))
    own = SkyCoord(stars["ra"], stars["dec"]).transform_to(GreatCircleICRSFrame(pole=pole, origin=origin))
    assert np.median(np.abs(own.phi2.deg)) < 1 < np.std(own.phi1.deg)
    assert abs(np.median(own.phi1.deg)) < 3


def test_a_list_has_no_filler_unless_top_is_given():
    run("mock", "-o", "mock.h5", "--stream-stars", 150, *SPARSE)
    search = ["detect", "mock.h5", "--window", "truth", "-o", "found.csv"]
    likely, filled = run_json(*search), run_json(*search, "--top", 250)
    assert likely["found_stream"] and likely["selected"] < 170 and likely["purity"] > 0.75
    assert filled["selected"] == run_json(*search, "--min-score", 0)["selected"] == 250


def test_quasars_are_no_stream():
    natural = ["--errors", "dr3", "--set", "field.stars=auto", "--set", "errors.limit_g=20.1"]
    run("mock", "-o", "mock.h5", "--center", "73,-2", "--stream-stars", 0, "--seed", 1, *natural)
    assert run_json("scan", "mock.h5", "-o", "found.csv")["detections"] == []


def test_guided_takes_no_quasars_in_a_scanning_streak_for_a_stream():
    run("mock", "-o", "mock.h5", "--config", "hard", "--stream", 35, "--seed", 3)
    found = run_json("detect", "mock.h5", "--mode", "guided", "--window", "truth", "-o", "found.csv")
    assert not found["found_stream"] and found["selected"] == 0


def test_matched_refuses_a_patch_behind_thick_dust():
    run("mock", "-o", "mock.h5", "--center", "l=30,b=0", "--set", "patch.radius_deg=4", "--stream-stars", 0, *SPARSE)
    assert "clear enough of dust" in refusal("scan", "mock.h5", "--mode", "matched", "-o", "found.csv")


def test_clusters_are_named_from_the_users_table_first_and_can_be_masked():
    run("mock", "-o", "mock.h5", *M3)
    search = ["scan", "mock.h5", "-o", "found.csv", "--set", "known.galstreams=none"]
    found = run_json(*search)["detections"]
    assert {one["shape"] for one in found} == {"clump"}
    assert found[0]["known"] == "NGC 5272" and None not in {one["known"] for one in found}

    Path("mine.csv").write_text("name,ra,dec,distance,pmra,pmdec,rhalf\nMy own,205.548,28.377,10.2,-0.15,-2.67,2\n")
    assert run_json(*search, "--known", "mine.csv")["detections"][0]["known"] == "My own"
    masked = [one["known"] for one in run_json(*search, "--mask", "M3")["detections"]]
    assert masked[0] == found[1]["known"] and "NGC 5272" not in masked
    assert "did you mean NGC 5272" in refusal(*search, "--mask", "NGC 52722")
    assert "no such file" in refusal(*search, "--known", "absent.csv")
    assert "no folder of galstreams" in refusal(*search, "--set", "known.galstreams=.")


def test_a_stream_is_named_by_an_installed_galstreams_whatever_its_placeholders(monkeypatch):
    run("mock", "-o", "mock.h5", "--errors", "dr3", "--field-stars", 30000)
    search = ["scan", "mock.h5", "-o", "found.csv"]
    [found] = run_json(*search, "--set", "known.galstreams=none")["detections"]
    track = pd.DataFrame(found["track"])
    folder = Path("site/galstreams/tracks").absolute()
    folder.mkdir(parents=True)
    monkeypatch.setenv("PYTHONPATH", str(folder.parents[1]))

    def named(pmra, pmdec):
        columns = {"ra": track.ra, "dec": track.dec, "distance": 1.0, "pm_ra_cosdec": pmra, "pm_dec": pmdec}
        Table.from_pandas(pd.DataFrame(columns)).write(folder / "track.st.20.0-1.author2020.ecsv", overwrite=True)
        return run_json(*search)["detections"][0]["known"]

    assert found["known"] is None
    assert named(track.pmra, track.pmdec) == named(0.0, 0.0) == "20.0-1"
    assert named(track.pmra + 6, track.pmdec) is None

    # Its log switches a superseded track off.
    (folder / "track.st.Other.author2024.ecsv").write_text((folder / "track.st.20.0-1.author2020.ecsv").read_text())
    (log := folder.with_name("lib") / "master_log.txt").parent.mkdir()
    for on, expected in [(1, "20.0-1"), (0, None)]:
        log.write_text(f"st {on} A 20.0-1 author2020 A - 0 0.3\nst 1 B Other author2024 B - 0 -9.0\n")
        assert named(0.0, 0.0) == expected


def test_the_whole_corridor_is_tiled_and_gives_gd1_alone_with_its_orbit():
    found = run_json("scan", real_file(CORRIDOR), "--mode", "matched", "-o", "found.csv")["detections"]
    assert {one["known"] for one in found} == {"GD-1"}
    points = pd.concat(pd.DataFrame(one["track"]) for one in found).dropna().query("members > 2")
    tracks = pd.read_csv(real_file("sky/objects/galstreams_tracks.csv"))

    def listed(name, column):
        track = tracks[tracks.track == name].sort_values("ra")
        return np.interp(points.ra, track.ra, track[column])

    assert len(points) > 10
    assert np.allclose(points.distance_kpc, listed("GD-1-I21", "distance"), rtol=0.1)
    off = points.radial_velocity_kms - listed("GD-1-I24", "radial_velocity")
    assert (off.abs() < 3 * points.radial_velocity_error_kms).all() and points.radial_velocity_error_kms.max() < 25
    stars = pd.read_csv("found.csv")
    assert (
        stars.source_id.isin(Table.read(real_file("members/gd1_dr3_bonaca_pricewhelan.fits"))["source_id"]).mean() > 0.6
    )


def test_a_survey_keeps_names_and_radial_velocities_and_a_study_counts_no_named_object_as_an_alarm():
    run("mock", "-o", "mock.h5", "--errors", "none", "--field-stars", 30000)
    [patch] = run_json("survey", "mock.h5", "-o", "survey", "--mode", "matched")["patches"]
    run("report", "survey")
    [found] = patch["search"]["detections"]  # its knots are no clumps
    assert found["orbit"]["errors"]["distance_kpc"] > 0
    assert pd.read_csv("survey/candidates.csv").expected_radial_velocity.notna().all()

    sky = ["--set", "patch.center=205,33", "--set", "sky.objects=known", "--set", "field.stars=50000"]
    alarms = run_json("study", "reference", "-o", "study", "--streams", 1, "--modes", "blind", *sky)["false_alarms"]
    assert alarms["alarms"] == 0 and alarms["named"]["NGC 5272"] == 1
