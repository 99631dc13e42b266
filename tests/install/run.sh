#!/usr/bin/env bash
# Makes the .deb, and tries it as a lab would, in a new Debian 12 root that boots systemd.
# Usage, as root: tests/install/run.sh [pytest arguments, such as --mirror URL]
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
if ((EUID != 0)); then
  echo "debootstrap and systemd-nspawn need root: sudo $0" >&2
  exit 1
fi

deploy/install-deps.sh install
deploy/package.sh
/usr/bin/python3 -B -m pytest -v -x -p no:cacheprovider tests/install "$@"
