"""What `cmake --install` and CPack make of the build. scripts/test-packages tries the slower ways to install."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from program import BUILD, ROOT, TINY, cmake_value

CALLS = """
#include <iostream>
int main() {
  using namespace tidalbench;
  studies::Settings settings{.streams = 2, .modes = {"guided"}};
  settings.mock.field.stars = 3000;
  settings.mock.stream = {.members = mock::Range{300, 300}, .spray = {.age_myr = 300}};
  settings.finish();
  std::cout << studies::run_study(settings, "a")["jobs"] << ' ' << studies::compare_studies("a", "a")["verdict"];
  const mock::Mock sky = mock::make_mock(settings.mock, {7});
  catalog::write_stars("a.h5", {sky.patch, sky.truth});
  const detector::Prepared stars(sky.patch, settings.detect, settings.axis);
  const detector::Window window = studies::members_window(sky.patch, sky.truth, settings);
  const detector::Pass pass = detect(stars, window, settings.detect, {*cwola::make_trainer(), settings.training_key()});
  std::cout << std::boolalpha << ' ' << (studies::run_survey({{"a.h5"}}, settings, "b")["purity"] > 0.9) << ' '
            << (studies::detect_stream({sky.patch}, window, settings).passes[0].ranking.rows == pass.ranking.rows)
            << ' ' << (studies::scan_patch({sky.patch}, settings).summary["p_value"] < 1e-6) << ' '
            << studies::submit_study(settings, "a").is_null();
}
"""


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


def test_a_program_has_each_header_that_the_docs_show_and_links_the_calls_of_a_study():
    rows = re.findall(r"^\|.*\.hpp.*\| `tidalbench::\w+` \|$", (ROOT / "docs/architecture.md").read_text(), re.M)
    headers = []
    for row in rows:  # a bare name lies in the row's folder, or in that of the header before it
        folder = Path(*re.findall(r"`(\w+)/`", row))
        for name in re.findall(r"`([\w/]+\.hpp)`", row):
            headers.append(Path(name) if "/" in name else folder / name)
            folder = headers[-1].parent
    assert len(headers) == 19
    call("cmake", "--install", BUILD, "--prefix", "prefix")
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(own CXX)\nfind_package(tidalbench REQUIRED)\n"
        "add_executable(own own.cpp)\ntarget_link_libraries(own tidalbench::studies)\n"
    )
    Path("own.cpp").write_text("".join(f'#include "{header}"\n' for header in headers) + CALLS)
    call("cmake", "-S", ".", "-B", "own", f"-DCMAKE_PREFIX_PATH={Path('prefix').resolve()}")
    call("cmake", "--build", "own")
    assert call("own/own").split() == ["2", '"undecided"', "true", "true", "true", "true"]


@pytest.mark.skipif(cmake_value("nanoflann_INCLUDE_DIR") != "/usr/include", reason="these are not Debian's libraries")
def test_the_debian_package_runs_a_study_and_finds_its_libtorch_module():
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd(), "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=none")
    package = next(Path().glob("tidalbench_*.deb"))
    assert "libhdf5" in call("dpkg-deb", "--field", package, "Depends")
    call("dpkg-deb", "--extract", package, "root")
    study = ["study", "demo", "-o", "a", "--streams=1", "--modes=wide", "--backend=torch", *TINY]
    assert "torch" in call("root/usr/bin/tidalbench", *study)
