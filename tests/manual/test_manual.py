"""The manual: its commands run, its links lead somewhere, and its generated pages are current."""

import gzip
import os
import re
import runpy
import shlex
import sys
from pathlib import Path

import astropy.table
import healpy
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
import tidalbench
from program import BUILD, ROOT, TINY, TINY_SETTINGS, run

ENVIRONMENT = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    "PYTHONPATH": str(BUILD / "site"),
}
README, RECIPES = ((ROOT / name).read_text() for name in ("README.md", "docs/recipes.md"))
SECTIONS = {part.split("\n")[0]: part for part in RECIPES.split("\n## ")[1:]}
#: Each takes a new machine and a whole build, so scripts/test-packages runs them.
INSTALLING = {"scripts/run", "scripts/test", "pip install ."}
FEW_EPOCHS = [f"--set=training.{key}" for key in ("hidden=8", "epochs=2", "folds=3", "restarts=1")]


def blocks(language, text):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def commands(text):
    return [shlex.split(line, comments=True) for line in "".join(blocks("sh", text)).replace("\\\n", "").splitlines()]


def write_what_users_bring():
    """Small stand-ins, of one stream on GD-1's sky, for the files that the recipes name."""
    small = {**TINY_SETTINGS, "patch.radius_deg": 5, "patch.offset_deg": 1}
    stars = tidalbench.mock(center=(148.6, 24.2), errors="dr3", settings=small).to_pandas().assign(ruwe=1.0)
    published = ["pmdec", "pmra", "dec", "ra", "bp_rp", "phot_g_mean_mag", "phi", "lambda", "mu_phi", "mu_lambda"]
    np.save("gaiascan_l198.npy", stars[published].to_numpy())
    np.save("gd1_stars_cwola.npy", stars[stars["member"]][["ra", "dec", "pmra", "pmdec"]].to_numpy())
    stars[stars["member"]][["ra", "dec", "pmra", "pmdec"]].assign(distance=9).to_hdf("my_streams.h5", key="stream")
    stars = stars.drop(columns="member")
    astropy.table.Table.from_pandas(stars).write("result.vot", format="votable", tabledata_format="binary2")
    Path("result.vot.gz").write_bytes(gzip.compress(Path("result.vot").read_bytes(), 1))
    for name in ("gaia/part.csv.gz", "gaia_source/GaiaSource_000000-786431.csv.gz"):
        Path(name).parent.mkdir()
        stars.to_csv(name, index=False, compression={"method": "gzip", "compresslevel": 1})
    Path("centers.csv").write_text("ra,dec\n148.6,24.2\n")
    healpy.write_map("ebv_sfd.fits", np.full(healpy.nside2npix(8), 0.05), coord="G")


def run_small(words):
    words, printed = (words[:-2], words[-1]) if ">" in words else (words, os.devnull)
    words = [name for word in words for name in (map(str, Path().glob(word)) if "*" in word else [word])]
    if words[0] == "study":
        words += [*TINY, "--set=study.streams=1"]
    Path(printed).write_text(run(*words, *(FEW_EPOCHS if "paper" in words else []), env=ENVIRONMENT).stdout)


@pytest.mark.parametrize("name", SECTIONS)
def test_a_recipe_runs_as_written_at_a_small_size(name):
    section = SECTIONS[name]
    os.symlink(ROOT / "examples", "examples")
    if re.search(r"\.(npy|gz|fits)\b", section):
        write_what_users_bring()
    for file, text in re.findall(r"```toml\n# (\S+)\n(.*?)```", section, re.S):
        Path(file).write_text(text)
    for program, *words in commands(section):
        assert program == "tidalbench"
        run_small(words)
    code = "\n".join(blocks("python", section))
    assert code or commands(section)
    exec(code, {})
    for file in Path("results").glob("*/results.csv"):
        assert pd.read_csv(file)["error"].isna().all(), file
    for file in Path("results").glob("*/candidates.csv"):
        assert len(pd.read_csv(file)) > 50, file


def test_the_readme_shows_what_its_commands_print():
    def pattern(text):  # the last digits depend on the processor
        return re.sub(r"\d+(\.\d+)?", "0", text).split()

    for session in blocks("console", README):
        for typed, printed in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", session, re.M):
            assert pattern(run(*shlex.split(typed)[1:]).stdout) == pattern(printed)
    assert Path("scan.html").exists()
    for words in commands(README):
        if " ".join(words) in INSTALLING:
            assert " ".join(words) in (ROOT / "scripts/test-packages").read_text()
        else:
            run_small(words[1:])


def test_the_tutorial_goes_from_a_mock_to_a_verdict(monkeypatch):
    for name in ("PATH", "PYTHONPATH"):
        monkeypatch.setenv(name, ENVIRONMENT[name])
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output for output in outputs) >= 2
    assert "REGRESSION" in outputs[-1]["text/html"]


def test_the_generated_pages_are_current():
    for name, page in runpy.run_path(ROOT / "scripts/reference.py")["PAGES"].items():
        assert (ROOT / "docs" / name).read_text() == page(), "run scripts/reference.py"


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(page):
        names = [
            re.sub(r"[^\w\- ]", "", line.lower()).replace(" ", "-")
            for line in re.findall(r"^#+ (.*)", page.read_text(), re.M)
        ]
        return {*names, *(f"{name}-1" for name in names if names.count(name) > 1)}

    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!https:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, file, anchor)
