#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests.
# Usage: tests/run.sh [--sanitize] [ctest arguments, such as -R Plan]
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

preset="test"
if [[ ${1:-} == --sanitize ]]; then
  preset=sanitize
  shift
fi

deploy/install-deps.sh test
cmake --preset "$preset" --log-level=WARNING
cmake --build --preset "$preset" --parallel "$(nproc)"
ctest --preset "$preset" --parallel "$(nproc)" "$@"
