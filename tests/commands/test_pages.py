"""The pages, as headless Chromium shows them."""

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

# A page allows no script of its own, so one around it does the looking.
INSPECTOR = """<iframe src="{page}" width="1200" height="900" onload="
const page = this.contentDocument;
page.querySelectorAll('details').forEach(fold => fold.open = true);
const outside = text => {{
  const own = text.getBoundingClientRect(), frame = text.closest('svg').getBoundingClientRect();
  return own.left < frame.left - 1 || own.right > frame.right + 1
    || own.top < frame.top - 1 || own.bottom > frame.bottom + 1;
}};
document.body.textContent = JSON.stringify({{
  title: page.querySelector('h1').textContent,
  foreign: page.querySelectorAll('b, script, link, [src], [href]:not([href^=\\'#\\'])').length,
  figures: [...page.querySelectorAll('svg')].filter(svg => svg.getBoundingClientRect().height > 150).length,
  clipped: [...page.querySelectorAll('svg text')].filter(outside).map(text => text.textContent),
  overflow: page.documentElement.scrollWidth > 1200,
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
    assert (seen["foreign"], seen["clipped"], seen["overflow"]) == (0, [], False)
    assert not re.search(r"\bnan\b|\binf\b", Path(page).read_text())
    return seen


def test_a_studys_page_has_its_figures_and_its_name_stays_text():
    sweep = ["--set=sweep.window.sr=0.5,1", "--set=sweep.window.sb=2,3", f"--set=study.name={HOSTILE}"]
    run("study", "reference", "-o", "a", "--streams", 2, "--modes", "wide", *TINY, *sweep)
    seen = shown("a/report.html")
    assert seen["title"] == HOSTILE
    assert "paper: two-pass-oracle" in seen["text"]
    assert set(pd.read_csv("a/results.csv")["study"]) == {HOSTILE}
    files = list(Path("a/figures").glob("*.svg"))
    assert seen["figures"] == len(files) >= 6
    for file in files:
        assert xml.etree.ElementTree.parse(file).getroot().tag == "{http://www.w3.org/2000/svg}svg"
    run("compare", "a", "a", "--report", "same.html")
    assert shown("same.html")["figures"] > 0


@pytest.mark.parametrize(
    ("arguments", "page"),
    [
        (["detect", "--window=truth", "-o", "a.csv", "--report", "a.html"], "a.html"),
        (["scan", "-o", "a.csv", "--report", "a.html"], "a.html"),
        (["morphology", "--slice=-5,5", "--report", "a.html"], "a.html"),
        (["survey", "-o", "a"], "a/report.html"),
    ],
)
def test_the_page_of_a_search(arguments, page):
    run("mock", "-o", "patch.h5", *TINY)
    run(*arguments, "patch.h5")
    seen = shown(page)
    assert seen["figures"] > 0
    assert "(deg)" in seen["text"]
