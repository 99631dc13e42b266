#!/usr/bin/env bash
# Installs the npm packages that a folder's lock file names, unless they are there already.
set -euo pipefail
cd "${1:?usage: $0 FOLDER}"

if [[ ! node_modules/.package-lock.json -nt package-lock.json ]]; then
  npm ci --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
fi
