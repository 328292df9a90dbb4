"""A testbench for stellar-stream searches.

Bad input raises ValueError, a missing file FileNotFoundError, and a full disk OSError. Notes, such as a count of
dropped rows, go to the logger "tidalbench". Long calls release the GIL and stop on Ctrl-C.
"""

import sys as _sys

from . import _core
from ._core import version as __version__
from ._patches import Search, detect, inject, mock, scan
from ._stars import read, write
from ._studies import Study, compare, load, study, survey
from ._table import Table

_core.look_for_galstreams_in([folder for folder in _sys.path if isinstance(folder, str)])

__all__ = [
    "Search",
    "Study",
    "Table",
    "__version__",
    "compare",
    "detect",
    "inject",
    "load",
    "mock",
    "read",
    "scan",
    "study",
    "survey",
    "write",
]
