"""What was written against version 0.1.0 still works. tests/compat calls the functions that have moved.

headers.txt has each header that it installed, with its namespace and the names that it declared.
"""

import hashlib
import shutil
import subprocess
from pathlib import Path

from program import BUILD, ROOT, cmake_value

HERE = Path(__file__).parent
CLANG = shutil.which("clang++-22") or "clang++-14"
LARGE_HEADERS = """#include <Eigen/Core>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
inline auto large(nlohmann::ordered_json j) { j["a"] = 1; return j.dump(); }
"""


def test_its_examples_and_python_tests_are_those_that_the_other_tests_run():
    """To change one of them, first copy it to this folder, and run the copy too."""
    for line in (HERE / "unchanged.sha256").read_text().splitlines():
        checksum, name = line.split()
        assert hashlib.sha256((ROOT / name).read_bytes()).hexdigest() == checksum, name


def test_each_of_its_headers_compiles_alone_and_has_its_names():
    subprocess.run(["cmake", "--install", BUILD, "--prefix", "prefix"], stdout=subprocess.DEVNULL, check=True)
    libraries = cmake_value("nanoflann_INCLUDE_DIR")
    flags = ["-std=c++20", "-Iprefix/include/tidalbench", f"-idirafter{libraries}", f"-isystem{libraries}/eigen3"]
    # Clang can keep the libraries' templates instantiated, which is most of the time of each header.
    Path("large.hpp").write_text(LARGE_HEADERS)
    subprocess.run([CLANG, *flags, "-fpch-instantiate-templates", "-c", "large.hpp", "-o", "large.pch"], check=True)

    def compiles(source, *compiler):
        return (
            subprocess.run([*compiler, *flags, "-fsyntax-only", "-xc++", "-"], input=source, text=True).returncode == 0
        )

    sources = []
    for line in (HERE / "headers.txt").read_text().splitlines():
        header, namespace, *names = line.split()
        uses = "".join(f"using {namespace}::{name};\n" for name in names)
        sources.append(f'#include "{header}"\nnamespace of_{len(sources)} {{\n{uses}}}\n')
        assert compiles(sources[-1], CLANG, "-include-pch", "large.pch"), header
    assert compiles("".join(sources), "g++")
