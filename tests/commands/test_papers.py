"""What a report gives for a paper: PDF figures, their data, and LaTeX tables. And the terminal's tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from astropy.coordinates import SkyCoord
from gala.coordinates import GreatCircleICRSFrame
from program import TINY, refusal, run, run_json


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its folder, and what it printed."""
    folder = tmp_path_factory.mktemp("papers") / "a"
    sizes = ["--set=stream.members=5,300", "--set=stream.heating_deg=0.1,2", "--set=patch.radius_deg=10"]
    return folder, run("study", "reference", "-o", folder, "--streams=16", "--modes=wide,narrow", *TINY, *sizes).stdout


def test_every_figure_is_a_pdf_with_its_data(study):
    figures = list((study[0] / "figures").glob("*.svg"))
    assert len(figures) > 16
    for figure in figures:
        (page,) = pypdfium2.PdfDocument(figure.with_suffix(".pdf"))
        data = pd.read_csv(figure.with_suffix(".csv"))
        assert len(data) > 0 and set(data["format_version"]) == {1}
        assert data.columns[2].split()[-1] in page.get_textpage().get_text_range()


def test_recovery_is_binned_by_each_property(study):
    results = pd.read_csv(study[0] / "results.csv").query("mode == 'wide'")
    assert 0 < results["recovered"].sum() < 16
    results["height"] = results["latitude_deg"].abs()
    drawn = pd.read_csv(study[0] / "figures/recovery-by-property.csv").query("series == 'wide'")
    for panel, column in enumerate(["stream_stars", "distance_kpc", "width_deg", "height"]):
        halves = results.sort_values(column)["recovered"].to_numpy().reshape(2, 8).mean(axis=1)
        assert list(drawn[drawn["panel"] == panel]["share of streams recovered"]) == list(halves), column
    galactic = SkyCoord(results["ra"], results["dec"], unit="deg").galactic
    assert list(results["latitude_deg"]) == pytest.approx(galactic.b.deg, abs=1e-3)


def test_the_worst_failures_are_the_least_pure_and_have_pictures(study):
    missed = pd.read_csv(study[0] / "results.csv").query("mode == 'wide' and recovered == 0")
    worst = missed.sort_values(["purity_at_n", "members"], ascending=[True, False], kind="stable")["stream"][:3]
    assert re.findall(r"^wide & (\d+)", (study[0] / "figures/worst.tex").read_text(), re.M) == list(map(str, worst))
    assert f"Stream {worst.iloc[0]}," in (study[0] / "figures/worst-wide-0.svg").read_text()


def test_the_width_of_a_stream_is_measured_across_its_bent_track():
    random = np.random.default_rng(3)
    ra = random.uniform(-12, 12, 4000)
    dec = 0.02 * ra**2 + random.normal(0, 0.3, len(ra))
    pd.DataFrame({"ra": 180 + ra, "dec": dec, "distance": 8, "pmra": 5 + ra / 9, "pmdec": 3}).to_csv(
        "own.csv", index=False
    )
    own = ["--set=stream.file=own.csv", "--set=patch.center=180,0"]
    run("study", "reference", "-o", "a", "--streams=1", "--modes=narrow", *TINY, *own)
    assert pd.read_csv("a/results.csv")["width_deg"][0] == pytest.approx(0.3, rel=0.2)


def test_the_terminal_gets_no_more_than_80_columns(study):
    sweep = [
        "--set=sweep.window.sr=0.5,1",
        "--set=sweep.progenitor.min_latitude_deg=30,40",
        "--set=study.empty_patches=0",
    ]
    run("mock", "-o", "patch.h5", *TINY)
    texts = [
        study[1].split("The report is")[0],
        run("study", "reference", "-o", "a", "--streams=1", "--modes=two-pass-oracle,guided", *TINY, *sweep).stdout,
        run("compare", study[0], "--modes=narrow,wide").stdout,
        run("detect", "patch.h5", "--window=truth", "-o", "a.csv").stdout,
        run("survey", "patch.h5", "-o", "b").stdout,
        run("morphology", "patch.h5").stdout,
    ]
    assert [line for text in texts for line in text.splitlines() if len(line) > 80] == []


def test_a_searchs_figure_has_the_candidates_in_the_streams_frame_and_its_pdf_draws_them():
    run("mock", "-o", "patch.h5", "--center=0,40", *TINY)
    found = run_json("detect", "patch.h5", "--window=truth", "-o", "a.csv", "--report=a.html")
    stars = pd.read_csv("a.csv")[::-1]
    drawn = pd.read_csv("a-figures/stars-0.csv").query("series == 'selected'")
    assert list(drawn["RA (deg)"].dropna()) == pytest.approx(list(stars["ra"]), abs=1e-4)
    assert list(drawn.query("panel == 0")["membership probability"]) == pytest.approx(list(stars["score"]), abs=1e-6)
    pole, origin = (SkyCoord(*found["frame"][name], unit="deg") for name in ("pole", "origin"))
    own = SkyCoord(stars["ra"], stars["dec"], unit="deg").transform_to(GreatCircleICRSFrame(pole=pole, origin=origin))
    assert list(drawn["φ2 (deg)"].dropna()) == pytest.approx(own.phi2.deg, abs=1e-4)
    pixels = pypdfium2.PdfDocument("a-figures/stars-0.pdf")[0].render(scale=3, rev_byteorder=True).to_numpy()
    assert (np.abs(pixels[100:, :, :3].astype(int) - [0x0D, 0x08, 0x87]).sum(axis=2) < 30).sum() > 1000
    assert f"{stars['source_id'][0]} & {stars['ra'][0]:.5f}" in Path("a-figures/best-stars-0.tex").read_text()


def test_a_figures_data_replace_no_input_and_no_output():
    Path("a-figures").mkdir()
    run("mock", "-o", "a-figures/sky.csv", *TINY)
    assert "is an input too" in refusal("scan", "a-figures/sky.csv", "-o", "a.csv", "--report=a.html")
    Path("a-figures/sky.csv").rename("patch.csv")
    assert "a figure's data" in refusal("scan", "patch.csv", "-o", "a-figures/stars-0.csv", "--report=a.html")
