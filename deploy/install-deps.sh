#!/usr/bin/env bash
# Installs what is missing on Debian 12, and never removes a package.
# Usage: deploy/install-deps.sh [build|test|lint|install]   test includes build, and the last two test.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
level=${1:-build}

packages=(
  clang-19 cmake ninja-build ccache mold pkg-config
  libgrpc++-dev libgrpc-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc
  libsqlite3-dev libspdlog-dev libfmt-dev libeigen3-dev libcli11-dev libyaml-cpp-dev
  nlohmann-json3-dev libxxhash-dev libuchardet-dev libzip-dev libpugixml-dev libxlsxwriter-dev
  libabsl-dev libpq-dev libssl-dev tzdata
  libprometheus-cpp-core1.0 dpkg-dev file
)
# Debian's flavours of libcurl exclude one another, and any will do.
compgen -G '/usr/include/*/curl/curl.h' >/dev/null || packages+=(libcurl4-openssl-dev)
# A Node from elsewhere has its own npm, which Debian's would conflict with.
command -v npm >/dev/null || packages+=(npm)
for_tests=(
  libgtest-dev libgmock-dev librapidcheck-dev libclang-rt-19-dev llvm-19
  python3-pytest python3-grpcio python3-protobuf grpc-proto
  python3-pyvisa python3-pyvisa-py python3-pymeasure python3-pymodbus python3-serial-asyncio lxi-tools
  python3-pandas python3-numpy python3-pip python3-venv python3-build python3-setuptools python3-wheel
  python3-openpyxl curl openssl git chromium postgresql groff-base zsh
)
for_lint=(clang-format-19 clang-tidy-19 shellcheck flake8 mypy)

case $level in
  build) ;;
  test) packages+=("${for_tests[@]}") ;;
  lint) packages+=("${for_tests[@]}" "${for_lint[@]}") ;;
  install) packages+=("${for_tests[@]}" debootstrap lintian systemd-container) ;;
  *)
    echo "usage: $0 [build|test|lint|install]" >&2
    exit 2
    ;;
esac

if ! command -v apt-get >/dev/null; then
  echo "This is not Debian. Install the equivalents of these and of Boost 1.81 or newer," >&2
  echo "then build with CMake: ${packages[*]}" >&2
  exit 1
fi

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "There is no sudo here. Run this once as root: $0 $level" >&2
    exit 1
  fi
}

lists_are_fresh=false
update_lists() {
  # One broken third-party source should not stop us: a package that we need fails by itself.
  $lists_are_fresh || as_root apt-get update -qq || true
  lists_are_fresh=true
}

missing=()
for package in "${packages[@]}"; do
  status=$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == *installed* && $status != not-installed ]] || missing+=("$package")
done
if ((${#missing[@]} > 0)); then
  echo "Installing ${missing[*]}"
  update_lists
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-remove --no-install-recommends "${missing[@]}"
fi

has_boost() {
  local version
  version=$(sed -n 's/^#define BOOST_VERSION //p' "$1/boost/version.hpp" 2>/dev/null || true)
  ((${version:-0} >= 108100))
}

# Usage: unpack PACKAGE FOLDER
unpack() {
  echo "Unpacking $1 under build/$2"
  mkdir -p "$root/build"
  download=$(mktemp -d "$root/build/$2.XXXXXX")
  trap 'rm -rf "$download"' EXIT
  fetch() { (cd "$download" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$1"); }
  fetch "$1" 2>/dev/null || { update_lists && fetch "$1"; }
  dpkg -x "$download"/*.deb "$download/unpacked"
  rm -rf "$root/build/$2"
  mv "$download/unpacked" "$root/build/$2"
  rm -rf "$download"
}

# Installing Boost 1.81 would remove Debian's default Boost, and SciPy with it.
has_boost /usr/include || has_boost "$root/build/boost/usr/include" ||
  unpack libboost1.81-dev boost
# Installing this would bring a web server, and remove any other flavour of libcurl.
[[ -d /usr/include/prometheus || -d $root/build/prometheus-cpp ]] ||
  unpack prometheus-cpp-dev prometheus-cpp
# Installing this would start a server on every address of the machine.
[[ $level == build || -x /usr/bin/promtool || -d $root/build/prometheus ]] ||
  unpack prometheus prometheus
