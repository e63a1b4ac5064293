#!/usr/bin/env bash
# Build PETSc and Firedrake, and add this project to them, in a folder outside the checkout.
#
#   scripts/install-firedrake.sh [FOLDER]      default: $SNS_FIREDRAKE_DIR, else ~/.local/share/sns-firedrake
#
# For Debian and Ubuntu. Each finished stage leaves a mark in FOLDER/done, so that after an
# interruption the same command goes on where it stopped. JOBS sets the number of compilers.
set -euo pipefail

PETSC_VERSION=3.26.0          # the version that this Firedrake pins
FIREDRAKE_VERSION=2026.10.0
PACKAGES=(build-essential gfortran libopenmpi-dev openmpi-bin libopenblas-dev libhdf5-openmpi-dev
          libmumps-dev libscalapack-openmpi-dev libhwloc-dev zlib1g-dev pkg-config flex bison ninja-build)

project=$(cd "$(dirname "$0")/.." && pwd)
folder=$(realpath -m "${1:-${SNS_FIREDRAKE_DIR:-$HOME/.local/share/sns-firedrake}}")
case "$folder/" in
  "$project"/*) echo "error: $folder is inside the checkout: name a folder outside it" >&2; exit 2 ;;
esac
command -v dpkg >/dev/null || {
  echo "error: this script needs Debian or Ubuntu: see docs/firedrake.md for other systems" >&2; exit 2
}
mkdir -p "$folder/done"
python="$folder/venv/bin/python"
multiarch=$(dpkg-architecture -qDEB_HOST_MULTIARCH 2>/dev/null || echo "$(uname -m)-linux-gnu")
hdf5="/usr/lib/$multiarch/hdf5/openmpi"
export PETSC_DIR="$folder/petsc" PETSC_ARCH=arch-sns

system_packages() {
  dpkg -s "${PACKAGES[@]}" >/dev/null 2>&1 && return
  local sudo=; [ "$(id -u)" = 0 ] || sudo=sudo
  $sudo apt-get update
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y "${PACKAGES[@]}"
}

environment() {
  "${PYTHON:-python3}" -m venv --clear "$folder/venv"
  "$python" -m pip install --upgrade pip setuptools wheel
}

petsc_source() {
  rm -rf "$PETSC_DIR" "$folder/download"
  "$python" -m pip download --no-deps --no-build-isolation --no-binary petsc \
    --dest "$folder/download" "petsc==$PETSC_VERSION"
  mkdir "$PETSC_DIR"
  tar -xf "$folder"/download/petsc-*.tar.gz -C "$PETSC_DIR" --strip-components=1
}

petsc_configure() {
  cd "$PETSC_DIR"
  "$python" ./configure --with-debugging=0 --with-fortran-bindings=0 --with-shared-libraries=1 \
    --with-strict-petscerrorcode --with-x=0 --with-c2html=0 --with-zlib=1 --with-mumps=1 \
    --with-scalapack-lib=-lscalapack-openmpi \
    --with-hdf5-include="$hdf5/include" --with-hdf5-lib="-L$hdf5 -lhdf5_hl -lhdf5"
}

petsc_build() {
  make -C "$PETSC_DIR" MAKE_NP="${JOBS:-$(nproc)}" all
}

with_mpi() {
  HDF5_MPI=ON HDF5_DIR="$hdf5" CC=mpicc CXX=mpicxx CFLAGS='-O1 -g0' "$@"
}

parallel_h5py() {
  with_mpi "$python" -m pip install 'cython<3.2' numpy mpi4py pkgconfig setuptools
  # In an isolated build h5py first compiles an old mpi4py, which takes over ten minutes.
  with_mpi "$python" -m pip install --no-build-isolation --no-binary h5py h5py
}

firedrake() {
  with_mpi "$python" -m pip install "firedrake==$FIREDRAKE_VERSION"
}

system_packages
for stage in environment petsc_source petsc_configure petsc_build parallel_h5py firedrake; do
  [ -e "$folder/done/$stage" ] && continue
  echo "== $stage"
  ("$stage")
  touch "$folder/done/$stage"
done

echo "== this project"
"$python" -m pip install --editable "$project" pytest pytest-xdist
OMP_NUM_THREADS=1 "$python" -c 'import firedrake, sns_core'
touch "$folder/done/project"
echo "Done. Use it with: source $folder/venv/bin/activate"
