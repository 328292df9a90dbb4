"""Fit the built-in isochrones to the MIST and PARSEC tables, and print their residuals.

Usage: python scripts/fit_isochrones.py DATA_DIR/isochrones > galaxy/builtin_isochrones.inc

An isochrone here is an array of rows (initial mass, G, BP, RP), from the lowest mass to the early AGB.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Track = NDArray[np.float64]
KNOTS = 48


def read_mist(path: Path) -> Track:
    lines = [line.lstrip("# ").split() for line in path.read_text().splitlines()]
    start = next(i for i, words in enumerate(lines) if words[:1] == ["EEP"])
    table = np.array([words for words in lines[start + 1 :] if words], dtype=float)
    wanted = ["initial_mass", "Gaia_G_EDR3", "Gaia_BP_EDR3", "Gaia_RP_EDR3"]
    return np.asarray(table[table[:, -1] < 5][:, [lines[start].index(name) for name in wanted]])


def read_parsec(path: Path, log_age: float) -> Track:
    table = np.loadtxt(path)
    return np.asarray(table[(abs(table[:, 2] - log_age) < 0.01) & (table[:, 9] < 8)][:, [3, 11, 12, 13]])


def phases(magnitudes: Track) -> list[Track]:
    """Split at the turn-off and at the jump from the tip of the giant branch."""
    tip = int(np.argmax(np.diff(magnitudes[:, 0]) > 1.5))
    turnoff = int(np.argmin((magnitudes[:, 1] - magnitudes[:, 2])[:tip]))
    late = magnitudes[tip + 1 :]
    end = int(np.argmax(late[:, 0] <= max(late[:, 0].min(), -2.5)))
    return [magnitudes[:turnoff], magnitudes[turnoff : tip + 1], late[: end + 1]]


def progress(magnitudes: Track) -> Track:
    """The share of the path through the colour-magnitude diagram that each row has covered."""
    steps = np.hypot(np.diff(magnitudes[:, 0]), 4 * np.diff(magnitudes[:, 1] - magnitudes[:, 2]))
    return np.asarray(np.concatenate([[0], np.cumsum(steps)]) / steps.sum())


def from_grid(path: Path, donor: Track, feh: float, log_age: float = 10) -> Track:
    """The grid has no masses: take the donor's, at the same progress through each phase."""
    grid = np.loadtxt(path, delimiter=",", skiprows=1)
    grid = grid[abs(grid[:, 0] - log_age) < 0.01]
    ends = []
    for node in (np.floor(2 * feh) / 2, np.floor(2 * feh) / 2 + 0.5):
        theirs = phases(grid[grid[:, 1] == node][:, [4, 2, 3]])
        parts = [
            np.column_stack([np.interp(progress(ours), progress(other), band) for band in other.T])
            for ours, other in zip(phases(donor[:, 1:]), theirs, strict=True)
        ]
        ends.append(np.concatenate(parts))
    magnitudes = ends[0] + (2 * feh % 1) * (ends[1] - ends[0])
    return np.column_stack([donor[: len(magnitudes), 0], magnitudes])


def residuals(track: Track, knots: list[int]) -> tuple[Track, Track]:
    """Table minus fit at equal mass, in G and in BP - RP."""
    g, bp, rp = (track[:, i] - np.interp(track[:, 0], track[knots, 0], track[knots, i]) for i in (1, 2, 3))
    return g, bp - rp


def fit(track: Track) -> list[int]:
    """Add a knot at the worst row until there are enough. Colour counts four times, as it does to the eye."""
    knots = [0, len(track) - 1]
    while len(knots) < KNOTS:
        g, color = residuals(track, knots)
        knots = sorted([*knots, int(np.argmax(np.hypot(g, 4 * color)))])
    return knots


def main() -> None:
    data = Path(sys.argv[1])
    grid = data / "parsec_edr3_grid_nomass.csv"
    donor = read_parsec(data / "parsec_edr3_Z0.0005.dat", 10.0)
    older = read_parsec(data / "parsec_edr3_Z0.0005.dat", 10.1)
    tracks = [
        (-2.2, 12.0, "MIST", read_mist(data / "mist_feh-2.20_12Gyr.iso.cmd")),
        (-2.0, 10.0, "PARSEC grid", from_grid(grid, donor, -2.0)),
        (-1.6, 10.0, "PARSEC grid", from_grid(grid, donor, -1.6)),
        (-1.5, 12.6, "PARSEC", older),
        *((feh, 12.6, "PARSEC grid", from_grid(grid, older, feh, 10.1)) for feh in (-2.0, -1.75, -1.25, -1.0)),
        (-1.25, 10.0, "PARSEC grid", from_grid(grid, donor, -1.25)),
        (-1.0, 10.0, "PARSEC grid", from_grid(grid, donor, -1.0)),
        (-0.5, 10.0, "MIST", read_mist(data / "mist_feh-0.50_10Gyr.iso.cmd")),
        (-0.15, 6.3, "PARSEC", read_parsec(data / "parsec_edr3_Z0.0105.dat", 9.8)),
        (0.0, 3.0, "MIST", read_mist(data / "mist_feh0.00_3Gyr.iso.cmd")),
    ]
    print("// Written by scripts/fit_isochrones.py: {[Fe/H], age in Gyr, {{initial mass, {G, BP, RP}}, ...}}.")
    print("// Fits to MIST (Dotter 2016; Choi et al. 2016) and PARSEC (Bressan et al. 2012), in the Gaia EDR3 bands.")
    for feh, age, source, table in sorted(tracks, key=lambda track: track[:2]):
        # Rows that the fit cannot tell apart in mass hold no stars.
        table[:, 0] = table[:, 0].round(7)
        track = table[np.concatenate([[True], np.diff(np.maximum.accumulate(table[:, 0])) > 0])]
        knots = fit(track)
        cells = [f"{{{m:.7f}, {{{g:.3f}, {bp:.3f}, {rp:.3f}}}}}," for m, g, bp, rp in track[knots]]
        print(f"{{{feh}, {age}, {{  // {source}")
        for start in range(0, len(cells), 3):
            print("  " + " ".join(cells[start : start + 3]))
        print("}},")
        errors = " | ".join(f"{np.sqrt(np.mean(r**2)):.3f} | {abs(r).max():.3f}" for r in residuals(track, knots))
        print(f"| {feh} | {age} | {source} | {errors} |", file=sys.stderr)


if __name__ == "__main__":
    main()
