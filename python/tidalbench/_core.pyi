from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import NDArray

_Path: TypeAlias = str | PathLike[str]
_Pair: TypeAlias = tuple[float, float] | None
Arrays: TypeAlias = tuple[list[tuple[str, str, NDArray[Any]]], _Pair, bool]
Function: TypeAlias = Callable[[Arrays, str], dict[str, NDArray[Any]]]

version: str
format_version: int

class Settings:
    def __init__(self, source: _Path | None, changes: str, functions: Mapping[str, Function], /) -> None: ...
    def values(self) -> str: ...
    def query(self, release: str, /) -> str: ...
    def asks_for_torch(self, in_study: bool, /) -> bool: ...

class ReadOptions:
    def __init__(
        self,
        table: str,
        columns: Mapping[str, str],
        center: _Pair,
        radius_deg: float | None,
        stream: str,
        keep_repeats: bool,
        settings: Settings,
        /,
    ) -> None: ...
    @staticmethod
    def for_list(columns: Mapping[str, str], stream: str, /) -> ReadOptions: ...
    @staticmethod
    def for_shape(columns: Mapping[str, str], stream: str, /) -> ReadOptions: ...

class Stars:
    def __init__(
        self, columns: Sequence[tuple[str, str, str, str, NDArray[Any] | list[str]]], rows: int, options: ReadOptions, /
    ) -> None: ...
    def arrays(self) -> Arrays: ...
    def write(self, path: _Path, inputs: Sequence[_Path], /) -> None: ...

class ReportPlace:
    def __init__(self, page: _Path | None, inputs: Sequence[_Path], /) -> None: ...

class SurveySources:
    def __init__(
        self,
        files: Sequence[_Path],
        centers: str,
        members: _Path,
        window: str,
        table: str,
        columns: Mapping[str, str],
        members_table: str,
        members_columns: Mapping[str, str],
        stream: str,
        min_latitude_deg: float,
        mode_named: bool,
        /,
    ) -> None: ...

def look_for_galstreams_in(folders: list[str], /) -> None: ...
def knows_unit(unit: str, /) -> bool: ...
def search_modes(window: bool, settings: Settings, /) -> list[str]: ...
def published_names(width: int, /) -> list[str]: ...
def read(paths: Sequence[_Path], options: ReadOptions, /) -> Stars: ...
def mock(
    settings: Settings,
    stream: int,
    empty: bool,
    background: Stars | None,
    particles: list[list[float]] | None,
    threads: int,
    /,
) -> Stars: ...
def search(
    stars: Stars,
    members: Stars | None,
    settings: Settings,
    blind: bool,
    window: _Pair,
    report: ReportPlace,
    threads: int,
    /,
) -> tuple[Stars, str, str]: ...
def morphology(
    stars: Stars,
    all: bool,
    frame: str,
    slices: Sequence[tuple[float, float]],
    field: Stars | None,
    report: ReportPlace,
    /,
) -> tuple[str, str]: ...
def orbit(settings: Settings, start: list[float], on_sky: bool, times_myr: list[float], /) -> list[list[float]]: ...
def folder_content(folder: _Path, point: int | None, /) -> str: ...
def report(folder: _Path, point: int | None, /) -> None: ...
def sky(places: _Path, settings: Settings, stream: int, /) -> Stars: ...
def leakage(settings: Settings, /) -> str: ...
def check(settings: Settings, trials: list[str], report: ReportPlace, threads: int, /) -> tuple[str, str]: ...
def result_columns() -> list[tuple[str, str, str, bool]]: ...
def study(settings: Settings, folder: _Path, threads: int, /) -> str: ...
def survey(sources: SurveySources, settings: Settings, folder: _Path, threads: int, /) -> str: ...
def compare(
    baseline: _Path,
    candidate: _Path,
    tolerance: float,
    time_tolerance: float | None,
    modes: Mapping[str, str],
    report: ReportPlace,
    /,
) -> tuple[str, str]: ...
