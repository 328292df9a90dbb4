"""Runs clang-tidy on the files that are named, or on all that build/ compiles.

Most of its time goes into the libraries' headers, so folders that can share a translation unit do.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: 22 passes over the libraries' own code, which halves its time.
PROGRAM = shutil.which("clang-tidy-22") or "clang-tidy-14"
#: The targets of each shared unit, the slowest first.
SHARED = {
    "upper": r"tidalbench_(studies|report|cli|bench)|_core",
    "tests": r"\w+_tests|tidalbench_probe|fuzz_readers",
    "lower": r"tidalbench_(base|catalog|galaxy|mock|cwola|detector|validate)",
}
EXAMPLE_FLAGS = ["-std=c++20", f"-I{ROOT}"]


@dataclass
class Unit:
    target: str
    flags: list[str]
    sources: list[Path] = field(default_factory=list)


def compiled_units() -> list[Unit]:
    units = []
    for entry in json.loads((ROOT / "build/compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        target = re.sub(r".*CMakeFiles/(.*?)\.dir/.*", r"\1", words[words.index("-o") + 1])
        flags = [word for word in words if word.startswith(("-I", "-isystem", "-D", "-std", "-m", "-fopenmp"))]
        if target == "tidalbench_torch":
            flags.append(f"-include{ROOT}/cmake/tidy_prelude.hpp")
        file = Path(entry["file"])
        if file.parent.name == "Unity":
            units.append(Unit(target, flags, [Path(name) for name in re.findall(r'"(.*)"', file.read_text())]))
        else:
            units.append(Unit("alone", flags, [file]))
    flags = EXAMPLE_FLAGS + sorted(
        {flag for unit in units for flag in unit.flags if re.match("-isystem.*/(include|eigen3)$", flag)}
    )
    return [Unit("example", flags, [source]) for source in ROOT.glob("examples/*/*.cpp")] + units


def shared(units: list[Unit]) -> list[Unit]:
    joined = []
    for name, pattern in SHARED.items():
        parts = [unit for unit in units if re.fullmatch(pattern, unit.target)]
        units = [unit for unit in units if unit not in parts]
        flags = dict.fromkeys(flag for unit in parts for flag in unit.flags)
        joined.append(Unit(name, list(flags), [source for unit in parts for source in unit.sources]))
    return joined + units


def unit_of(file: Path, units: list[Unit]) -> Unit:
    """The file alone, with the flags of the source that lies nearest to it."""

    def nearness(unit: Unit) -> int:
        return max(len(os.path.commonprefix([str(file), str(source)])) for source in unit.sources)

    return Unit(file.stem, max(units, key=nearness).flags, [file])


def passes(number: int, unit: Unit) -> bool:
    file = unit.sources[0]
    if len(unit.sources) > 1 or file.suffix != ".cpp":
        file = ROOT / f"build/tidy-{number}.cpp"
        file.write_text("".join(f'#include "{source}"\n' for source in unit.sources))
    command = [PROGRAM, "--quiet", f"--config-file={ROOT}/.clang-tidy", str(file), "--", *unit.flags]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        print(done.stdout)
    return done.returncode == 0


if __name__ == "__main__":
    compiled = shared(compiled_units())
    chosen = [unit_of(Path(name).resolve(), compiled) for name in sys.argv[1:]] or compiled
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sys.exit(0 if all(list(pool.map(passes, range(len(chosen)), chosen))) else 1)
