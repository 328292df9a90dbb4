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
}


def sources(folder):
    kinds = (".cpp", ".hpp", ".cu", ".inc", ".py", ".pyi", ".toml", ".txt")
    return [path.relative_to(ROOT) for path in (ROOT / folder).rglob("*") if path.suffix in kinds]


def included(source):
    return [Path(name) for name in re.findall(r'^#include "(.*/.*)"', (ROOT / source).read_text(), re.M)]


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
    """The public header of studies/search/ lies beside that folder."""
    return source.with_suffix("") if source == Path("studies/search.hpp") else source.parent
