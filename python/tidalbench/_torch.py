"""The libtorch trainer, built against the torch that is installed beside tidalbench.

libtorch's binary interface changes with each release, so no one wheel can carry the trainer for all of them. The wheel
carries its source, and `python -m tidalbench.gpu` compiles that once. It needs a C++20 compiler, and no CUDA toolkit.
"""

import hashlib
import importlib.util
import logging
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

_PACKAGE = Path(__file__).parent
#: The library reads this.
_VARIABLE = "TIDALBENCH_TORCH_MODULE"
_SOURCES = [f"torch/{name}" for name in ("ensemble", "module", "queue", "stack", "tables")]
_SOURCES += ["encoding", "network", "trainer"]


def _torch_folder() -> Path | None:
    if "torch" in sys.modules:
        origin = getattr(sys.modules["torch"], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec("torch"), "origin", None)
    return Path(origin).parent if origin and Path(origin).with_name("version.py").exists() else None


def _module_for(torch: Path) -> Path:
    """Its name holds a checksum of all that it is built from."""
    checksum = hashlib.sha256(bytes(torch))
    for file in [torch / "version.py", *sorted((_PACKAGE / "cwola").glob("**/*.[ch]pp"))]:
        checksum.update(file.read_bytes())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return cache / "tidalbench" / f"torch-{checksum.hexdigest()[:16]}.so"


def _compile(torch: Path, module: Path) -> None:
    if b"__cxx11" not in (torch / "lib/libc10.so").read_bytes():
        raise RuntimeError(f"{torch} is built with _GLIBCXX_USE_CXX11_ABI=0; install torch 2.7 or later")
    logging.getLogger("tidalbench").warning("compiling the libtorch trainer for %s, once, into %s", torch, module)
    libraries = [torch / f"lib/lib{name}.so" for name in ("torch_cpu", "c10", "torch_cuda", "c10_cuda")]
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    module.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=module.parent) as scratch:
        unit, built = Path(scratch, "trainer.cpp"), Path(scratch, "trainer.so")
        unit.write_text("".join(f'#include "cwola/{name}.cpp"\n' for name in _SOURCES))
        flags = ["-std=c++20", "-O2", "-DNDEBUG", "-fPIC", "-fopenmp", "-shared", "-fvisibility=hidden"]
        flags += ["-Wl,--no-undefined"]
        # CUDA's library registers its kernels when it is loaded; no symbol of it is called by name.
        links = ["-Wl,--no-as-needed", *filter(Path.exists, libraries), "-Xlinker", f"-rpath={torch / 'lib'}"]
        arguments = [*compiler, *flags, "-I", _PACKAGE, "-isystem", torch / "include", unit, *links, "-o", built]
        try:
            subprocess.run(list(map(str, arguments)), check=True, capture_output=True, text=True, errors="replace")
        except FileNotFoundError as error:
            raise RuntimeError(f"the compiler {compiler[0]} is missing; name GCC 12 or later in CXX") from error
        except subprocess.CalledProcessError as error:
            cause = next(
                (line for line in error.stderr.splitlines() if "error" in line or "undefined" in line),
                error.stderr[-300:],
            )
            raise RuntimeError(
                f"{compiler[0]} cannot build the trainer; it must be GCC 12 or later: {cause}"
            ) from error
        built.replace(module)


def use_torch() -> Path:
    """Makes the libtorch trainer, and with it the GPU for wide networks, available to this process and to later ones.

    The first call for a release of torch compiles it, into `~/.cache/tidalbench`. A search or a study that asks for
    the back end "torch", or for the device "cuda" with networks that need it, calls this itself. Returns the trainer's
    file.
    """
    torch = _torch_folder()
    if torch is None:
        raise RuntimeError("torch is not installed: pip install torch")
    module = _module_for(torch)
    if not module.exists():
        _compile(torch, module)
    os.environ[_VARIABLE] = str(module)
    return module


def look_for_trainer(*, needed: bool) -> None:
    """Takes up a trainer that has been built, and builds one if it is `needed` and there is a torch."""
    torch = None if _VARIABLE in os.environ else _torch_folder()
    if torch is not None and (needed or _module_for(torch).exists()):
        use_torch()
