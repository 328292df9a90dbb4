"""Injection into the user's own stars: their cuts, a folder of patches, and the nulls that are made from them."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from program import real_file, refusal, run, run_json

STREAM = ["--set=stream.members=200", "--set=stream.age_myr=300"]
QUICK = ["--set=progenitor.distance_kpc=8", *STREAM]


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    path = tmp_path_factory.mktemp("field") / "field.csv"
    run("mock", "-o", path, "--center=150,35", "--radius=8", "--field-stars=8000", "--stream-stars=0", "--errors=dr3")
    return pd.read_csv(path).drop(columns="member")


def members(*arguments):
    run("mock", "-o", "mock.csv", "--background", "real.csv", *QUICK, *arguments)
    return pd.read_csv("mock.csv").query("member == 1")


@pytest.mark.parametrize(
    "cut",
    [
        "0.65 < bp_rp < 1",
        "bp_rp > 0.6 + 0.1 * (20 - phot_g_mean_mag)",
        "parallax > 0",
        "parallax / parallax_error < 0.5",
        "pmra_error < 0.25",
    ],
)
def test_members_pass_a_cut_that_the_file_shows(field, cut):
    field.query(cut).to_csv("real.csv", index=False)
    assert members().eval(cut).mean() == 1
    assert members("--set=field.find_cuts=false").eval(cut).mean() < 0.99


def test_members_pass_the_cuts_that_the_user_states(field):
    stated = ["--where", "BP-RP > 0.65 and ruwe < 1.4", "--set=field.find_cuts=false"]
    field.assign(ruwe=1).rename(columns={"bp_rp": "BP-RP"}).to_csv("real.csv", index=False)
    assert members(*stated)["bp_rp"].min() > 0.65


def test_leakage_catches_a_cut_that_members_escape(field):
    Path("patches").mkdir()
    field.query("0.5 < bp_rp < 1").to_csv("patches/box.csv", index=False)
    field.query("abs(bp_rp - 0.8) > 0.1").to_csv("patches/hole.csv", index=False)
    files = run_json("leakage", "--background", "patches", status=1)["files"]
    assert (files["box.csv"]["leaks"], files["hole.csv"]["leaks"]) == (False, True)
    escaped = run("leakage", "--background", "patches/box.csv", "--set=field.find_cuts=false", status=1).stdout
    assert float(re.search(r"around bp_rp = (\S+)", escaped)[1]) > 1


def test_streams_take_the_patches_of_a_folder_in_turn(field):
    Path("patches").mkdir()
    study = ["study", "reference", "-o", "a", "--background", "patches", "--modes", "guided", *STREAM]
    assert "holds no star table" in refusal(*study)
    Path("patches/README").write_text("Two patches.")
    field.to_csv("patches/a.csv", index=False)
    field[:5000].assign(dec=-field["dec"]).to_csv("patches/b.csv", index=False)
    run(*study, "--streams", 3)
    results = pd.read_csv("a/results.csv")
    assert results["background"].tolist() == ["a.csv", "b.csv", "a.csv"]
    assert results["field_stars"].tolist() == [8000, 5000, 8000]
    assert np.sign(results["dec"]).tolist() == [1, -1, 1]
    assert "is an input too" in refusal("mock", "--background", "patches", "-o", "patches/b.csv")
    shutil.copy("patches/a.csv", "patches/c.csv")
    assert "the files in" in refusal(*study, "--streams", 4)


def test_each_empty_patch_is_another_null_with_the_real_stars_and_places_and_without_their_stream():
    run("mock", "-o", "real.csv", "--seed=1007", "--field-stars=8000", "--errors=dr3", *STREAM)
    real = pd.read_csv("real.csv").set_index("source_id")
    nulls = []
    for number in range(2):
        run("mock", "-o", "null.csv", "--background", "real.csv", "--empty", "--stream", number)
        null = pd.read_csv("null.csv").set_index("background_id").loc[real.index]
        nulls.append(null)
        assert null["member"].sum() == 0
        assert sorted(zip(null["ra"], null["dec"], strict=True)) == sorted(zip(real["ra"], real["dec"], strict=True))
        for column in ["bp_rp", "phot_g_mean_mag", "parallax", "pmra_error", "mu_phi", "mu_lambda"]:
            np.testing.assert_allclose(null[column], real[column], atol=0.02)  # the centre is found anew
        assert 0.6 < np.corrcoef(null["lambda"], real["lambda"])[0, 1] < 0.8
    assert (nulls[0]["ra"] == nulls[1]["ra"]).mean() < 0.01
    study = ["study", "reference", "--background=real.csv", "--modes=blind", "--streams=2", *STREAM]
    assert run_json(*study, "-o", "a")["false_alarms"]["alarms"] == 0


def test_a_real_field_without_a_colour_cut_does_not_leak():
    assert run_json("leakage", "--background", real_file("field/dr3_cone_ra45_dec0.csv"))["beyond_cuts"] == 0
