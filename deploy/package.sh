#!/usr/bin/env bash
# Installs what is missing, builds, and makes build/agelab_VERSION_ARCHITECTURE.deb.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

deploy/install-deps.sh build
[[ -f build/build.ninja || -f build/Makefile ]] || cmake --preset default --log-level=WARNING
cmake --build build --parallel "$(nproc)" --target package
