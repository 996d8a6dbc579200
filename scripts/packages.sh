#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# packages.sh missing LIST...   prints the packages of scripts/packages/LIST that are not installed
# packages.sh install LIST...   installs them, through sudo if need be
set -euo pipefail

lists=$(dirname "$(realpath "$0")")/packages

missing() {
	local wanted

	wanted=$(cd "$lists" && grep -hv '^#' "$@" | sort -u)
	# shellcheck disable=SC2016 # dpkg-query expands these
	comm -23 - <(dpkg-query -W -f '${db:Status-Status} ${Package}\n' |
		sed -n 's/^installed //p' | sort -u) <<<"$wanted"
}

install() {
	local packages names apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q
		-o DPkg::Lock::Timeout=600)

	if ! command -v dpkg-query >/dev/null; then
		echo "This needs Debian 12: the test guest is built from the host's apt sources." >&2
		exit 1
	fi
	names=$(missing "$@")
	[ -n "$names" ] || return 0
	mapfile -t packages <<<"$names"

	if [ "$(id -u)" -ne 0 ]; then
		if ! command -v sudo >/dev/null; then
			echo "Packages are missing, and there is no sudo. As root, run:" >&2
			echo "  apt-get install --no-install-recommends ${packages[*]}" >&2
			exit 1
		fi
		apt=(sudo "${apt[@]}")
	fi
	echo "Installing missing Debian packages: ${packages[*]}" >&2
	# Somebody else's broken repository is no reason to stop.
	"${apt[@]}" update >&2 || true
	"${apt[@]}" install -y --no-install-recommends "${packages[@]}" >&2
}

case ${1-} in
missing | install) "$@" ;;
*)
	echo "Usage: $0 missing|install LIST..." >&2
	exit 2
	;;
esac
