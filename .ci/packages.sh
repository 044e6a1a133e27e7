# shellcheck shell=sh
# Installs system packages that are missing. Source this file, call `need` once for each thing
# wanted, and then `install_needed`.

has() { command -v "$1" >/dev/null 2>&1; }

needed=''
needed_names=''

# need NAME PROBE APT DNF BREW: unless the shell command PROBE succeeds, note the packages that
# provide NAME. A dash stands for a package manager that has none.
need() {
    if eval "$2" >/dev/null 2>&1; then return; fi
    if has apt-get; then packages=$3
    elif has dnf; then packages=$4
    elif has brew; then packages=$5
    else packages=-
    fi
    if [ "$packages" = - ]; then
        echo "error: $1 is missing, and apt, dnf or brew cannot install it here." >&2
        echo "Install it, then run this again. On Debian it comes with: $3" >&2
        exit 1
    fi
    needed="$needed $packages"
    needed_names="${needed_names:+$needed_names, }$1"
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"
    elif has sudo; then sudo "$@"
    else
        echo "error: there is no sudo. Run this as root, then try again: $*" >&2
        exit 1
    fi
}

install_needed() {
    [ -n "$needed" ] || return 0
    echo "Missing: $needed_names. Installing:$needed"
    # shellcheck disable=SC2086 # one word for each package
    set -- $needed
    if has apt-get; then
        # One unreachable source fails the update, though the others may have all we need.
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@"
    elif has dnf; then as_root dnf install -y "$@"
    else brew install "$@"
    fi
    needed=''
    needed_names=''
}
