"""Results as astropy tables, as matplotlib's figures, and in a notebook; and all that the command does."""

import pickle
import re
from pathlib import Path

import astropy.units as u
import gala.dynamics
import gala.potential
import matplotlib.figure
import matplotlib.pyplot
import numpy as np
import pytest
import tidalbench
from astropy.coordinates import Galactocentric, SkyCoord
from astropy.table import QTable
from program import TINY_SETTINGS, run, run_json
from tidalbench import _meanings


@pytest.fixture(scope="module")
def patch():
    return tidalbench.mock(errors="dr3", settings=TINY_SETTINGS)


@pytest.fixture(scope="module")
def found(patch):
    return tidalbench.scan(patch.to_astropy(), mode="matched")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    sweep = {"sweep.window.sr": [0.5, 1], "sweep.window.sb": [2, 3]}
    varied = {"field.stars": 6000, "stream.age_myr": 300, "training.effort": 0.1, "study.empty_patches": 0}
    varied |= {"patch.radius_deg": 8, "study.name": "<b>$x^$"}
    return tidalbench.study(
        "realistic", tmp_path_factory.mktemp("study"), streams=3, modes=["wide"], settings=sweep | varied
    )


def test_each_command_has_its_function():
    commands = set(re.findall(r"^  ([a-z]+) ", run("--help").stdout, re.M)) - {"tidalbench"}
    assert len(commands) > 10
    assert commands - set(tidalbench.__all__) == {"convert"}  # which is read and write


def test_a_search_draws_on_the_users_axes(found):
    figure = matplotlib.figure.Figure()
    axes = figure.subplots(1, 2)
    assert found.plot("stars-0", axes, panels=[0, 2]) is axes
    stars = found.candidates[found.candidates["detection"] == 0][::-1]
    (dots,) = axes[1].collections
    assert np.allclose(dots.get_offsets(), np.c_[stars["bp_rp"], stars["phot_g_mean_mag"]])
    assert np.allclose(dots.get_array(), stars["score"])
    assert axes[0].xaxis_inverted() and axes[1].yaxis_inverted() and axes[0].get_xlabel() == "RA (deg)"
    (isochrone,) = (line.get_xydata() for line in axes[1].lines if line.get_label() == "isochrone")
    path = np.concatenate([np.linspace(a, b, 30) for a, b in zip(isochrone, isochrone[1:], strict=False)])
    assert np.median(np.linalg.norm(dots.get_offsets()[:, None] - path, axis=2).min(axis=1)) < 0.05
    with pytest.raises(ValueError, match="no figure 'none'; choose from sky, stars-0"):
        found.plot("none")


def test_every_kind_of_figure_can_be_drawn_and_every_result_shown(patch, found, study):
    survey = tidalbench.survey(patch, "a", window="truth")
    compared = tidalbench.compare(study, study)
    for result, name in [
        (found, "orbit-0"),
        (study, None),
        (survey, None),
        (compared, None),
        (tidalbench.morphology(patch), None),
    ]:
        figure = np.ravel(result.plot(name))[0].figure
        figure.savefig("a.svg")
        matplotlib.pyplot.close(figure)
        assert "<table>" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "\\begin{tabular}" in study.tables["recovery"].latex
    assert "<th>mas/yr</th>" in patch._repr_html_()
    assert pickle.loads(pickle.dumps(found)).tables["detections"] == found.tables["detections"]


def test_detections_tracks_and_results_have_units(found, study):
    (detection,) = QTable(found.detections.to_astropy())
    assert detection["distance_kpc"] == found.summary["detections"][0]["orbit"]["distance_kpc"] * u.kpc
    assert found.track().to_astropy()["radial_velocity_kms"].unit == u.km / u.s
    assert list(found.track().keys()) == list(_meanings.TRACK)
    assert study.results.to_astropy()["mass_msun"].unit == u.Msun


def test_every_column_that_is_written_has_its_meaning(patch, found, study):
    survey = tidalbench.survey(patch, "a", window="truth")
    for result, name in [(study, "results"), (study, "curves"), (survey, "patches")]:
        assert {one for one in result.table(name).columns if "." not in one} == set(_meanings.FILES[name])
    for table in (patch, found.candidates, survey.table("candidates")):
        assert set(table.keys()) <= set(_meanings.FILES["candidates"])
    assert found.candidates.units == _meanings.units_of(list(found.candidates.keys()), _meanings.FILES["candidates"])


def test_an_orbit_is_galas_and_the_commands():
    start = SkyCoord(
        150 * u.deg,
        35 * u.deg,
        8000 * u.pc,
        pm_ra_cosdec=-5 * u.mas / u.yr,
        pm_dec=-12 * u.mas / u.yr,
        radial_velocity=20 * u.km / u.s,
    )
    ours = tidalbench.orbit(start.galactic, [0, -0.1, -0.2] * u.Gyr, potential="mw-v1")
    assert [ours[name][0] for name in ("ra", "distance", "pmdec")] == pytest.approx([150, 8, -12])
    there = gala.dynamics.PhaseSpacePosition(start.transform_to(Galactocentric()).data)
    theirs = gala.potential.MilkyWayPotential(version="v1").integrate_orbit(there, dt=-0.05, n_steps=4000)
    assert [ours[axis][2] for axis in "xyz"] == pytest.approx(theirs.xyz[:, -1].value, abs=1e-3)
    printed = run_json("orbit", "--position=-8,0,0", "--velocity=0,220,30", "--time-myr=50")
    assert tidalbench.orbit(([-8, 0, 0], [0, 220, 30] * u.km / u.s), 50)["z"][0] == printed["position"][2]
    with pytest.raises(ValueError, match="six finite numbers"):
        tidalbench.orbit(([np.nan, 0, 0], [0, 0, 0]), 1)
    for time in (np.nan, -2e5):
        with pytest.raises(ValueError, match="each must lie within"):
            tidalbench.orbit(([8, 0, 0], [0, 220, 0]), [1, time])


def test_a_detections_orbit_follows_its_track(found):
    path = tidalbench.orbit(found.summary["detections"][0]["orbit"], np.linspace(-10, 10, 200), potential="mw-v2")
    track, path = (SkyCoord(table["ra"], table["dec"], unit="deg") for table in (found.track(), path))
    assert np.median(track.match_to_catalog_sky(path)[1].deg) < 0.5


def test_morphology_and_an_empty_patch_are_the_commands(patch, caplog):
    tidalbench.write(patch, "a.h5")
    shape = tidalbench.morphology(
        patch.to_astropy()["ra", "dec", "pmra", "pmdec", "member"], slices=[(-5, 5) * u.deg], report="a.html"
    )
    assert shape.summary == run_json("morphology", "a.h5", "--slice=-5,5")
    assert Path("a-figures/shape-track.pdf").exists()
    assert "members_only=False keeps them" in caplog.text
    run("mock", "-o", "b.h5", "--empty", "--stream=1", "--field-stars=500")
    assert np.array_equal(
        tidalbench.mock(empty=True, stream=1, field_stars=500)["pmra"], tidalbench.read("b.h5")["pmra"]
    )
    with pytest.raises(ValueError, match="end the name in .html"):
        tidalbench.scan(patch, report="a.txt")


def test_a_survey_takes_tables_and_goes_on(patch):
    centers = QTable({"ra": [np.radians(patch.center[0])] * u.rad, "dec": [patch.center[1]] * u.deg})
    members = patch[patch["member"]].to_astropy()["source_id", "ra", "dec"]
    stars = patch.to_astropy()
    del stars["member"]
    first = tidalbench.survey(stars, "a", centers=centers, members=members, min_latitude=5 * u.deg)
    assert first.summary["purity"] > 0.9
    assert tidalbench.survey(stars, "a", centers=centers, members=members, min_latitude=5).summary == first.summary
    assert tidalbench.report("a").summary == first.summary


def test_a_refused_survey_keeps_none_of_the_tables_that_it_was_given(patch):
    for latitude in (-1, np.nan, 91):
        with pytest.raises(ValueError, match="must be from 0 to 90"):
            tidalbench.survey(patch, "a", min_latitude=latitude)
    assert not Path("a").exists()
    tidalbench.survey(patch, "a", mode="guided")
    held = list(Path("a/given").iterdir())
    with pytest.raises(ValueError, match="holds a survey"):
        tidalbench.survey(patch[patch["pmra"] < 0], "a", mode="guided")
    assert list(Path("a/given").iterdir()) == held


def test_a_survey_takes_any_collection_of_files(patch):
    tidalbench.write(patch, "one.h5")
    assert tidalbench.survey(Path().glob("*.h5"), "a", mode="guided").summary["purity"] > 0.9


@pytest.mark.parametrize("mode", ["guided", "refined", "wide"])
def test_a_search_that_selects_nothing_can_be_drawn(mode):
    empty = tidalbench.mock(empty=True, field_stars=3000)
    found = tidalbench.detect(empty, (-3, 1), mode=mode, settings={"detect.min_score": 1}, report="a.html")
    assert len(found.candidates) == 0
    assert not re.search(r"\bnan\b|\binf\b", Path("a.html").read_text())
    assert len(found.plot("stars-0")) == 6


def test_the_commands_that_check_or_print():
    assert "CIRCLE('ICRS', 10, 20, 2)" in tidalbench.query(SkyCoord(10, 20, unit="deg"), radius=120 * u.arcmin)
    assert tidalbench.settings("hard", {"study.streams": 3})["study.streams"] == 3
    dust = tidalbench.sky(SkyCoord([0, 0], [5, 80], unit="deg", frame="galactic"))["ebv"]
    assert dust[0] > 5 * dust[1] > 0
    assert tidalbench.leakage("pettee2023", settings={"training.effort": 0.1})["leaks"]
    assert tidalbench.command("study", "demo", "--streams", 7, "--dry-run")["streams"] == 7
    with pytest.raises(ValueError, match="dr9"):
        tidalbench.query((1, 2), release="dr9")


def test_a_search_passes_over_the_sweep_of_its_settings():
    settings = {"sweep": {"window.narrow_sr": [100]}}
    patch = tidalbench.mock(field_stars=500)
    assert len(tidalbench.detect(patch, "truth", mode="guided", settings=settings).candidates) > 0
    with pytest.raises(ValueError, match="the sweep has no point"):
        tidalbench.study("demo", "a", settings=settings)


def test_the_trainer_for_torch_is_refused_with_the_cause(monkeypatch):
    Path("torch/lib").mkdir(parents=True)
    for name in ("__init__.py", "version.py", "lib/libc10.so"):
        Path("torch", name).touch()
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path.cwd()))
    patch = tidalbench.mock(field_stars=500, settings={"training.device": "cuda"})  # which trains nothing
    with pytest.raises(RuntimeError, match="install torch 2.7 or later"):
        tidalbench.detect(patch, "truth", settings={"training.device": "cuda", "training.profile": "paper"})
    for asking in (
        {"detectors.big": {"mode": "wide", "training.backend": "torch"}},
        {"sweep": {"training.backend": ["cpu", "torch"]}},
    ):
        with pytest.raises(RuntimeError, match="install torch 2.7 or later"):
            tidalbench.study("demo", "a", settings=asking)
    Path("torch/lib/libc10.so").write_text("__cxx11")
    monkeypatch.setenv("CXX", "no-compiler")
    with pytest.raises(RuntimeError, match="no-compiler is missing"):
        tidalbench.use_torch()
