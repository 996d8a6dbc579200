#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# demo.sh BINDIR: what "make demo-viewer" runs. The station, its bus and the viewer's settings
# live in a temporary folder, and go when the window is closed.
set -eu

bin=$(realpath "$1")
example=$(dirname "$(realpath "$0")")

if [ -z "${WAYLAND_DISPLAY-}${DISPLAY-}" ]; then
	echo 'There is no screen for the window. Run this in a graphical session.' >&2
	exit 1
fi

started=
folder=$(mktemp -d -t soe-demo.XXXXXX)
clean_up() {
	for pid in $started; do
		kill "$pid" 2>/dev/null || true
		wait "$pid" || true
	done
	rm -rf "$folder"
}
trap clean_up EXIT
trap 'exit 0' HUP INT TERM

cd "$folder"
"$example/prepare.sh" "$bin/soectl"

# Only soed is on this bus. The viewer finds the desktop's services where they always are.
mkfifo listening
dbus-daemon --session --nofork --address "unix:path=$folder/bus" --print-address >listening &
started=$!
read -r address <listening
export DBUS_SYSTEM_BUS_ADDRESS="$address"

DBUS_SESSION_BUS_ADDRESS=$address "$bin/soed" --bus session --config soed.conf --state state &
started="$! $started"

echo 'The turbine trips in a moment. Close the window to end. Meanwhile, in another terminal:'
echo "  DBUS_SESSION_BUS_ADDRESS=$address $bin/soectl --bus session alarms"
XDG_CONFIG_HOME=$folder "$bin/soe-viewer" --diagram "$example/station.svg" &
started="$! $started"
wait $!
