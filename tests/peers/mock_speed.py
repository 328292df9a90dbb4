"""The spray's CPU time beside gala's and galpy's at a median error under 1 pc, and how a patch's cost grows."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import astropy.units as u
import gala.integrate as gi
import numpy as np
from common import Array, measured, print_table, probe
from galpy.df import fardal15spraydf
from models import AGE_MYR, MASS_MSUN, ORBITS, gala_spray, galpy_mw_v1, galpy_orbit, spray_settings

START = ORBITS["GD-1"]
STARS = 6000
RELEASES = {"releases": 500, "n_particles": STARS // 1000}
SMOOTH = {"sky.dust": "none", "sky.scanning": "uniform", "sky.objects": "none", "perturb.share": 0}


def median_error_pc(stars: Array, reference: Array) -> float:
    return 1000 * float(np.median(np.linalg.norm(stars[: len(reference), :3] - reference[:, :3], axis=1)))


def cheapest(spray: Callable[[Any], Array], tight: Any, candidates: Sequence[Any]) -> tuple[Any, float, float]:
    """The quickest of the settings that keep the error under 1 pc, with its CPU time and its error."""
    reference = spray(tight)
    found = []
    for candidate in candidates:
        start = time.process_time()
        try:
            stars = spray(candidate)
        except RuntimeError:  # gala's DOP853 gives up at loose tolerances
            continue
        found.append((candidate, time.process_time() - start, median_error_pc(stars, reference)))
    print(found, file=sys.stderr)
    return min((entry for entry in found if entry[2] < 1), key=lambda entry: entry[1])


def by_gala(setting: tuple[str, float]) -> Array:
    method, value = setting
    if method == "leapfrog, Myr":
        return gala_spray(START, "fardal", step_myr=value, Integrator=gi.LeapfrogIntegrator, **RELEASES)
    return gala_spray(START, "fardal", Integrator_kwargs={"atol": value, "rtol": value}, **RELEASES)


def by_galpy(setting: tuple[str, float]) -> Array:
    """galpy's spray has no choice of accuracy, so its stars are released by it and integrated here."""
    method, tolerance = setting
    host = galpy_mw_v1()
    np.random.seed(1)  # noqa: NPY002 (galpy draws from the global generator)
    progenitor = galpy_orbit(START)
    spray = fardal15spraydf(MASS_MSUN * u.Msun, progenitor=progenitor, pot=host, tdisrupt=AGE_MYR * u.Myr, ro=8, vo=220)
    released, ages = spray.sample(STARS, return_orbit=True, returndt=True, integrate=False)
    ages = ages.to_value(8 * u.kpc / (220 * u.km / u.s)) if isinstance(ages, u.Quantity) else ages
    released.integrate(
        np.linspace(-ages, 0, 2).T, host, method=method, rtol=tolerance, atol=tolerance, progressbar=False, numcores=1
    )
    radius, _, _, z, _, phi = released.getOrbit()[:, -1].T
    return np.column_stack([8 * radius * np.cos(phi), 8 * radius * np.sin(phi), 8 * z])


def spray_rows() -> Iterator[list[str]]:
    runs = [probe("spray", spray_settings(START, "fardal"), count=STARS, checked=200) for _ in range(3)]
    ours = min(run["cpu_seconds"] for run in runs)
    error = median_error_pc(np.array(runs[0]["stars"]), np.array(runs[0]["reference"]))
    yield ["tidalbench", "its default", f"{error:.2f}", f"{ours:.2f}", "1"]
    gala_settings = [("DOP853", 1e-9), ("DOP853", 1e-8), *(("leapfrog, Myr", step) for step in (1, 1.5, 2))]
    galpy_settings = [("dop853_c", tolerance) for tolerance in (3e-6, 1e-6)]
    for name, spray, tight, candidates in [
        ("gala", by_gala, ("DOP853", 1e-11), gala_settings),
        ("galpy", by_galpy, ("dop853_c", 1e-10), galpy_settings),
    ]:
        (method, value), seconds, error = cheapest(spray, tight, candidates)
        yield [name, f"{method} {value:g}", f"{error:.2f}", f"{seconds:.2f}", f"{seconds / ours:.1f}"]


def growth_rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        for scale in (1, 10):
            counts = {"field.stars": 885516 * scale, "stream.members": 1161 * scale}
            seconds = np.median(
                [probe("mock_seconds", {**counts, "study.seed": 1000 + i}, threads=2) for i in range(3)]
            )
            whole, gigabytes, _ = measured("mock", "-o", f"{folder}/patch.h5", settings=counts)
            yield [f"{886677 * scale:,}", f"{seconds:.1f}", f"{whole:.1f}", f"{gigabytes:.2f}"]


def realistic_over_smooth() -> str:
    """Each of the first ten patches of `realistic`, beside a smooth one of as many stars: the best of three runs."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for stream in range(10):
            command = ["mock", "--config", "realistic", "-o", f"{folder}/patch.h5", "--stream", stream]
            pairs = []
            for _ in range(3):
                seconds, _, made = measured(*command)
                pairs.append([seconds, measured(*command, settings=SMOOTH | {"field.stars": made["field_stars"]})[0]])
            times.append(np.min(pairs, axis=0))
    real, smooth = np.transpose(times)
    return f"{real.sum() / smooth.sum():.2f} times as long, from {min(real / smooth):.2f} to {max(real / smooth):.2f}"


if __name__ == "__main__":
    print_table([f"{STARS:,} stars, 3 Gyr", "quickest setting", "median error (pc)", "CPU s", "relative"], spray_rows())
    print("Agama is not compared: its PyPI package holds no source, and downloads it from GitHub.\n")
    print_table(["stars in a patch", "s to make, 2 threads", "s with the file", "peak GB"], growth_rows())
    print(f"A realistic patch takes {realistic_over_smooth()}.")
