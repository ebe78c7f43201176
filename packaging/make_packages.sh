#!/usr/bin/env bash
# Makes the .deb from a finished build, and the Python wheel.
# usage: make_packages.sh BUILD_FOLDER OUTPUT_FOLDER
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
umask 022

cpack --config "$1/CPackConfig.cmake" -B "$work" >&2
cp -r "$(dirname "$0")/../clients/python" "$work" # pip leaves files in what it builds.
/usr/bin/python3 -m pip wheel --quiet --no-deps --no-index --no-build-isolation --wheel-dir "$work" "$work/python"
mkdir -p "$2"
for package in "$work"/*.deb "$work"/*.whl; do
  mv "$package" "$2"
  echo "$2/${package##*/}"
done
