"""The shape of our streams against gala's, for each recipe on five orbits.

Each star is placed beside the progenitor's own orbit. The time of its nearest point there is its place along the
stream; its offsets from that point give the track, the width and the velocity dispersion.
"""

from collections.abc import Iterator

import astropy.units as u
import gala.dynamics as gd
import gala.integrate as gi
import numpy as np
from common import Array, print_table, probe
from models import KMS, ORBITS, gala_potential, gala_spray, spray_settings
from scipy.spatial import KDTree

RELEASES = 1500
OUR_STARS = 20000
BINS = 8


def beside_orbit(stars: Array, start: Array) -> Array:
    """Rows of (kpc along the orbit, offset in its plane, offset out of it, and the velocity's three offsets)."""
    today = gd.PhaseSpacePosition(start[:3] * u.kpc, start[3:] * KMS)
    halves = [gala_potential("mw-v1").integrate_orbit(today, dt=sign * 0.01 * u.Myr, n_steps=15000) for sign in (-1, 1)]
    past, future = (np.vstack([half.xyz.to_value(u.kpc), half.v_xyz.to_value(KMS)]).T for half in halves)
    orbit = np.vstack([past[:0:-1], future])
    length = np.cumsum(np.linalg.norm(np.diff(orbit[:, :3], axis=0, prepend=orbit[:1, :3]), axis=1))
    nearest = KDTree(orbit[:, :3]).query(stars[:, :3])[1]
    x, v = orbit[nearest, :3], orbit[nearest, 3:]
    normal = np.cross(x, v)
    axes = [axis / np.linalg.norm(axis, axis=1, keepdims=True) for axis in (np.cross(v, normal), normal, v)]
    offsets = [np.sum((stars[:, :3] - x) * axis, axis=1) for axis in axes[:2]]
    motions = [np.sum((stars[:, 3:] - v) * axis, axis=1) for axis in axes]
    return np.column_stack([length[nearest] - length[len(past) - 1], *offsets, *motions])


def shape(stars: Array, edges: Array) -> Array:
    """The track's distance from the orbit, the length (5% to 95%), the width and the velocity dispersion."""
    parts = [
        stars[(stars[:, 0] >= low) & (stars[:, 0] < high), 1:] for low, high in zip(edges[:-1], edges[1:], strict=True)
    ]
    low, middle, high = np.array([np.quantile(part, [0.16, 0.5, 0.84], axis=0) for part in parts]).transpose(1, 0, 2)
    sigma = (high - low) / 2
    means = [float(np.linalg.norm(values, axis=1).mean()) for values in (middle[:, :2], sigma[:, :2], sigma[:, 2:])]
    return np.array([means[0], np.ptp(np.quantile(stars[:, 0], [0.05, 0.95])), means[1], means[2]])


def rows() -> Iterator[list[str]]:
    random = np.random.default_rng(3)
    for recipe in ["fardal", "fardal-gala", "chen"]:
        for name, start in ORBITS.items():
            ours = beside_orbit(
                np.array(probe("spray", spray_settings(start, recipe), count=OUR_STARS)["stars"]), start
            )
            # gala's DOP853 gives up on some of these orbits. Chen's recipe needs short steps near the cluster.
            step_myr = 0.5 if recipe == "chen" else 1
            theirs = beside_orbit(
                gala_spray(start, recipe, RELEASES, step_myr, Integrator=gi.LeapfrogIntegrator), start
            )
            edges = np.quantile(ours[:, 0], np.linspace(0.05, 0.95, BINS + 1))
            measured = shape(theirs, edges)
            error = np.std([shape(random.choice(theirs, len(theirs)), edges) for _ in range(100)], axis=0) / measured
            error *= np.sqrt(1 + len(theirs) / len(ours))
            change = shape(ours, edges) / measured - 1
            yield [recipe, name, *(f"{100 * c:+.1f} ± {100 * e:.1f}" for c, e in zip(change, error, strict=True))]


if __name__ == "__main__":
    print("Ours relative to gala's, in percent, with the sampling error:\n")
    print_table(["recipe", "orbit", "track", "length", "width", "velocity dispersion"], rows())
