#!/usr/bin/env bash
# Bundles the dashboard into a flat folder. Usage: build.sh FOLDER [PROTOC]
# Packages and generated types stay beside the source, where editors and linters look for them.
set -euo pipefail
out=$(realpath -m "${1:?usage: $0 FOLDER [PROTOC]}")
protoc=${2:-protoc}
cd "$(dirname "${BASH_SOURCE[0]}")"

if ! ./install-packages.sh .; then
  echo "The dashboard needs npm's registry once. To do without it: -DAGELAB_DASHBOARD=OFF" >&2
  exit 1
fi

if [[ ! -e gen/stamp || -n $(find ../../proto/agelab package-lock.json -newer gen/stamp) ]]; then
  rm -rf gen
  mkdir gen
  "$protoc" -I../../proto --plugin=node_modules/.bin/protoc-gen-es --es_out=target=ts:gen \
    ../../proto/agelab/v1/*.proto
  touch gen/stamp
fi

node_modules/.bin/esbuild app=src/main.tsx --bundle --minify --target=es2022 --format=esm \
  --outdir="$out" --log-level=warning
cp static/* "$out"
