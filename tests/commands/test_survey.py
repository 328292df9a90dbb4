"""survey and morphology."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from program import real_file, refusal, run, run_json

CENTERS = [(-12, 0), (0, 1), (12, 0)]


@pytest.fixture
def sky():
    """A field along the equator, across the wrap in RA, with one stream along it and a short one across it."""
    random = np.random.default_rng(3)

    def stars(count, ra, dec, pmra, pmdec, spread, color, member):
        motions = random.normal([pmra, pmdec], spread, (count, 2))
        return pd.DataFrame(
            {
                "ra": ra(size=count) % 360,
                "dec": dec(size=count),
                "pmra": motions[:, 0],
                "pmdec": motions[:, 1],
                "phot_g_mean_mag": random.uniform(16, 20, count),
                "bp_rp": random.uniform(0.5, color, count),
                "member": member,
            }
        )

    def flat(low, high):
        return lambda size: random.uniform(low, high, size)

    def thin(middle):
        return lambda size: random.normal(middle, 0.2, size)

    table = pd.concat(
        [
            stars(30_000, flat(-25, 25), flat(-12, 12), 0, -2, 6, 2, 0),
            stars(600, flat(-22, 22), thin(0.5), -7, 5, 0.3, 0.8, 1),
            stars(250, thin(16), flat(-8, 8), 6, -9, 0.3, 0.8, 0),
        ]
    ).sample(frac=1, random_state=1)
    table.insert(0, "source_id", 4818823808553134592 + np.arange(len(table)))
    table.to_csv("sky.csv", index=False)
    pd.DataFrame(CENTERS, columns=["ra", "dec"]).to_csv("centers.csv", index=False)
    return table


SURVEY = ["survey", "sky.csv", "--centers", "centers.csv", "--radius", 10]


def test_each_star_counts_once_and_the_figures_follow_from_the_candidates(sky):
    summary = run_json(*SURVEY, "-o", "a")
    stars = pd.read_csv("a/candidates.csv")
    assert stars["source_id"].is_unique
    assert stars["score"].is_monotonic_decreasing
    assert stars["patches"].sum() == sum(patch["selected"] for patch in summary["patches"]) > len(stars)
    found = stars["source_id"].isin(sky["source_id"][sky["member"] == 1]).sum()
    assert summary["purity"] == found / len(stars) > 0.7
    assert summary["completeness"] == found / summary["members_after_cuts"] > 0.7
    assert summary["windows_from_truth"]
    assert next(point for point in summary["curve"] if point["top"] == 250)["found"] <= found
    unlabelled = stars[stars["member"] == 0].sort_values("member_distance")
    assert unlabelled["new_member"].is_monotonic_decreasing
    assert unlabelled["new_member"].sum() == pytest.approx(len(unlabelled) / 10, abs=0.5)


def test_blind_segments_join_into_their_own_streams(sky):
    sky.drop(columns="member").to_csv("sky.csv", index=False)
    summary = run_json(*SURVEY, "-o", "a", "--min-score", 0.5)
    assert [stream["patches"] for stream in summary["streams"]] == [[0, 1, 2], [2]]
    assert summary["streams"][0]["morphology"]["length_deg"] == pytest.approx(44, abs=2)
    assert "purity" not in summary


def test_shards_and_a_file_each_give_the_same_stars(sky):
    whole = run_json(*SURVEY, "-o", "a", "--window", "5,0.4")
    assert not whole["windows_from_truth"]
    assert run_json(*SURVEY, "-o", "b", "--window", "5,0.4", "--shard", "0/2") == {"jobs": 3, "missing": 1}
    assert run_json("report", "b")["missing"] == 1
    run(*SURVEY, "-o", "b", "--window", "5,0.4", "--shard", "1/2")
    assert Path("a/candidates.csv").read_text() == Path("b/candidates.csv").read_text()
    assert "holds a survey with" in refusal(*SURVEY, "-o", "b", "--window", "6,0.4")

    for i, (ra, dec) in enumerate(CENTERS):
        run("convert", "sky.csv", "-o", f"{i}.csv", "--center", f"{ra},{dec}", "--radius", 10)
        pd.read_csv(f"{i}.csv", dtype=str).drop(columns="source_id").to_csv(f"{i}.csv", index=False)
    Path("windows.csv").write_text(
        "ra,dec,window_center,window_sigma\n" + "".join(f"{ra},{dec},5,0.4\n" for ra, dec in CENTERS)
    )
    run("survey", "2.csv", "0.csv", "1.csv", "--centers", "windows.csv", "--radius", 10, "-o", "c")
    assert pd.read_csv("c/candidates.csv")["ra"].tolist() == pd.read_csv("a/candidates.csv")["ra"].tolist()


def test_a_patch_without_stars_is_shown_and_bad_input_leaves_nothing(sky):
    Path("centers.csv").write_text("ra,dec\n0,0\n180,0\n")
    summary = run_json(*SURVEY, "-o", "a")
    assert summary["failed"] == 1
    assert "error" in summary["patches"][1]
    assert "holds a survey" in refusal("compare", "a", "a")
    assert "no patch could be searched" in refusal(*SURVEY, "-o", "b", "--window", "900,1")
    Path("sky.csv").write_text("ra,dec,pmra,pmdec\n1,2,three,4\n")
    assert "sky.csv, line 2" in refusal(*SURVEY, "-o", "b")
    Path("centers.csv").write_text("ra,dec\n0,\n")
    assert "centers.csv, row 1" in refusal(*SURVEY, "-o", "b")
    assert not Path("b").exists()


def test_the_member_list_gives_the_papers_windows():
    members = real_file("members/gd1_stars_cwola.npy")
    run("survey", members, "--members", members, "--centers", real_file("members/gd1_patch_centers.csv"), "-o", "a")
    summary = run_json("survey", members, "--members", members, "--centers", "gd1", "-o", "a")
    assert summary == json.loads(Path("a/summary.json").read_text())
    assert summary["signal_region_span"] == pytest.approx({"mean": 2.34, "std": 0.36}, abs=0.01)
    window = next(patch["window"] for patch in summary["patches"] if patch["center"] == [148.6, 24.2])
    assert window["signal_region"] == pytest.approx([-13.6, -11.4], abs=0.05)
    assert (window["members_in_sr"], window["members_in_sb"]) == (412, 91)


@pytest.mark.parametrize("seed", [1002, 1003])
def test_a_scan_that_fits_gd1_in_two_parts_reports_one_stream(seed):
    corridor = real_file("field/gd1_dr3_corridor.fits")
    (found,) = run_json("scan", corridor, "--center", "148.6,36", "--seed", seed, "-o", "a.csv")["detections"]
    assert found["length_deg"] > 12
    assert sum(point["members"] for point in found["track"]) == pytest.approx(found["expected_members"], rel=0.05)


def test_the_real_members_show_gd1s_gap_and_spur():
    shape = run_json("morphology", real_file("members/gd1_stars_cwola.npy"))
    assert shape["frame"]["name"] == "gd1"
    assert any(abs(gap["phi1"] + 20) < 3 for gap in shape["gaps"])
    assert any(abs(spur["phi1"] + 35) < 4 and spur["offset_deg"] > 0.5 for spur in shape["spurs"])


def test_a_mode_that_needs_a_window_is_refused_without_one_even_if_it_is_the_default(sky):
    sky.drop(columns="member").to_csv("sky.csv", index=False)
    for window in [[], ["--window", "blind"]]:
        assert "guided cannot search a file without a window" in refusal(*SURVEY, "-o", "a", "--mode=guided", *window)


@pytest.mark.parametrize("hole", [False, True])
def test_a_gap_in_a_stream_is_one_unless_the_field_has_it_too(sky, hole):
    sky[~(sky.ra.between(3, 7) & (sky.dec.abs() < 3) & (hole | (sky.member == 1)))].to_csv("sky.csv", index=False)
    stream = run_json(*SURVEY, "-o", "a", "--window", "5,0.4")["streams"][0]
    assert stream["morphology"]["length_deg"] > 40 and len(stream["morphology"]["gaps"]) == (0 if hole else 1)
