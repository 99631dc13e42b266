#!/usr/bin/env bash
# Installs what is missing, builds, and runs `agelab demo` with the given arguments.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Standard output belongs to the demo, so that --json gives one object.
(
  cd "$root"
  deploy/install-deps.sh build
  [[ -f build/build.ninja || -f build/Makefile ]] || cmake --preset default --log-level=WARNING
  cmake --build build --parallel "$(nproc)"
) >&2

exec "$root/build/bin/agelab" demo "$@"
