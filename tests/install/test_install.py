"""What `cmake --install` and CPack make of the build. scripts/test-packages tries the slower ways to install."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from program import BUILD, ROOT, TINY, cmake_value


def call(*command):
    return subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True).stdout


def test_another_project_links_the_installed_library_after_it_has_moved():
    call("cmake", "--install", BUILD, "--prefix", "first")
    prefix = Path("first").rename("prefix").resolve()
    checkout = re.compile(r'[\s";:]' + re.escape(str(ROOT)))  # where a path starts
    assert not any(checkout.search(file.read_text()) for file in prefix.rglob("cmake/**/*.cmake"))
    call("cmake", "-S", ROOT / "examples/library", "-B", "own", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", "own")
    assert float(call("own/scan_a_mock").split("purity")[1].split()[0]) > 0.8


def test_a_users_program_runs_its_own_detector_in_a_study_and_on_a_file():
    example = ROOT / "examples/own_detector"
    assert len((example / "own_detector.cpp").read_text().splitlines()) < 60
    call("cmake", "--install", BUILD, "--prefix", "prefix")
    call("cmake", "-S", example, "-B", "own", f"-DCMAKE_PREFIX_PATH={Path('prefix').resolve()}")
    call("cmake", "--build", "own")
    study = ["study", "demo", "-o", "a", "--streams=3", "--modes=bluest,guided", "--json", *TINY]
    own = json.loads(call("own/own_detector", *study))["modes"]["bluest"]
    assert own["failed"] == 0
    assert own["median_purity"] > own["chance_purity"]
    call("own/own_detector", "mock", "-o", "a.h5", *TINY)
    assert "purity" in call("own/own_detector", "detect", "a.h5", "-o", "a.csv", "--window=truth", "--mode=bluest")


@pytest.mark.skipif(cmake_value("nanoflann_INCLUDE_DIR") != "/usr/include", reason="these are not Debian's libraries")
def test_the_debian_package_runs_a_study_and_finds_its_libtorch_module():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd(), "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none")
    package = next(Path().glob("tidalbench_*.deb"))
    assert "libhdf5" in call("dpkg-deb", "--field", package, "Depends")
    call("dpkg-deb", "--extract", package, "root")
    study = ["study", "demo", "-o", "a", "--streams=1", "--modes=wide", "--backend=torch", *TINY]
    assert "torch" in call("root/usr/bin/tidalbench", *study)
