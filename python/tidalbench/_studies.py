"""Running, loading and comparing studies and surveys."""

import csv
import functools
import json
import os
import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._detectors import Detector
from ._figures import Report
from ._given import GivenTables
from ._meanings import FILES, units_of
from ._stars import StarsLike
from ._table import Table
from ._values import Path, Settings, existing, flattened, for_training, in_unit, make_settings, pair_in

_TEXT_COLUMNS = {name for name, _, _, is_text in _core.result_columns() if is_text}


def _typed(cells: list[str]) -> NDArray[Any]:
    if "" in cells and any(len(cell) > 15 and cell.isdigit() for cell in cells):
        return np.array(cells)  # ids with gaps, which floats would round
    for kind, blank in ((np.int64, ""), (np.float64, "nan")):
        try:
            return np.array([cell or blank for cell in cells], dtype=kind)
        except (ValueError, OverflowError):
            continue
    return np.array(cells)


@dataclass(frozen=True, repr=False)
class Study(Report):
    """The folder of a study or a survey."""

    #: Where it is.
    folder: pathlib.Path
    #: The content of summary.json.
    summary: dict[str, Any]
    #: The point of a sweep that `figures` and `tables` show; without one, the best.
    point: int | None = None

    def __repr__(self) -> str:
        return f"<tidalbench.Study in {self.folder}>"

    @functools.cached_property
    def _page(self) -> str:  # type: ignore[override]
        return _core.folder_content(self.folder, self.point)

    def table(self, name: str) -> Table:
        """One of its CSV files: "results" or "curves" of a study, "candidates" or "patches" of a survey."""
        with open(self.folder / f"{name}.csv", newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        cells = {column: [row[i] for row in rows] for i, column in enumerate(header)}
        return Table(
            {column: np.array(text) if column in _TEXT_COLUMNS else _typed(text) for column, text in cells.items()},
            units_of(header, FILES.get(name, {})),
        )

    @property
    def results(self) -> Table:
        """A row for each stream, mode and sweep point."""
        return self.table("results")

    @property
    def report(self) -> pathlib.Path:
        """Its page."""
        return self.folder / "report.html"


class Comparison(dict[str, Any], Report):
    """What the command prints with --json, as a dict."""


def load(folder: Path, *, point: int | None = None) -> Study:
    """Opens what a study or a survey has written."""
    file = pathlib.Path(folder) / "summary.json"
    try:
        summary = json.loads(file.read_text(encoding="utf-8"))
    except ValueError as error:
        raise ValueError(f"{file}: is damaged ({error}); `tidalbench report` writes it again") from error
    if summary["format_version"] > _core.format_version:
        raise ValueError(f"{file}: needs a newer tidalbench")
    return Study(pathlib.Path(folder), summary, point)


def study(
    config: Path,
    folder: Path,
    *,
    streams: int | None = None,
    modes: Sequence[str] | None = None,
    seed: int | None = None,
    detector: Detector | None = None,
    detectors: Mapping[str, Detector | Settings] | None = None,
    settings: Settings | None = None,
    threads: int = 0,
) -> Study:
    """Runs a preset or a TOML file, and reuses what `folder` holds already.

    A `detector` runs as the mode "external". `detectors` names any number: each is a function, or a table as in
    `[detectors.NAME]`, such as {"function": mine, "blind": True} or {"mode": "wide", "training.hidden": [64, 64]}.
    They are the only modes, unless `modes` names more. A function is called on several threads at once, and an
    exception in it is recorded against that stream.

    Raises ValueError, once the tables are written, if a mode has failed on every stream.
    """
    named: dict[str, Any] = {"study.streams": streams, "study.seed": seed, "external.function": detector}
    for name, given in (detectors or {}).items():
        named |= flattened(given if isinstance(given, Mapping) else {"function": given}, f"detectors.{name}.")
    own = [*(detectors or {}), *(["external"] if detector is not None else [])]
    others = [modes] if isinstance(modes, str) else list(modes or [])
    named["study.modes"] = list(dict.fromkeys([*others, *own])) if own else modes
    chosen = for_training(make_settings(config, named, settings), in_study=True)
    return Study(pathlib.Path(folder), json.loads(_core.study(chosen, folder, threads)))


def survey(
    files: StarsLike,
    folder: Path,
    *,
    centers: Any = "",
    window: Any = "",
    min_latitude: Any = 0,
    table: str = "",
    columns: Mapping[str, str] | None = None,
    members: StarsLike = None,
    members_table: str = "",
    members_columns: Mapping[str, str] | None = None,
    which_stream: str | int = "",
    mode: str | None = None,
    detector: Detector | None = None,
    seed: int | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
    threads: int = 0,
) -> Study:
    """Searches many overlapping patches, as the command does, and reuses what `folder` holds already.

    `window` is (centre, sigma) in mas/yr, "truth" or "blind". A `detector` is blind if the window is "blind".
    `centers` is "sky", "gd1", a file or a table. A table that is given for it, for `files` or for `members` is stored
    in the folder's `given/`.
    """
    named: dict[str, Any] = {"study.name": "survey", "study.seed": seed, "detect.mode": mode}
    text = window if isinstance(window, str) else ",".join(map(str, pair_in(window, "mas/yr") or ()))
    if detector is not None:
        named |= {"detect.mode": "external", "external.function": detector, "external.blind": text == "blind"}
    chosen = for_training(make_settings(config, named, settings))
    with GivenTables(folder) as given:
        sources = _core.SurveySources(
            [existing(file) for file in given.as_files(files, of_stars=True)],
            os.fspath(given.as_files(centers)[0]),
            "" if members is None else given.as_files(members)[0],
            text,
            table,
            dict(columns or {}),
            members_table,
            dict(members_columns or {}),
            str(which_stream),
            in_unit(min_latitude, "deg"),
            mode is not None,
        )
        return Study(pathlib.Path(folder), json.loads(_core.survey(sources, chosen, folder, threads)))


def compare(
    baseline: Study | Path,
    candidate: Study | Path | None = None,
    *,
    modes: tuple[str, str] | None = None,
    tolerance: float = 0.02,
    time_tolerance: float | None = None,
    pairs: Mapping[str, str] | None = None,
    report: Path | None = None,
) -> Comparison:
    """Pairs the streams of two studies. The result's "verdict" is "holds", "undecided" or "regression".

    `modes` sets one mode of the baseline against another of the candidate, or of the same study if there is no
    candidate. `pairs` does so for any number.
    """
    paired = {**(pairs or {}), **dict([modes] if modes else [])}
    if candidate is None and not paired:
        raise ValueError("compare needs a second study, or two modes of one")
    before, after = (
        one.folder if isinstance(one, Study) else existing(one) for one in (baseline, candidate or baseline)
    )
    summary, page = _core.compare(before, after, tolerance, time_tolerance, paired, _core.ReportPlace(report, []))
    comparison = Comparison(json.loads(summary))
    comparison._page = page
    return comparison
