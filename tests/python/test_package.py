"""The Python package."""

import os
import signal
import subprocess
import sys
import threading
import time

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import tidalbench
from astropy.coordinates import SkyCoord
from astropy.table import MaskedColumn, QTable
from program import BUILD, ROOT, TINY, TINY_SETTINGS, run, run_json

ENVIRONMENT = {**os.environ, "PYTHONPATH": str(BUILD / "site")}


@pytest.fixture(scope="module")
def patch():
    return tidalbench.mock(seed=7, settings=TINY_SETTINGS)


def test_it_gives_what_the_program_gives(patch):
    run("mock", "-o", "a.h5", "--seed", 7, *TINY)
    np.testing.assert_array_equal(tidalbench.read("a.h5").to_numpy(), patch.to_numpy())
    printed = run_json("detect", "a.h5", "--window", "truth", "-o", "a.csv")
    found = tidalbench.detect(patch, "truth")
    assert found.summary["purity"] == printed["purity"] > 0.5
    tidalbench.write(found.candidates, "b.csv")
    pd.testing.assert_frame_equal(pd.read_csv("b.csv"), pd.read_csv("a.csv"), check_like=True)


def test_every_kind_of_table_gives_one_result(patch):
    window = tidalbench.detect(patch, "truth").summary["window"]
    window = [window["center"], window["sigma"]]
    expected = tidalbench.detect(patch, window).candidates["source_id"]
    other_units = QTable(patch.to_astropy())
    for name, unit in {"ra": u.hourangle, "dec": u.rad, "pmra": u.deg / u.Myr, "parallax": u.uas}.items():
        other_units[name] = other_units[name].to(unit)
    for table in (
        patch.to_pandas(),
        patch.to_pandas().set_index("source_id"),
        patch.to_numpy(),
        dict(patch),
        other_units,
    ):
        found = tidalbench.detect(
            table, (window * u.mas / u.yr).to("arcsec/yr"), center=SkyCoord(*patch.center, unit="deg").galactic
        )
        assert len(np.setdiff1d(found.candidates["source_id"], expected)) <= 1


def test_masked_cells_and_long_ids_survive():
    ids = [4818823808553134592, 4818823808553134593]
    table = QTable({"SOURCE_ID": ids, "ra": [1, 2], "dec": [3, 4], "pmdec": [5, 6], "name": ["a", "b"]})
    table["pmra"] = MaskedColumn([7, 8], mask=[True, False], unit="mas/yr")
    for source in table, table.to_pandas(), table.to_pandas().astype({"SOURCE_ID": str}).convert_dtypes():
        stars = tidalbench.read(source)
        assert stars["source_id"].tolist() == ids
        np.testing.assert_array_equal(stars["pmra"], [np.nan, 8])


def test_faults_are_ordinary_exceptions(patch):
    with pytest.raises(FileNotFoundError):
        tidalbench.read("absent.fits")
    with pytest.raises(TypeError, match="not a table"):
        tidalbench.scan(3)
    with pytest.raises(ValueError, match="did you mean field.stars"):
        tidalbench.mock(settings={"field": {"star": 1}})
    with pytest.raises(ValueError, match="no column 'pmra'"):
        tidalbench.scan(patch.to_pandas().drop(columns="pmra"))
    with pytest.raises(ValueError, match="one number for each row"):
        tidalbench.scan(dict(patch) | {"dec": patch["dec"][:5]})
    with pytest.raises(ValueError, match="lost its last digits"):
        tidalbench.read(dict(patch) | {"source_id": patch["source_id"] + 4.8e18})
    with pytest.raises(ValueError, match="not a unit of pmra"):
        tidalbench.read(dict(patch) | {"pmra": patch["pmra"] * u.km / u.s})
    with pytest.raises(ValueError, match="not pc"):
        tidalbench.inject({"ra": [1], "dec": [1], "distance": [8000], "pmra": [1], "pmdec": [1]})


def test_a_function_can_be_the_detector_and_studies_load_and_compare():
    calls = []

    def nearest_in_motion(stars, window):
        calls.append("member" in stars)
        if len(calls) == 1:
            raise KeyError("first")
        return -abs(stars[window["axis"]] - window["center"])

    own = tidalbench.study("reference", "own", streams=8, detector=nearest_in_motion, settings=TINY_SETTINGS, threads=1)
    assert calls == [False] * 8
    assert "KeyError" in own.results["error"][0]
    assert own.summary == tidalbench.load("own").summary
    guided = tidalbench.study("reference", "guided", streams=8, modes=["guided"], settings=TINY_SETTINGS)
    assert guided.results.to_pandas()["purity"].median() == guided.summary["modes"]["guided"]["median_purity"]
    assert tidalbench.compare(guided, own)["verdict"] == "regression"


def test_other_threads_run_meanwhile():
    work = threading.Thread(target=tidalbench.mock, kwargs={"field_stars": 50_000})
    work.start()
    turns = 0
    while work.is_alive():
        turns += 1
        time.sleep(0.001)
    assert turns > 20


def test_ctrl_c_stops_a_study_that_would_take_days_and_python_lives_on():
    script = f"""
import tidalbench
try:
    tidalbench.study("reference", "a", streams=100_000, settings={TINY_SETTINGS})
except KeyboardInterrupt:
    print(len(tidalbench.mock(settings={TINY_SETTINGS})))
"""
    process = subprocess.Popen([sys.executable, "-c", script], env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
    try:
        while not os.path.exists("a/jobs/00000.json"):
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[0] == "6400\n"
        assert process.returncode == 0
    finally:
        process.kill()


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def test_the_gala_example_finds_its_stream():
    lines = python(ROOT / "examples/gala_stream.py").splitlines()
    assert lines[0] == "500 members among 60500 stars"
    assert float(lines[1].split()[-1]) > 0.8


def test_the_package_holds_the_program():
    assert python("-m", "tidalbench", "--version") == f"tidalbench {tidalbench.__version__}\n"
