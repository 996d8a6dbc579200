# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# The cache of guest parts, shared by every checkout of one user, and the apt state that fills it.

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/soe
PATH=$PATH:/usr/sbin:/sbin

# cached NAME BUILDER FILE...
#
# Prints the folder of a cache entry, named after the files that determine it. A missing entry is
# made by "BUILDER ENTRY SCRATCH", and appears whole or not at all.
cached() {
	local name=$1 builder=$2 entry
	shift 2

	entry=$CACHE/$name-$(cat "$@" | sha256sum | cut -c1-12)
	if [ ! -d "$entry" ]; then
		mkdir -p "$CACHE"
		(
			flock 9
			[ ! -d "$entry" ] || exit 0
			trap 'rm -rf "$entry.new"' EXIT
			rm -rf "$entry.new"
			mkdir -p "$entry.new/entry" "$entry.new/scratch"
			"$builder" "$entry.new/entry" "$entry.new/scratch" 9>&-
			mv "$entry.new/entry" "$entry"
		) 9>"$CACHE/$name.lock" >&2 </dev/null
	fi
	echo "$entry"
}

# debian_sources SCRATCH
#
# Fetches package lists into SCRATCH, as the host's may be stale or absent and only root can renew
# them. Sets APT to the options that use them, and writes those of the host's sources that are
# Debian's own to SCRATCH/sources.list.
debian_sources() {
	local scratch=$1

	APT=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/apt"
		-o "APT::Sandbox::User=$(id -un)")
	mkdir -p "$scratch/lists/partial" "$scratch/apt/archives/partial"
	# Somebody else's broken repository is no reason to stop.
	apt-get "${APT[@]}" -qq update || true
	# shellcheck disable=SC2016 # apt expands these
	apt-get "${APT[@]}" indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
		'Identifier: Packages' 'Origin: Debian' 'Component: main' |
		sort -u >"$scratch/sources.list"
	if [ ! -s "$scratch/sources.list" ]; then
		echo "No Debian source answered. Check the network and /etc/apt/sources.list." >&2
		return 1
	fi
}
