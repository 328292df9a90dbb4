"""A testbench for stellar-stream searches.

Wherever stars are wanted, a file, a list of files, an astropy table, a pandas frame, a dict of arrays or a NumPy array
will do. Units are honoured, and a plain number has the unit of its column. Every table that comes back is a `Table`,
whose `to_astropy()` has the units. A centre is two numbers in degrees, an astropy coordinate, or text as for --center.

`config` is a preset or a TOML file, and `settings` changes its keys, as in {"field.stars": 50_000}. An argument that
is None keeps the setting. `threads=0` uses every core.

Bad input raises ValueError, a missing file FileNotFoundError, and a full disk OSError. Notes, such as a count of
dropped rows, go to the logger "tidalbench". Long calls release the GIL. Ctrl-C returns at once, and the work behind it
ends at its next step.
"""

import sys as _sys

from . import _core, _torch
from ._check import Check, check
from ._commands import backends, command, leakage, query, report, settings, sky
from ._core import version as __version__
from ._figures import Figure, Report, ReportTable
from ._orbits import orbit
from ._patches import Search, Shape, detect, inject, mock, morphology, scan
from ._stars import read, write
from ._studies import Comparison, Study, compare, load, study, survey
from ._table import Table
from ._torch import use_torch

_core.look_for_galstreams_in([folder for folder in _sys.path if isinstance(folder, str)])
_torch.look_for_trainer(needed=False)

__all__ = [
    "Check",
    "Comparison",
    "Figure",
    "Report",
    "ReportTable",
    "Search",
    "Shape",
    "Study",
    "Table",
    "__version__",
    "backends",
    "check",
    "command",
    "compare",
    "detect",
    "inject",
    "leakage",
    "load",
    "mock",
    "morphology",
    "orbit",
    "query",
    "read",
    "report",
    "scan",
    "settings",
    "sky",
    "study",
    "survey",
    "use_torch",
    "write",
]
