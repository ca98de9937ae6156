# Shared by the scripts beside it: installing what is missing, and building. Leaves the shell in the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

VENV=$PWD/build/venv
# Lets build folders share their objects.
export CCACHE_BASEDIR=$PWD
JOBS=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

# The least versions that build mflq. Debian 12 has them.
declare -A LEAST_VERSIONS=([g++]=4:12 [cmake]=3.22 [libhwy-dev]=1.0 [libtomlplusplus-dev]=3.0 [libeigen3-dev]=3.4
  [libtbb-dev]=2021 [libhdf5-dev]=1.10.7)

# require_available PACKAGE...: stops before anything is installed, if this system cannot supply them.
require_available() {
  local package version lacking=()
  for package in "$@"; do
    version=$(LC_ALL=C apt-cache policy "$package" | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p')
    [[ -n $version ]] && dpkg --compare-versions "$version" ge "${LEAST_VERSIONS[$package]:-0}" ||
      lacking+=("$package ${LEAST_VERSIONS[$package]:+${LEAST_VERSIONS[$package]} or later }(found: ${version:-none})")
  done
  ((${#lacking[@]})) || return 0
  printf 'This system cannot supply %s.\n' "${lacking[@]}" >&2
  echo "mflq is built and tested on Debian 12. See docs/install.md for other systems." >&2
  exit 2
}

need_packages() {
  local missing=() package as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. The equivalents of these must be there: $*" >&2
    return
  fi
  for package in "$@"; do
    dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing missing packages${as_root:+ with sudo}: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  require_available "${missing[@]}"
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# private_apt FOLDER ARGUMENT...: apt-get on the lists of sources in FOLDER/sources, with its index in FOLDER/lists.
private_apt() {
  apt-get -qq -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$1/sources" -o Dir::State::Lists="$1/lists" \
    -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache= "${@:2}"
}

# need_python FOLDER REQUIREMENT...: a virtual environment on the system's Python, with these in it.
need_python() {
  local folder=$1 wanted
  shift
  wanted="$*"
  grep -qxF "$wanted" "$folder/installed" 2>/dev/null && return
  echo "Installing into $folder: $wanted" >&2
  [[ -x $folder/bin/pip ]] || /usr/bin/python3 -m venv "$folder"
  "$folder/bin/pip" install --quiet --disable-pip-version-check "$@"
  echo "$wanted" >>"$folder/installed"
}

need_build_tools() {
  need_packages g++ git cmake ninja-build ccache libboost-dev libeigen3-dev libtbb-dev libpcg-cpp-dev libhwy-dev libhdf5-dev \
    libtomlplusplus-dev nlohmann-json3-dev libcli11-dev libfmt-dev libgtest-dev libgmock-dev libbenchmark-dev \
    libmatio-dev libzip-dev libexpat1-dev zlib1g-dev pkg-config libopenmpi-dev openmpi-bin python3-dev python3-venv pybind11-dev
  need_python "$VENV" "h5netcdf>=1.3" "h5py>=3.8" "matplotlib>=3.8" "numpy>=1.24" "xarray>=2024.10"
}

# configure [CMAKE ARGUMENT...]: prepares build/, and lets the virtual environment import the package from there.
configure() {
  need_build_tools
  cmake --preset release --log-level=WARNING -DCMAKE_CXX_COMPILER_LAUNCHER=ccache -DMFLQ_BUILD_PYTHON=ON \
    -DPython_EXECUTABLE="$VENV/bin/python" "$@" >/dev/null
  echo "$PWD/build/python" >"$("$VENV/bin/python" -c 'import site; print(site.getsitepackages()[0])')/mflq.pth"
  printf '#!/bin/sh\nexec "%s" -m mflq.report "$@"\n' "$VENV/bin/python" >build/mflq-report
  chmod +x build/mflq-report
}

# build TARGET...
build() { cmake --build build --parallel "$JOBS" --target "$@"; }

# build_sanitized [CMAKE ARGUMENT...]
build_sanitized() {
  cmake --preset sanitize --log-level=WARNING -DCMAKE_CXX_COMPILER_LAUNCHER=ccache "$@" >/dev/null
  cmake --build --preset sanitize --parallel "$JOBS"
}
