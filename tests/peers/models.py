"""Our potentials, recipes and test orbits, as gala and galpy name them."""

from typing import Any

import astropy.units as u
import gala.dynamics as gd
import gala.potential as gp
import galpy.potential as yp
import numpy as np
from common import Array, Settings
from gala.dynamics import mockstream
from gala.units import galactic
from galpy.orbit import Orbit

KMS = u.km / u.s
MASS_MSUN = 2.5e4
AGE_MYR = 3000

# Galactocentric, in kpc and km/s.
ORBITS = {
    "GD-1": np.array([-12.726089, -0.651941, 5.975650, -73.32820, -210.86652, -100.05305]),
    "Pal 5": np.array([7.197059, 0.223645, 15.725603, -45.68376, -149.92448, -11.32242]),
    "circular": np.array([15.0, 0, 3, 0, 200, 90]),
    "eccentric": np.array([-20.0, 10, 15, 40, 110, -60]),
    "polar": np.array([-9.0, 2, 7, 130, 10, 190]),
}


def gala_potential(name: str) -> Any:
    return gp.BovyMWPotential2014() if name == "mw2014" else gp.MilkyWayPotential(version=name.removeprefix("mw-"))


def galpy_mw_v1() -> Any:
    """In galpy's natural units of 8 kpc and 220 km/s."""
    unit = 8 * 220**2 / 4.300917270036279e-6
    return (
        yp.MiyamotoNagaiPotential(amp=6.8e10 / unit, a=3 / 8, b=0.28 / 8)
        + yp.HernquistPotential(amp=2 * 5e9 / unit, a=1 / 8)
        + yp.HernquistPotential(amp=2 * 1.71e9 / unit, a=0.07 / 8)
        + yp.NFWPotential(amp=5.4e11 / unit, a=15.62 / 8)
    )


def galpy_orbit(start: Array) -> Any:
    x, y, z, vx, vy, vz = start
    radius = np.hypot(x, y)
    cylinder = [radius / 8, (x * vx + y * vy) / radius / 220, (x * vy - y * vx) / radius / 220, z / 8, vz / 220]
    return Orbit([*cylinder, np.arctan2(y, x)])


def spray_settings(start: Array, recipe: str) -> Settings:
    progenitor = {"kind": "galactocentric", "galactocentric": start.tolist(), "mass_msun": MASS_MSUN}
    return {"stream.recipe": recipe} | {f"progenitor.{key}": value for key, value in progenitor.items()}


def gala_spray(start: Array, recipe: str, releases: int, step_myr: float = 0, **options: Any) -> Array:
    """Stars at `releases` even times (two, or twice `n_particles`), as rows of (x, v) today, from one seed."""
    random = np.random.default_rng(1)
    if recipe == "chen":
        release = mockstream.ChenStreamDF(random_state=random)
        cluster = gp.PlummerPotential(m=MASS_MSUN, b=0.004, units=galactic)
    else:
        release = mockstream.FardalStreamDF(gala_modified=recipe == "fardal-gala", random_state=random)
        cluster = None
    generator = mockstream.MockStreamGenerator(
        release, gp.Hamiltonian(gala_potential("mw-v1")), progenitor_potential=cluster
    )
    steps = round(AGE_MYR / step_myr) if step_myr else releases
    today = gd.PhaseSpacePosition(start[:3] * u.kpc, start[3:] * KMS)
    stream, _ = generator.run(
        today,
        MASS_MSUN * u.Msun,
        dt=-AGE_MYR / steps * u.Myr,
        n_steps=steps,
        release_every=steps // releases,
        **options,
    )
    return np.vstack([stream.xyz.to_value(u.kpc), stream.v_xyz.to_value(KMS)]).T
