"""Writes docs/python.md and docs/columns.md from the Python package. A test holds that they are current.

PYTHONPATH=build/site build/venv/bin/python scripts/reference.py
"""

import dataclasses
import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import tidalbench
from tidalbench import _meanings

DOCS = Path(__file__).resolve().parents[1] / "docs"
GROUPS = {
    "Stars": "read write mock inject Table",
    "Searches": "detect scan Search morphology Shape orbit",
    "Studies and surveys": "study survey load report Study compare Comparison check Check",
    "Figures and tables": "Report Figure ReportTable",
    "The rest of the command": "settings query sky leakage backends command use_torch",
}
TABLES = {
    "Star tables": ("Every file of stars has these, as far as it knows them.", _meanings.STARS),
    "Candidates": (
        "The output of `detect` and `scan`, and a survey's `candidates.csv`, add these.",
        _meanings.CANDIDATES,
    ),
    "results.csv": ("A study's row for each stream, mode and point of a sweep.", _meanings.RESULTS),
    "curves.csv": ("A study's medians against the number of stars selected.", _meanings.CURVES),
    "patches.csv": ("A survey's row for each patch.", _meanings.PATCHES),
    "Detections": ("`Search.detections`, in Python.", _meanings.DETECTIONS),
    "A track": ("`Search.track()`, in Python.", _meanings.TRACK),
    "An orbit": ("`orbit()`, in Python.", _meanings.ORBIT),
}


def signature_of(name: str, function: Any) -> str:
    given = inspect.signature(function).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def class_text(kind: type) -> str:
    comments = re.findall(r"#: (.*)\n +(\w+):", inspect.getsource(kind))
    rows = [(name, meaning) for meaning, name in comments]
    fields = {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for name, member in vars(kind).items():
        if not name.startswith("_") and name not in fields:
            shown = name if isinstance(member, property) else signature_of(name, member)
            rows.append((shown, " ".join(member.__doc__.split())))
    text = inspect.getdoc(kind) or ""
    if tidalbench.Report in kind.__bases__:
        text += " It is a [Report](#report-1)."
    lines = "".join(f"| `{name}` | {meaning} |\n" for name, meaning in rows)
    return f"{text}\n\n| name | |\n|---|---|\n{lines}" if rows else f"{text}\n"


def python_page() -> str:
    assert sorted(" ".join(GROUPS.values()).split()) == sorted(set(tidalbench.__all__) - {"__version__"})
    parts = [
        f"# Python\n\n{inspect.getdoc(tidalbench)}\n\n`scripts/reference.py` writes this page from the docstrings.\n"
    ]
    for heading, names in GROUPS.items():
        parts.append(f"## {heading}\n")
        for name in names.split():
            thing = getattr(tidalbench, name)
            if inspect.isclass(thing):
                parts.append(f"### {name}\n\n{class_text(thing)}")
            else:
                call = textwrap.fill(signature_of(name, thing), 110, subsequent_indent="    ")
                parts.append(f"### {name}\n\n```python\n{call}\n```\n\n{inspect.getdoc(thing)}\n")
    return "\n".join(parts)


def columns_page() -> str:
    parts = ["# Columns\n\n`scripts/reference.py` writes this page from the code. [Terms](terms.md) has its words.\n"]
    for heading, (about, meanings) in TABLES.items():
        rows = "".join(f"| `{name}` | {unit} | {meaning} |\n" for name, (unit, meaning) in meanings.items())
        parts.append(f"## {heading}\n\n{about}\n\n| column | unit | meaning |\n|---|---|---|\n{rows}")
    return "\n".join(parts)


PAGES = {"python.md": python_page, "columns.md": columns_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), encoding="utf-8")
