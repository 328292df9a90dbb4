"""Making and searching one patch, and measuring a stream's shape."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from . import _core
from ._columns import cells_of, columns_of
from ._detectors import Detector
from ._figures import Report
from ._meanings import DETECTIONS, TRACK
from ._stars import StarsLike, Words, files_of, load_stars, load_with
from ._table import Table, table_of, table_of_rows
from ._values import Path, Settings, for_training, in_icrs, make_settings, pair_in, place_of


@dataclass(frozen=True)
class Search(Report):
    """What `detect` or `scan` has found."""

    #: The selected stars with their `score`, best first.
    candidates: Table
    #: What the command prints with --json.
    summary: dict[str, Any]
    _page: str = field(default="{}", repr=False, compare=False)

    def _found(self) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = self.summary.get("detections", [self.summary])
        return found

    @property
    def detections(self) -> Table:
        """A row for each detection that has a track, with its frame and its orbit."""
        return table_of_rows(
            [_detection_row(*one) for one in enumerate(self._found()) if "track" in one[1]], DETECTIONS
        )

    def track(self, detection: int = 0) -> Table:
        """The points along a detection, with distances and radial velocities where it has an orbit."""
        return table_of_rows(self._found()[detection].get("track", []), TRACK)


def _detection_row(number: int, found: dict[str, Any]) -> dict[str, Any]:
    orbit = found["orbit"] or {"errors": {}}
    return {
        **found,
        **{name: orbit.get(name, found.get(name)) for name in ("pmra", "pmdec", "radial_velocity_kms")},
        **dict(
            zip(("ra", "dec", "pole_ra", "pole_dec"), found["frame"]["origin"] + found["frame"]["pole"], strict=True)
        ),
        "detection": number,
        "known": found["known"] or "",
        "radial_velocity_error_kms": orbit["errors"].get("radial_velocity_kms"),
    }


@dataclass(frozen=True)
class Shape(Report):
    """What `morphology` has measured."""

    #: What the command prints with --json.
    summary: dict[str, Any]
    _page: str = field(repr=False, compare=False)


def _patch_of(stars: StarsLike, settings: _core.Settings, stream: str = "") -> _core.Stars:
    values = json.loads(settings.values())
    return load_stars(
        stars, settings, None if values["patch.center"] == "auto" else values["patch.radius_deg"], stream=stream
    )


def _settings(
    config: Path | None, settings: Settings | None, seed: int | None, center: Any, named: Settings
) -> _core.Settings:
    return make_settings(config, {"study.seed": seed, "patch.center": place_of(center), **named}, settings)


def mock(
    *,
    seed: int | None = None,
    stream: int = 0,
    empty: bool = False,
    center: Any = None,
    stream_stars: int | None = None,
    field_stars: int | None = None,
    errors: str | None = None,
    background: StarsLike = None,
    config: Path | None = None,
    settings: Settings | None = None,
    threads: int = 0,
) -> Table:
    """Makes a patch of sky with a stream in it: number `stream` of the study with this seed. `member` is the truth.

    With `empty` it is that study's patch of this number without a stream. With a `background` table, its stars are the
    field, and `background_id` has their ids. `config` is a preset or a TOML file.
    """
    named = {"stream.members": stream_stars, "field.stars": field_stars, "errors.release": errors}
    chosen = _settings(config, settings, seed, center, named)
    given = None if background is None else _patch_of(background, chosen)
    return table_of(_core.mock(chosen, stream, empty, given, None, threads).arrays())


def _particle_rows(particles: Any) -> list[list[float]]:
    units = {"ra": "deg", "dec": "deg", "distance": "kpc", "pmra": "mas/yr", "pmdec": "mas/yr"}
    columns: Mapping[str, Any]
    if hasattr(particles, "transform_to"):
        sky = in_icrs(particles)
        columns = dict(zip(units, [sky.ra, sky.dec, sky.distance, sky.pm_ra_cosdec, sky.pm_dec], strict=True))
    else:
        columns = columns_of(particles)
    if lacking := [name for name in units if name not in columns]:
        raise ValueError(f"the particles have no column {lacking[0]!r}; they need {', '.join(units)}")
    rows: list[list[float]] = np.column_stack(
        [np.array(cells_of(columns[name], unit, real=True), dtype=float) for name, unit in units.items()]
    ).tolist()
    return rows


def inject(
    particles: Any,
    *,
    seed: int | None = None,
    center: Any = None,
    stream_stars: int | Literal["auto"] = "auto",
    field_stars: int | None = None,
    errors: str | None = None,
    background: StarsLike = None,
    config: Path | None = None,
    settings: Settings | None = None,
    threads: int = 0,
) -> Table:
    """As `mock`, for a stream that was made elsewhere.

    `particles` is an astropy coordinate with distances and velocities, or a table of true `ra`, `dec`, `distance`
    (kpc), `pmra` and `pmdec`. Each becomes one star that is bright enough to be seen somewhere in the patch, and gets
    Gaia's errors. At most `stream_stars` of them are kept.
    """
    named = {"stream.members": stream_stars, "field.stars": field_stars, "errors.release": errors}
    chosen = _settings(config, settings, seed, center, named)
    given = None if background is None else _patch_of(background, chosen)
    return table_of(_core.mock(chosen, 0, False, given, _particle_rows(particles), threads).arrays())


def method_settings(mode: str | None, detector: Detector | None, *, blind: bool) -> Settings:
    if detector is None:
        return {"detect.mode": mode}
    if mode is not None:
        raise ValueError("give a mode or a detector, not both")
    return {"detect.mode": "external", "external.function": detector, "external.blind": blind}


def _search(
    stars: StarsLike,
    members: StarsLike,
    members_columns: Mapping[str, str] | None,
    stream: str,
    settings: _core.Settings,
    blind: bool,
    window: tuple[float, float] | None,
    report: Path | None,
    threads: int,
) -> Search:
    place = _core.ReportPlace(report, [*files_of(stars), *files_of(members)])
    options = _core.ReadOptions.for_list(dict(members_columns or {}), stream)
    listed = None if members is None else load_with(members, options)
    patch = _patch_of(stars, settings, stream if members is None else "")
    candidates, summary, page = _core.search(patch, listed, for_training(settings), blind, window, place, threads)
    return Search(table_of(candidates.arrays()), json.loads(summary), page)


def detect(
    stars: StarsLike,
    window: Any,
    *,
    mode: str | None = None,
    detector: Detector | None = None,
    top: int | None = None,
    center: Any = None,
    where: Words = None,
    members: StarsLike = None,
    members_columns: Mapping[str, str] | None = None,
    which_stream: str | int = "",
    seed: int | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
    report: Path | None = None,
    threads: int = 0,
) -> Search:
    """Searches a patch at a proper motion. `window` is (centre, sigma) in mas/yr, or "truth" for that of the members.

    With a `center`, the stars are cut to the patch's radius around it. Known `members` only measure the result.
    `mode` may be a named detector of the `config`, and a `detector` is a function in its place, as for `study`.
    `where`, `members_columns` and `which_stream` are as `where`, `columns` and `which_stream` of `read`.
    `report` is a page to write.
    """
    named = {"detect.top": top, "input.where": where, **method_settings(mode, detector, blind=False)}
    chosen = _settings(config, settings, seed, center, named)
    from_truth = isinstance(window, str) and window == "truth"
    if window is None:
        raise ValueError("detect needs a window; scan needs none")
    return _search(
        stars,
        members,
        members_columns,
        str(which_stream),
        chosen,
        False,
        None if from_truth else pair_in(window, "mas/yr"),
        report,
        threads,
    )


def scan(
    stars: StarsLike,
    *,
    mode: str | None = None,
    detector: Detector | None = None,
    top: int | None = None,
    center: Any = None,
    where: Words = None,
    members: StarsLike = None,
    members_columns: Mapping[str, str] | None = None,
    which_stream: str | int = "",
    seed: int | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
    report: Path | None = None,
    threads: int = 0,
) -> Search:
    """Searches a patch for every stream in it. Each detection has a p-value for the whole patch.

    The arguments are those of `detect`.
    """
    named = {"detect.top": top, "input.where": where, **method_settings(mode, detector, blind=True)}
    chosen = _settings(config, settings, seed, center, named)
    if mode not in (None, *_core.search_modes(False, chosen)):
        raise ValueError(f"the mode {mode} cannot scan; choose from {', '.join(_core.search_modes(False, chosen))}")

    return _search(stars, members, members_columns, str(which_stream), chosen, True, None, report, threads)


def morphology(
    stars: StarsLike,
    *,
    frame: Literal["auto", "gd1", "fit"] = "auto",
    slices: Sequence[Any] = (),
    field: StarsLike | None = None,
    members_only: bool = True,
    columns: Mapping[str, str] | None = None,
    which_stream: str | int = "",
    report: Path | None = None,
) -> Shape:
    """Measures a stream's track, gaps, peaks, spurs, core and cocoon from the `ra` and `dec` of its stars.

    Three Gaussians are fitted across each of the `slices`, which are pairs of φ1. With `members_only`, the stars that a
    `member` column marks as 0 are left out. For the candidates of several streams, the summary has a list, "streams".
    The `field` is the stars that were searched, so that a hole in them is no gap.
    """
    place = _core.ReportPlace(report, files_of(stars))
    loaded = load_with(stars, _core.ReadOptions.for_shape(dict(columns or {}), str(which_stream)))
    ends = [(min(pair), max(pair)) for one in slices if (pair := pair_in(one, "deg"))]
    searched = None if field is None else load_with(field, _core.ReadOptions.for_shape({}, ""))
    summary, page = _core.morphology(loaded, not members_only, frame, ends, searched, place)
    return Shape(json.loads(summary), page)
