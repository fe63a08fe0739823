#!/usr/bin/env bash
# Cross-compiles for aarch64, compares the kernels' output with this machine's, and runs their
# tests under qemu-user. `./dev arm` sets up for it.     aarch64.sh FOLDER [PYTEST ARGS]
set -euo pipefail

source=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
folder=$1
shift
system=$folder/system
packages=(gnuradio gnuradio-dev pybind11-dev python3-dev python3-numpy python3-scipy python3-pytest
    python3-pytest-xdist python3-hypothesis python3-scapy)

# Unpacks this release's arm64 packages into a folder. Nothing is installed, and root is not needed.
unpack_system() {
    mkdir -p "$folder"/apt/{lists,archives}/partial "$system/usr/lib"
    touch "$folder/apt/status"
    ln -sfn usr/lib "$system/lib"
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64
        -o APT::Sandbox::User="$(id -un)" -o Dir::State="$folder/apt" -o Dir::Cache="$folder/apt"
        -o Dir::State::status="$folder/apt/status" -o Dir::Etc::parts="$folder/apt/parts")
    mkdir -p "$folder/apt/parts"
    apt-config dump Acquire >"$folder/apt/parts/fetching.conf" # its hooks are not for this folder
    "${apt[@]}" update 2>/dev/null || true
    "${apt[@]}" install -y --download-only --no-install-recommends "${packages[@]}"
    for package in "$folder"/apt/archives/*.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$system"
    done
    find "$system" -type l -lname '/*' | while read -r link; do
        ln -sfnr "$system$(readlink "$link")" "$link"
    done
    rm -r "$folder/apt"
    touch "$folder/unpacked"
}

write_python() {
    local libraries=$system/usr/lib/aarch64-linux-gnu
    cat >"$folder/emulated_python" <<END
#!/bin/sh
exec qemu-aarch64 -cpu cortex-a72 -L "$system" -0 "\$0" -E PYTHONHOME="$system/usr" \\
    -E PYTHONPATH="$folder/site" -E HOME="$folder" \\
    -E LD_LIBRARY_PATH="$libraries:$libraries/blas:$libraries/lapack" "$system/usr/bin/python3" "\$@"
END
    chmod +x "$folder/emulated_python"
}

if [ ! -f "$folder/unpacked" ]; then
    echo "dev: fetching Debian's arm64 packages, which unpack to 2 GB" >&2
    unpack_system
fi
write_python
cmake -S "$source" -B "$folder" -G Ninja --log-level=WARNING -Wno-dev -DICI_WERROR=ON \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$system" \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY \
    -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER -DCMAKE_CXX_FLAGS=-Wno-psabi \
    -DPython3_INCLUDE_DIR="$(echo "$system"/usr/include/python3.*)"
cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" -- --quiet

cd "$source"
python3 tests/tools/kernel_outputs.py "$folder/here.npz"
"$folder/emulated_python" tests/tools/kernel_outputs.py "$folder/aarch64.npz" "$folder/here.npz"
"$folder/emulated_python" -m pytest -n auto -p no:cacheprovider "${@:-tests/kernels}"
