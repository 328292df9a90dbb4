"""Frames against astropy, potentials against gala, and orbits against gala and galpy. Exits 1 on a disagreement."""

import sys
from collections.abc import Iterator
from typing import Any

import astropy.coordinates as coord
import astropy.units as u
import gala.dynamics as gd
import gala.integrate as gi
import numpy as np
from common import Array, print_table, probe, tidalbench
from gala.coordinates import GD1Koposov10
from galpy.potential import MWPotential2014
from models import KMS, ORBITS, gala_potential, galpy_mw_v1, galpy_orbit

MAS_YR = u.mas / u.yr
Check = tuple[str, float, float]


def angles_and_motions(stars: coord.SkyCoord) -> Array:
    place = stars.represent_as(coord.SphericalRepresentation, s=coord.SphericalCosLatDifferential)
    motion = place.differentials["s"]
    return np.column_stack(
        [place.lon.deg, place.lat.deg, motion.d_lon_coslat.to_value(MAS_YR), motion.d_lat.to_value(MAS_YR)]
    )


def frames() -> Iterator[Check]:
    random = np.random.default_rng(1)
    low, high = [0, -90, 1, -30, -30, -300], [360, 90, 50, 30, 30, 300]
    rows = random.uniform(low, high, (2000, 6))
    names = ["ra", "dec", "distance", "pm_ra_cosdec", "pm_dec", "radial_velocity"]
    units = [u.deg, u.deg, u.kpc, MAS_YR, MAS_YR, KMS]
    stars = coord.SkyCoord(**{name: column * unit for name, column, unit in zip(names, rows.T, units, strict=True)})
    ours = probe("frames", {"patch.center": [148.6, 24.2]}, rows=rows.tolist())
    with coord.galactocentric_frame_defaults.set("v4.0"):
        there = stars.transform_to(coord.Galactocentric())
    theirs = np.vstack([there.cartesian.xyz.to_value(u.kpc), there.velocity.d_xyz.to_value(KMS)]).T
    yield "Galactocentric against astropy (kpc, km/s)", np.abs(ours["galactocentric"] - theirs).max(), 1e-7
    patch = coord.SkyOffsetFrame(origin=coord.ICRS(148.6 * u.deg, 24.2 * u.deg))
    for name, frame in [("patch", patch), ("galactic", coord.Galactic()), ("gd1", GD1Koposov10())]:
        theirs = angles_and_motions(stars.transform_to(frame))
        miss = ours[name] - theirs
        miss[:, 0] = ((miss[:, 0] + 180) % 360 - 180) * np.cos(np.radians(theirs[:, 1]))
        yield f"{name} frame against astropy (deg, mas/yr)", np.abs(miss).max(), 1e-7


def potentials() -> Iterator[Check]:
    random = np.random.default_rng(2)
    points = random.normal(size=(2000, 3)) * 10 ** random.uniform(-1, 2, (2000, 1))
    for name in ["mw-v1", "mw-v2", "mw2014"]:
        ours = np.array(probe("potential", {"potential.name": name}, rows=points.tolist()))
        host = gala_potential(name)
        value = host.energy(points.T * u.kpc).to_value(KMS**2)
        gradient = host.gradient(points.T * u.kpc).to_value(KMS**2 / u.kpc).T
        yield f"{name} potential against gala (relative)", np.abs(ours[:, 0] / value - 1).max(), 1e-9
        miss = np.linalg.norm(ours[:, 1:] - gradient, axis=1) / np.linalg.norm(gradient, axis=1)
        yield f"{name} gradient against gala (relative)", miss.max(), 1e-9


def gala_end(name: str, start: Array) -> Array:
    point = gd.PhaseSpacePosition(start[:3] * u.kpc, start[3:] * KMS)
    options = {"Integrator": gi.DOPRI853Integrator, "Integrator_kwargs": {"atol": 1e-14, "rtol": 1e-14}}
    orbit = gala_potential(name).integrate_orbit(point, dt=1 * u.Myr, n_steps=2000, **options)
    return np.asarray(orbit[-1].xyz.to_value(u.kpc))


def galpy_end(host: Any, start: Array) -> Array:
    orbit = galpy_orbit(start)
    times = np.linspace(0, (2 * u.Gyr / (8 * u.kpc / (220 * KMS))).to_value(u.one), 2001)
    orbit.integrate(times, host, method="dop853_c")
    return np.array([8 * axis(times[-1]) for axis in (orbit.x, orbit.y, orbit.z)])


def orbits() -> Iterator[Check]:
    for name, galpy_host in [("mw-v1", galpy_mw_v1()), ("mw-v2", None), ("mw2014", MWPotential2014)]:
        misses: dict[str, list[float]] = {}
        for start in ORBITS.values():
            place, speed = (",".join(map(str, part)) for part in (start[:3], start[3:]))
            ours = tidalbench(
                "orbit", "--potential", name, "--position", place, "--velocity", speed, "--time-myr", 2000
            )
            ends = {"gala": gala_end(name, start)} | ({"galpy": galpy_end(galpy_host, start)} if galpy_host else {})
            for peer, end in ends.items():
                misses.setdefault(peer, []).append(1000 * float(np.linalg.norm(ours["position"] - end)))
        for peer, values in misses.items():
            yield f"{name} orbits after 2 Gyr against {peer} (pc)", max(values), 0.1


def main() -> None:
    checks = [*frames(), *potentials(), *orbits()]
    print_table(
        ["check", "largest difference", "limit"], [(name, f"{miss:.0e}", f"{limit:g}") for name, miss, limit in checks]
    )
    sys.exit(0 if all(miss <= limit for _, miss, limit in checks) else 1)


if __name__ == "__main__":
    main()
