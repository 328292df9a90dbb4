"""The unit and the meaning of each column that tidalbench writes. docs/columns.md is made from these."""

from typing import TypeAlias

Meanings: TypeAlias = dict[str, tuple[str, str]]

_FORMAT = {"format_version": ("", "The version of the file's format")}
_POINT = {"point": ("", "The point of the sweep, from 0. A column for each swept key follows it.")}
_COUNTS = {
    "selected": ("", "Stars that the mode selected"),
    "found": ("", "Members among them"),
    "purity": ("", "`found` over `selected`"),
    "completeness": ("", "`found` over the members that pass the cuts"),
}

STARS: Meanings = {
    "source_id": ("", "A 64-bit integer. Where a file has none, rows are numbered from 1, or in a survey hashed."),
    "ra": ("deg", "Right ascension, in ICRS; required"),
    "dec": ("deg", "Declination; required"),
    "pmra": ("mas/yr", "Proper motion in right ascension, times cos δ; required"),
    "pmdec": ("mas/yr", "Proper motion in declination; required"),
    "phot_g_mean_mag": ("mag", "Gaia's G"),
    "bp_rp": ("mag", "BP−RP. It is computed where a file has only BP and RP."),
    "parallax": ("mas", "It may be negative."),
    "parallax_error": ("mas", "The standard error of `parallax`"),
    "pmra_error": ("mas/yr", "That of `pmra`"),
    "pmdec_error": ("mas/yr", "That of `pmdec`"),
    "pmra_pmdec_corr": ("", "The correlation of those two errors"),
    "phot_g_mean_mag_error": ("mag", "The standard error of G"),
    "bp_rp_error": ("mag", "That of BP−RP"),
    "phi": ("deg", "Longitude in the frame of the patch. It and the next three are written, and never read."),
    "lambda": ("deg", "Latitude in that frame"),
    "mu_phi": ("mas/yr", "Proper motion in `phi`, times cos λ"),
    "mu_lambda": ("mas/yr", "Proper motion in `lambda`"),
    "member": ("", "1 or 0, where it is known"),
    "background_id": ("", "Of a mock in a real background: the star's id there, or −1 if it was injected"),
    "known_object": ("", "Of a mock: the number of the cluster or dwarf that the star belongs to, or 0"),
    "ebv": ("mag", "Of `sky`: the mock's E(B−V) at that place"),
    "transits": ("", "Of `sky`: how often the mock's Gaia sees that place"),
    "format_version": ("", "In CSV alone: the version of the file's format"),
}

CANDIDATES: Meanings = {
    "score": ("", "The best comes first. Of `guided`, `refined`, `blind` and `matched`: the membership probability."),
    "detection": ("", "Of `scan`: the place in its list of detections, from 0"),
    "expected_distance": ("kpc", "Of `matched`: a member's distance at that place. Empty without an orbit."),
    "expected_radial_velocity": ("km/s", "The same for its radial velocity"),
    "expected_radial_velocity_error": ("km/s", "The error of that, with the stream's own dispersion"),
    "member_distance": ("", "Where members are known: the distance to the nearest, in standardised features"),
    "new_member": ("", "1 for the tenth of the unlabelled stars that are nearest to a member"),
    "patch": ("", "Of `survey`: the patch in which the star scored best"),
    "patches": ("", "Of `survey`: how many selections hold it"),
    "joined": ("", "Of `survey`: its place in the summary's `streams`"),
}

RESULTS: Meanings = {
    "stream": ("", "The number of the stream, from 0"),
    "mode": ("", "The mode, or the named detector"),
    **_COUNTS,
    "members": ("", "Members in the patch that pass the cuts"),
    "chance_purity": ("", "The purity of stars that are drawn at random from those ranked"),
    "chance_nonzero": ("", "The chance that such a draw holds a member"),
    **_POINT,
    "center_ra": ("deg", "The centre of the patch"),
    "center_dec": ("deg", "Its declination"),
    "ra": ("deg", "The progenitor's place today"),
    "dec": ("deg", "Its declination"),
    "distance_kpc": ("kpc", "Its distance"),
    "pmra": ("mas/yr", "Its proper motion in right ascension, times cos δ"),
    "pmdec": ("mas/yr", "Its proper motion in declination"),
    "radial_velocity_kms": ("km/s", "Its radial velocity"),
    "mass_msun": ("solMass", "Its initial mass"),
    "heating_deg": ("deg", "The width that heating was sized to add"),
    "stream_stars": ("", "Members in the patch, before the cuts"),
    "field_stars": ("", "All other stars in the patch"),
    "mean_g_mag": ("mag", "The mean G of all stars, by which `compare` knows a mock"),
    "mean_pmra": ("mas/yr", "Their mean `pmra`, likewise"),
    "truth_window_center": ("mas/yr", "The members' median motion on the window's axis"),
    "truth_window_sigma": ("mas/yr", "Their standard deviation on it"),
    "feh": ("", "The stream's [Fe/H]. It and the next six are there only if the settings vary them."),
    "age_gyr": ("Gyr", "The age of its stars"),
    "length_deg": ("deg", "The length of it that has stars"),
    "halo_mass": ("", "The factor on the mass of the Galaxy's halo"),
    "halo_flattening": ("", "The flattening of the halo's potential"),
    "perturbed": ("", "1 if the stream felt the perturbations"),
    "object_stars": ("", "Field stars that belong to known objects"),
    "p_value": ("", "Of a mode that tests what it finds"),
    "error": ("", "Why the mode could not run"),
    "study": ("", "The study's name"),
    **_FORMAT,
    "purity_at_n": ("", "The purity of the best N stars, where N is the smaller of `top` and `members`"),
    "recovered": ("", "1 if `purity_at_n` is above 0.5"),
    "version": ("", "The version of the method"),
    "background": ("", "The file that the stream was injected into"),
    "stream_name": ("", "The name of its cluster, or its name in a file of streams"),
    "object": ("", "The known object that the mode found in the stream's place"),
    "width_deg": ("deg", "The σ of the members across their track. Empty in a job of release 0.1.0."),
    "latitude_deg": ("deg", "The progenitor's Galactic latitude"),
}

CURVES: Meanings = {
    "mode": RESULTS["mode"],
    "top": ("", "How many stars are selected from each stored ranking"),
    "streams": ("", "How many streams there are"),
    "high_purity": ("", "Those with a purity above 0.5"),
    "median_purity": ("", "The median over the streams"),
    "purity_low": ("", "The lower end of its 95% interval"),
    "purity_high": ("", "The upper end"),
    "median_completeness": ("", "The median over the streams"),
    "completeness_low": ("", "The lower end of its 95% interval"),
    "completeness_high": ("", "The upper end"),
    **_POINT,
    **_FORMAT,
}

PATCHES: Meanings = {
    "patch": ("", "The number of the patch, from 0"),
    "ra": ("deg", "Its centre"),
    "dec": ("deg", "The declination of that"),
    "stars": ("", "Stars in it"),
    "members": ("", "Labelled stars in it"),
    "window_center": ("mas/yr", "The centre of its window, unless it is blind"),
    "window_sigma": ("mas/yr", "The σ of the window"),
    "window_from_truth": ("", "Whether the window is that of the labelled stars"),
    "members_in_sr": ("", "Labelled stars in the signal region"),
    "members_in_sb": ("", "Those in the sidebands"),
    "members_after_cuts": ("", "Those that pass the cuts"),
    **_COUNTS,
    "p_value": RESULTS["p_value"],
    "error": ("", "Why the patch could not be searched"),
    **_FORMAT,
}

DETECTIONS: Meanings = {
    "detection": ("", "Its number, as the candidates have it"),
    "known": ("", "The known object that it is, or empty"),
    "shape": ("", "`line` or `clump`"),
    "log10_p": ("", "The logarithm of its p-value"),
    "selected": ("", "Stars that are listed"),
    "expected_members": ("", "The sum of the membership probabilities"),
    "ra": ("deg", "The middle of the members, and the origin of its frame"),
    "dec": ("deg", "The declination of that"),
    "pole_ra": ("deg", "The pole of its frame"),
    "pole_dec": ("deg", "The declination of that"),
    "length_deg": ("deg", "The length that holds four fifths of the members"),
    "width_deg": ("deg", "Their σ across the track"),
    "distance_kpc": ("kpc", "Of its orbit, at the middle. It and the next five are NaN without an orbit."),
    "distance_error_kpc": ("kpc", "The error of that"),
    "pmra": ("mas/yr", "The orbit's proper motion there, times cos δ"),
    "pmdec": ("mas/yr", "The same in declination"),
    "radial_velocity_kms": ("km/s", "The orbit's radial velocity there"),
    "radial_velocity_error_kms": ("km/s", "The error of that"),
}

TRACK: Meanings = {
    **{name: (STARS[name][0], "As in a star table") for name in ("ra", "dec", "pmra", "pmdec")},
    **{name: (STARS[name][0], "As in a star table") for name in ("phi", "lambda", "mu_phi", "mu_lambda")},
    "width_deg": ("deg", "The σ across the track"),
    "members": ("", "The expected members that are nearest to this point"),
    "distance_kpc": ("kpc", "The orbit's distance. It and the next three are there only with an orbit."),
    "distance_error_kpc": ("kpc", "The error of that"),
    "radial_velocity_kms": ("km/s", "The orbit's radial velocity"),
    "radial_velocity_error_kms": ("km/s", "The error of that"),
}

ORBIT: Meanings = {
    "time": ("Myr", "From the start; negative in the past"),
    **{axis: ("kpc", "Galactocentric and right-handed, with the Sun at negative x") for axis in "xyz"},
    **{f"v_{axis}": ("km/s", f"The velocity along {axis}") for axis in "xyz"},
    "ra": ("deg", "As it is seen from the Sun of today"),
    "dec": ("deg", "Its declination"),
    "distance": ("kpc", "Its distance"),
    "pmra": ("mas/yr", "Its proper motion in right ascension, times cos δ"),
    "pmdec": ("mas/yr", "Its proper motion in declination"),
    "radial_velocity": ("km/s", "Its radial velocity"),
    "energy": ("km2/s2", "Kinetic and potential, for each unit of mass"),
}

#: Those of a study's and a survey's files, by name.
FILES = {"results": RESULTS, "curves": CURVES, "patches": PATCHES, "candidates": STARS | CANDIDATES}


def units_of(names: list[str], meanings: Meanings) -> dict[str, str]:
    return {name: meanings[name][0] for name in names if name in meanings and meanings[name][0]}
