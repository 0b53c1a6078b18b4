# shellcheck shell=bash
# What the scripts in this folder share. Sourcing it moves to the root of the checkout.
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
checkout=$PWD

# step COMMAND... prints the command with the seconds since the start, and runs it.
step() {
    printf '\n== [%d s] %s\n' "$SECONDS" "$*"
    "$@"
}

# from_debian PACKAGE... installs the packages, unless all of them are installed already.
from_debian() {
    local as_root=()
    [ $# -gt 0 ] || return 0
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" != installed ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# from_conda_forge NAME PACKAGE... installs the packages into target/NAME.
from_conda_forge() {
    local prefix=$checkout/target/$1
    shift
    [ -d "$prefix/bin" ] || micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge "$@"
}
