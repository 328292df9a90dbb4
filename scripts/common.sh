# Shared by the scripts: the project's root, and installing what is missing.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(
  g++ make cmake ninja-build libboost-dev libcfitsio-dev libcli11-dev libeigen3-dev libfast-float-dev libfmt-dev
  libhdf5-dev libhwy-dev libnanoflann-dev libtomlplusplus-dev nlohmann-json3-dev zlib1g-dev
  libexpat1-dev libhealpix-cxx-dev libyaml-cpp-dev libxgboost-dev libtorch-dev libgtest-dev libbenchmark-dev
  python3-pip # which fetches Apache Arrow
  hdf5-filter-plugin hdf5-filter-plugin-blosc-serial hdf5-plugin-lzf liblzf1
  libopenblas-openmp-dev # without it libtorch takes the reference BLAS, and is some 20 times slower
)

test_packages=(python3-dev clang chromium fonts-dejavu-core dpkg-dev file)
# The tests start a Slurm of their own, which takes root.
((EUID != 0)) || test_packages+=(slurmctld slurmd slurm-client munge)

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian. If the build fails, install your system's packages for: $*" >&2
    return
  fi
  local missing=() root=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing with apt-get: ${missing[*]}" >&2
  ((EUID == 0)) || root=(sudo)
  "${root[@]}" apt-get update -qq
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# python_environment FOLDER REQUIREMENTS: a virtual environment with the packages of a requirements file.
python_environment() {
  cmp -s "$2" "$1/requirements.txt" && return
  install_packages python3-venv
  echo "Installing from PyPI into $1: $(grep -v '^#' "$2" | xargs)" >&2
  [[ -d $1 ]] || python3 -m venv "$1"
  "$1/bin/pip" install -q --disable-pip-version-check -r "$2"
  cp "$2" "$1/requirements.txt"
}

# build FOLDER TARGET [CMAKE OPTION]...
build() {
  local folder=$1 target=$2 generator=()
  shift 2
  install_packages "${build_packages[@]}"
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja -DCMAKE_UNITY_BUILD=ON)
  cmake -S . -B "$folder" --log-level=WARNING "${generator[@]}" "$@" >/dev/null
  cmake --build "$folder" --target "$target" --parallel "$(nproc)"
}
