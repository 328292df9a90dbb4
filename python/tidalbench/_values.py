"""From Python's values to the library's: paths, quantities and settings."""

import errno
import json
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._detectors import take_functions
from ._torch import look_for_trainer

Path: TypeAlias = str | os.PathLike[str]
#: Keys as `tidalbench settings` lists them, such as {"field.stars": 50_000}. Tables may be nested, as in TOML.
#: A detector's `function` is a callable.
Settings: TypeAlias = Mapping[str, Any]


def existing(path: Path) -> Path:
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return path


def in_unit(value: Any, unit: str) -> Any:
    """A plain number or array is taken to have the unit already."""
    if getattr(value, "unit", None) is None:
        return value
    import astropy.units

    return astropy.units.Quantity(value).to_value(unit)


def in_icrs(coordinate: Any) -> Any:
    """Of an astropy coordinate, or of a frame with data."""
    import astropy.coordinates

    return coordinate.transform_to(astropy.coordinates.ICRS())


def pair_in(value: Any, unit: str) -> tuple[float, float] | None:
    """Of two numbers or quantities, or of an astropy coordinate."""
    if value is None:
        return None
    if hasattr(value, "icrs"):
        value = value.icrs.ra, value.icrs.dec
    if isinstance(value, str) or len(value) != 2:
        raise ValueError(f"{value!r} is not two numbers in {unit}")
    return float(in_unit(value[0], unit)), float(in_unit(value[1], unit))


def place_of(center: Any) -> Any:
    """A value for the key patch.center. Text stays text: it may be sexagesimal, or Galactic."""
    if isinstance(center, str) or (isinstance(center, list | tuple) and any(isinstance(part, str) for part in center)):
        return center
    return pair_in(center, "deg")


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "unit"):
        raise TypeError(f"a setting is a plain number, in the unit that its key names, not {value!r}")
    if isinstance(value, np.generic | np.ndarray | range):
        return np.asarray(value).tolist()
    raise TypeError(f"{value!r} cannot be a setting")


def flattened(settings: Settings | None, prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in (settings or {}).items():
        if isinstance(value, Mapping) and key != "sweep":
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def make_settings(config: Path | None, named: Settings, settings: Settings | None) -> _core.Settings:
    """The preset or file, then the arguments that stand for keys, then `settings`."""
    changes = {key: value for key, value in named.items() if value is not None} | flattened(settings)
    functions = take_functions(changes)
    return _core.Settings(config, json.dumps(changes, default=_plain, allow_nan=False), functions)


def for_training(settings: _core.Settings, *, in_study: bool = False) -> _core.Settings:
    """The same, once the libtorch trainer is there if they ask for it."""
    if settings.asks_for_torch(in_study):
        look_for_trainer(needed=True)
    return settings
