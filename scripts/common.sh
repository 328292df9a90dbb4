# Shared by the scripts: the project's root, and installing what is missing.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(
  g++ make cmake ninja-build libboost-dev libcfitsio-dev libcli11-dev libeigen3-dev libfast-float-dev libfmt-dev
  libhdf5-dev libhwy-dev libnanoflann-dev libtomlplusplus-dev nlohmann-json3-dev zlib1g-dev
  libexpat1-dev libhealpix-cxx-dev libyaml-cpp-dev libxgboost-dev libtorch-dev libgtest-dev libbenchmark-dev
  libboost-context-dev # on which the tests run the threads of the CUDA kernel
  python3-pip # which fetches Apache Arrow
  hdf5-filter-plugin hdf5-filter-plugin-blosc-serial hdf5-plugin-lzf liblzf1
  libopenblas-openmp-dev # without it libtorch takes the reference BLAS, and is some 20 times slower
)

# Debian 12 has Clang 22 only among its security updates, which a minimal root does not list.
lint_packages=(clang-format-14 'clang-tidy-22|clang-tidy-14' 'libomp-22-dev|libomp-14-dev')
test_packages=("${lint_packages[@]}" 'clang-22|clang-14' chromium fonts-dejavu-core dpkg-dev file)
# The tests start a Slurm of their own, which takes root.
((EUID != 0)) || test_packages+=(slurmctld slurmd slurm-client munge)

in_conda() { compgen -G "${CONDA_PREFIX:-/nowhere}/conda-meta/healpix_cxx-*.json" >/dev/null; }

# Makes the environment of environment.yml in build/conda, unless it is there, and activates it.
enter_conda() {
  local tool prefix=$PWD/build/conda
  tool=${MAMBA_EXE:-${CONDA_EXE:-$(command -v micromamba mamba conda | head -n 1 || true)}}
  [[ -n $tool ]] || return 1
  if ! cmp -s environment.yml "$prefix/environment.yml"; then
    echo "Installing from conda-forge into $prefix: the packages of environment.yml" >&2
    rm -rf "$prefix"
    "$tool" env create -y -p "$prefix" -f environment.yml >/dev/null || exit
    cp environment.yml "$prefix/"
  fi
  export CONDA_PREFIX=$prefix PATH=$prefix/bin:$PATH
}

installed() { [[ $(dpkg-query -W -f '${Status}' "$1" 2>/dev/null) == *"ok installed"* ]]; }

# Debian's packages for a user who can install them. Anyone else gets conda-forge's, which are all installed at once.
# A|B is A, or B where A cannot be had.
install_packages() {
  ! in_conda || return 0
  local missing=() chosen=() root=() package
  for package in "$@"; do
    installed "${package%|*}" || { installed "${package#*|}" && ! can_use_apt; } || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, and has no conda. If the build fails, see docs/install.md." >&2
    return
  fi
  if ((EUID != 0)); then
    root=(sudo)
    command -v sudo >/dev/null || {
      echo "These packages are missing, and only root can install them: ${missing[*]}" >&2
      echo "Put micromamba or conda on PATH and run this again; see docs/install.md." >&2
      exit 2
    }
  fi
  echo "Installing with apt-get: ${missing[*]}" >&2
  "${root[@]}" apt-get update -qq
  for package in "${missing[@]}"; do
    if apt-cache show "${package%|*}" &>/dev/null; then chosen+=("${package%|*}"); else chosen+=("${package#*|}"); fi
  done
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${chosen[@]}" >/dev/null
}

can_use_apt() { command -v apt-get >/dev/null && { ((EUID == 0)) || sudo -n true 2>/dev/null; }; }

# A build folder stays with the libraries that it began with.
if ! in_conda && { [[ -d build/conda ]] || { [[ ! -f build/CMakeCache.txt ]] && ! can_use_apt; }; }; then
  enter_conda || true
fi
if in_conda; then
  export CC=$CONDA_PREFIX/bin/gcc CXX=$CONDA_PREFIX/bin/g++ CMAKE_PREFIX_PATH=$CONDA_PREFIX
  unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS # those of an active environment would change the rounding
  # Clang, which lints, may not find the headers of conda-forge's GCC by itself.
  headers=$("$CXX" -print-file-name=include)/c++
  export CPLUS_INCLUDE_PATH=$headers:$headers/$("$CXX" -dumpmachine):$CONDA_PREFIX/include
  # conda-forge keeps HDF5's plugins inside Python packages, where HDF5 does not look.
  if [[ -w $CONDA_PREFIX/lib && ! -d $CONDA_PREFIX/lib/hdf5/plugin ]]; then
    mkdir -p "$CONDA_PREFIX/lib/hdf5/plugin"
    find "$CONDA_PREFIX"/lib/python3*/site-packages/{bitshuffle,hdf5plugin} \( -name 'libh5LZF*' -o -name 'libh5bzip2.so' \
      -o -name 'libh5blosc.so' \) -exec ln -sf -t "$CONDA_PREFIX/lib/hdf5/plugin" {} +
  fi
fi

# python_environment FOLDER REQUIREMENTS: a virtual environment with the packages of a requirements file.
python_environment() {
  cmp -s "$2" "$1/requirements.txt" && return
  install_packages python3-venv
  echo "Installing from PyPI into $1: $(grep -v '^#' "$2" | xargs)" >&2
  [[ -d $1 ]] || python3 -m venv "$1"
  "$1/bin/pip" install -q --no-compile --disable-pip-version-check -r "$2"
  cp "$2" "$1/requirements.txt"
}

# build FOLDER TARGET [CMAKE OPTION]...
build() {
  local folder=$1 target=$2 generator=()
  shift 2
  install_packages "${build_packages[@]}"
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S . -B "$folder" --log-level=WARNING "${generator[@]}" "$@" >/dev/null
  cmake --build "$folder" --target "$target" --parallel "$(nproc)"
}
