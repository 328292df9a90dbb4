"""The rules of docs/architecture.md."""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

from program import ROOT

BELOW_STUDIES = {"catalog", "galaxy", "mock", "cwola", "detector", "validate"}
MAY_INCLUDE = {
    "base": set(),
    "catalog": set(),
    "galaxy": {"catalog"},
    "mock": {"catalog", "galaxy"},
    "cwola": set(),
    "detector": {"catalog", "galaxy", "cwola"},
    "validate": {"catalog", "cwola", "detector"},
    "studies": BELOW_STUDIES,
    "report": {"catalog", "detector", "validate", "studies"},
    "cli": BELOW_STUDIES | {"studies", "report"},
    "python": BELOW_STUDIES | {"studies", "report"},
    "compat": BELOW_STUDIES | {"studies", "report"},
}


def sources(folder):
    kinds = (".cpp", ".hpp", ".cu", ".inc", ".py", ".pyi", ".toml", ".txt")
    return [path.relative_to(ROOT) for path in (ROOT / folder).rglob("*") if path.suffix in kinds]


def included(source):
    """The project's files, which may lie in compat/ under their released paths."""
    names = re.findall(r'^#include "(.*/.*)"', (ROOT / source).read_text(), re.M)
    return [Path(name) if (ROOT / name).exists() else Path("compat", name) for name in names]


def test_a_folder_includes_only_what_lies_below_it():
    for folder, allowed in MAY_INCLUDE.items():
        for source in sources(folder):
            assert {header.parts[0] for header in included(source)} <= allowed | {folder, "base"}, source


def test_no_folders_or_sub_folders_include_each_other():
    graph = defaultdict(set)
    for source in (source for folder in MAY_INCLUDE for source in sources(folder)):
        graph[place_of(source)] |= {place_of(header) for header in included(source)} - {place_of(source)}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(MAY_INCLUDE)


def place_of(source):
    """compat/ keeps the released layout, and counts as one."""
    return Path("compat") if source.parts[0] == "compat" else source.parent


def test_no_folder_has_over_a_quarter_of_the_source():
    lines = {name: sum((ROOT / file).read_text().count("\n") for file in sources(name)) for name in MAY_INCLUDE}
    assert 4 * max(lines.values()) <= sum(lines.values()) - lines["compat"], lines


def test_public_headers_include_only_public_ones():
    listed = (ROOT / "cmake/public_headers.txt").read_text().splitlines()
    public = {Path(line) for line in listed if not line.startswith("#")}
    assert {header for source in public for header in included(source)} <= public
