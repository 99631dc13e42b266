#!/usr/bin/env bash
# Tests the dashboard as it was last built. Usage: tests/dashboard/run.sh SUITE [PATTERN]
# The suites are unit; browser, streamed, access and hub, which drive Chromium; and bench.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
client=../../clients/dashboard
options=(--test-reporter=spec ${2:+"--test-name-pattern=$2"})

case ${1:-} in
  unit)
    # Node reads no TypeScript, so the tests are bundled with the source that they import.
    for test in unit/*.test.js; do echo "import './$test';"; done |
      NODE_PATH=$client/node_modules "$client/node_modules/.bin/esbuild" --bundle --platform=node \
        --tsconfig="$client/tsconfig.json" --sourcemap=inline --log-level=warning |
      TZ=Europe/Berlin node --enable-source-maps "${options[@]}" -
    ;;
  browser | streamed | access | hub)
    "$client/install-packages.sh" .
    node "${options[@]}" "$1.test.js"
    ;;
  bench)
    "$client/install-packages.sh" .
    node ../bench/dashboard.mjs "${2:-}"
    ;;
  *)
    echo "usage: $0 unit|browser|streamed|access|hub|bench [PATTERN]" >&2
    exit 2
    ;;
esac
