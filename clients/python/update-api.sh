#!/usr/bin/env bash
# Writes the API's descriptors for the Python client, so that installing it needs no protoc.
# Usage: clients/python/update-api.sh [FILE]   Run it after changing a .proto file.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
out=$(realpath "${1:-$here/agelab/api.binpb}")

cd "$here/../../proto"
LC_ALL=C # For the order of the files.
protoc --include_imports --descriptor_set_out="$out" agelab/v1/*.proto
