"""Orbits in the Galaxy's potential."""

from typing import Any

import numpy as np

from . import _core
from ._meanings import ORBIT, units_of
from ._table import Table
from ._values import Path, Settings, in_icrs, in_unit, make_settings

_ON_SKY = {
    "ra": "deg",
    "dec": "deg",
    "distance_kpc": "kpc",
    "pmra": "mas/yr",
    "pmdec": "mas/yr",
    "radial_velocity_kms": "km/s",
}


def orbit(
    start: Any,
    times: Any,
    *,
    potential: str | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
) -> Table:
    """Integrates one orbit, and gives a row for each of the `times`, in Myr from the start.

    `start` is a Galactocentric (position, velocity) in kpc and km/s, an astropy coordinate with a distance and a
    velocity, or the `orbit` of a detection. Each time is reached from the one before it, so give them in order.
    """
    if start is None:
        raise ValueError("the start is None; only a detection of the mode matched has an orbit")
    on_sky = hasattr(start, "transform_to") or hasattr(start, "keys")
    if hasattr(start, "transform_to"):
        sky = in_icrs(start)
        seen = (sky.ra, sky.dec, sky.distance, sky.pm_ra_cosdec, sky.pm_dec, sky.radial_velocity)
        start = dict(zip(_ON_SKY, seen, strict=True))
    if on_sky:
        parts = [in_unit(start[name], unit) for name, unit in _ON_SKY.items()]
    else:
        parts = [in_unit(part, unit) for part, unit in zip(start, ("kpc", "km/s"), strict=True)]
    state, myr = np.hstack(parts).astype(float), np.ravel(in_unit(times, "Myr")).astype(float)
    if state.shape != (6,) or not np.isfinite(state).all():
        raise ValueError(f"the start is {state.tolist()}; it must be six finite numbers")
    chosen = make_settings(config, {"potential.name": potential}, settings)
    rows = np.reshape(_core.orbit(chosen, state.tolist(), on_sky, myr.tolist()), (len(myr), len(ORBIT) - 1))
    return Table(dict(zip(ORBIT, [myr, *rows.T], strict=True)), units_of(list(ORBIT), ORBIT))
