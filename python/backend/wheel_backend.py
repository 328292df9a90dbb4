"""scikit-build-core, and then auditwheel, which copies into the wheel each library that a Linux system may lack.

`pip wheel . -C bundle=false` leaves that out, and the wheel then uses the libraries of the machine that built it. So
does one that is built with conda-forge's libraries, which need that environment's C++ runtime.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403 - the other hooks are its own


def _in_conda() -> bool:
    return any(Path(os.environ.get("CONDA_PREFIX", sys.base_prefix), "conda-meta").glob("healpix_cxx-*.json"))


def build_wheel(
    wheel_directory: str, config_settings: dict[str, Any] | None = None, metadata_directory: str | None = None
) -> str:
    settings = dict(config_settings or {})
    if str(settings.pop("bundle", not _in_conda())).lower() in ("false", "off", "0"):
        return str(build.build_wheel(wheel_directory, settings, metadata_directory))
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, build.build_wheel(scratch, settings, metadata_directory))
        repair = [sys.executable, "-m", "auditwheel", "repair", "-w", str(Path(scratch, "whole")), str(plain)]
        if subprocess.run(repair).returncode != 0:
            sys.exit("These libraries cannot go into a wheel. To use them where they are, give pip: -C bundle=false")
        (whole,) = Path(scratch, "whole").iterdir()
        shutil.move(whole, Path(wheel_directory, whole.name))
    return whole.name
