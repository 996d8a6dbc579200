#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# What "make demo" runs in the guest: an oil pump stops, and the turbine trips.
set -eu

if [ ! -x /usr/libexec/vm-command ]; then
	echo "This replaces the configuration and the records. Run it with 'make demo'." >&2
	exit 1
fi
cd "$(dirname "$0")"

show() {
	printf '\n$ %s\n' "$*"
	"$@"
}

# Start from a running turbine, whose normally closed contacts are closed.
systemctl stop soed
rm -r /var/lib/soe
cp soed.conf points.csv /etc/soe/
awk -F, '$5 == "NC" { print "soe-sim." ($3 == "generator") "/line" $4 }' points.csv |
	while read -r line; do
		echo 1 >"/sys/devices/platform/$line/level"
	done
systemctl start soed

show soectl simulate trip.csv
# The journal is written a moment after the store.
until journalctl -q SOE_TAG=41F SOE_KIND=change | grep -q .; do
	sleep 0.1
done
show soectl events --utc --kind change
show journalctl --output cat SOE_KIND=change
