"""The pages, as headless Chromium shows them on a wide screen and on a narrow one."""

import html
import json
import re
import shutil
import subprocess
import xml.etree.ElementTree
from pathlib import Path

import pandas as pd
import pytest
from program import TINY, run

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is absent")

HOSTILE = '<b>"x"; $(y)'

# A page allows no script of its own, so one around it does the looking: on a wide screen, and on a phone's.
INSPECTOR = """<iframe src="{page}" height="900" onload="
const page = this.contentDocument;
page.querySelectorAll('details').forEach(fold => fold.open = true);
const all = query => [...page.querySelectorAll(query)];
const outside = text => {{
  const own = text.getBoundingClientRect(), frame = text.closest('svg').getBoundingClientRect();
  return own.left < frame.left - 1 || own.right > frame.right + 1
    || own.top < frame.top - 1 || own.bottom > frame.bottom + 1;
}};
const faults = [1200, 360].map(width => {{
  this.width = width;
  this.getBoundingClientRect();
  return {{
    width: this.contentWindow.innerWidth,
    clipped: all('svg text').filter(text => text.textContent && outside(text)).map(text => text.textContent),
    overflow: page.documentElement.scrollWidth > width,
    shrunk: all('.panels svg').filter(svg => svg.getBoundingClientRect().height < 230).length,
  }};
}});
document.body.textContent = JSON.stringify({{
  faults,
  title: page.querySelector('h1').textContent,
  first: page.querySelector('nav + *').textContent,
  headings: all('h2').map(heading => heading.textContent),
  foreign: all('b, script, link, [src], [href]:not([href^=\\'#\\'])').length,
  figures: all('figure').length,
  text: page.body.textContent,
}})"></iframe>"""


def shown(page):
    Path("inspector.html").write_text(INSPECTOR.format(page=page))
    options = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--allow-file-access-from-files",
        "--user-data-dir=profile",
    ]
    offline = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser = ["chromium", *options, *offline, "--dump-dom", Path("inspector.html").resolve().as_uri()]
    dom = subprocess.run(browser, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.S)[1]))
    assert seen["foreign"] == 0
    assert seen["faults"] == [{"width": width, "clipped": [], "overflow": False, "shrunk": 0} for width in (1200, 360)]
    assert not re.search(r"\bnan\b|\binf\b", Path(page).read_text())
    return seen


def test_a_studys_page_has_its_figures_and_its_name_stays_text():
    sweep = ["--set=sweep.window.sr=0.5,1", "--set=sweep.window.sb=2,3", f"--set=study.name={HOSTILE}"]
    run("study", "reference", "-o", "a", "--streams", 2, "--modes", "wide", *TINY, *sweep)
    seen = shown("a/report.html")
    assert seen["title"] == HOSTILE
    assert "wide recovers" in seen["first"] and seen["headings"][0] == "Recovery"
    assert "paper: two-pass-oracle" in seen["text"]
    assert set(pd.read_csv("a/results.csv")["study"]) == {HOSTILE}
    files = list(Path("a/figures").glob("*.svg"))
    assert seen["figures"] == len(files) >= 6
    for file in files:
        assert xml.etree.ElementTree.parse(file).getroot().tag == "{http://www.w3.org/2000/svg}svg"
    run("compare", "a", "a", "--report", "same.html")
    assert shown("same.html")["figures"] > 0


@pytest.mark.parametrize(
    ("arguments", "page", "says"),
    [
        (["detect", "--window=truth", "-o", "a.csv", "--report", "a.html"], "a.html", "centred from truth"),
        (["detect", "--window=truth", "--mode=wide", "-o", "a.csv", "--report", "a.html"], "a.html", "makes no test"),
        (["morphology", "--slice=-5,5", "--report", "a.html"], "a.html", "The shape of a stream"),
        (["survey", "-o", "a"], "a/report.html", "Galactic plane"),
    ],
)
def test_the_page_of_a_search(arguments, page, says):
    run("mock", "-o", "patch.h5", *TINY)
    run(*arguments, "patch.h5")
    seen = shown(page)
    assert seen["figures"] > 0
    assert "(deg)" in seen["text"] and says in seen["text"]
    assert "patch.h5" not in seen["title"]


def test_a_scans_page_has_the_sky_the_orbit_the_stars_and_the_settings():
    run("mock", "-o", "<b>patch.h5", "--center=205,33", "--errors=dr3", *TINY)
    run("scan", "<b>patch.h5", "--mode=matched", "--where=parallax<0.9", "-o", "a.csv", "--report", "a.html")
    seen = shown("a.html")
    assert seen["title"] == "Search for streams around RA 205.0°, Dec +33.0°"
    assert "Detection 0 is" in seen["first"]
    best = pd.read_csv("a.csv")["source_id"][0]
    for part in [
        "NGC 5272",
        "isochrone",
        "fitted orbit",
        "membership probability",
        f"{best}",
        "parallax<0.9",
        "<b>patch",
    ]:
        assert part in seen["text"], part


@pytest.mark.parametrize("center", ["0,0", "100,88"])
def test_a_scan_that_finds_nothing_still_shows_its_sky(center):
    run("mock", "-o", "patch.h5", f"--center={center}", "--empty", *TINY)
    run("scan", "patch.h5", "-o", "a.csv", "--report", "a.html")
    seen = shown("a.html")
    assert "No stream at p < 0.05" in seen["first"] and seen["figures"] == 1
    assert pd.read_csv("a-figures/sky.csv")["RA (deg)"].dropna().between(0, 360).all()
