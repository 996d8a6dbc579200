#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# steps.sh STEP: what root does in the bare guest. What it sees goes to files for the host to judge.
set -eux -o pipefail

share=/mnt/share
export DEBIAN_FRONTEND=noninteractive

# see NAME COMMAND...
see() {
	"${@:2}" >"$share/$1"
}

wait_until() {
	local deadline=$((SECONDS + 120))

	until "$@"; do
		[ "$SECONDS" -lt "$deadline" ]
		sleep 0.5
	done
}

card_is_ok() {
	[ "$(busctl get-property io.soe1 /io/soe1/card/bay1 io.soe1.Card State)" = 's "ok"' ]
}

plug_card() {
	modprobe soe-sim cards=1
	wait_until card_is_ok
}

see_events() {
	busctl call io.soe1 /io/soe1 io.soe1.Recorder Sync
	see events soectl events --format json
}

# Moves line 5 until told to stop, and prints each level.
keep_moving() {
	local level=0

	set +x
	until [ -e /run/stop-moving ]; do
		level=$((1 - level))
		echo "$level" | tee /sys/devices/platform/soe-sim.0/line5/level
		sleep 0.1
	done
}

see_files() {
	see "$1" find /etc /usr /var/lib/dkms /var/lib/soe -xdev \( -type f -o -type l \) \
		-regextype posix-extended -regex '.*[/.-]soe(d|ctl|1)?([/._-].*)?'
}

# The headers are on the disk already, and there is no network to fetch their package from.
vouch_for_headers() {
	mkdir -p headers/DEBIAN
	printf '%s\n' 'Package: linux-headers-amd64' 'Version: 1' 'Architecture: all' \
		'Maintainer: none' 'Description: stand-in' >headers/DEBIAN/control
	dpkg-deb --build headers
	dpkg --install headers.deb
}

first_steps() {
	vouch_for_headers
	echo 'APT::Get::Assume-Yes "true";' >/etc/apt/apt.conf.d/yes
	cp -r "$share/build" .
	see shown bash -ex "$share/first-steps.sh"
	see driver busctl get-property io.soe1 /io/soe1/card/bay1 io.soe1.Card Driver
	see dkms dkms status
	see signer modinfo --field signer soe
	see modbus systemctl show --value --property UnitFileState --property ActiveState soe-modbus
	systemctl restart soe-uplink
	while systemctl --quiet is-active soe-uplink; do sleep 0.1; done
	see uplink systemctl show --value --property UnitFileState --property ActiveState soe-uplink
	see fleet soectl fleet --help
	see printer systemctl show --value --property UnitFileState --property ActiveState soe-printer
	see_events
}

# What the package of a kernel does when it is installed.
new_kernel() {
	run-parts --exit-on-error --arg="$(basename /lib/modules/6.12.*)" /etc/kernel/postinst.d
}

other_kernel() {
	see modules cut -d ' ' -f 1 /proc/modules
	see release uname -r
	see last-boot journalctl --boot -1 --output cat _PID=1
	plug_card
	soectl simulate contact.csv
	see driver busctl get-property io.soe1 /io/soe1/card/bay1 io.soe1.Card Driver
	see_events
}

upgrade() {
	plug_card
	soectl point set bay1-05 debounce_ms=0
	see configuration cat /etc/soe/*
	keep_moving >"$share/levels" &
	apt-get install -y "$share"/newer/*.deb
	touch /run/stop-moving
	wait $!
	see configuration-after cat /etc/soe/*
	see dkms dkms status
	see program readlink "/proc/$(systemctl show --value --property MainPID soed)/exe"
	see_events
}

removal() {
	apt-get remove -y soe soe-dkms soe-modbus soe-printer soe-uplink
	see state systemctl show --value --property ActiveState soed
	see_files removed
	see records sha256sum /var/lib/soe/*
	apt-get purge -y soe soe-dkms soe-modbus soe-printer soe-uplink
	see_files purged
	see records-after sha256sum /var/lib/soe/*
	cp -r /var/lib/soe "$share/store"
}

"$1"
