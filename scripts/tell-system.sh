#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tell-system.sh installed|removing|removed
#
# Does for "make install" and "make uninstall" what a package's scripts would, to spare a reboot.
set -eu

# Debian does not do this at boot.
if [ "$1" != removing ] && command -v journalctl >/dev/null; then
	journalctl --update-catalog
fi

if [ ! -d /run/systemd/system ]; then
	echo "systemd is not running here: the change takes effect at the next boot."
	exit 0
fi

reload() {
	systemctl daemon-reload
	systemctl try-reload-or-restart dbus.service
	udevadm control --reload
}

case $1 in
installed)
	systemd-sysusers soe.conf
	systemd-tmpfiles --create soe.conf
	reload
	udevadm trigger --subsystem-match=gpio --subsystem-match=misc
	;;
removing)
	for unit in soe-report.timer soe-modbus.service soe-printer.service soe-uplink.service \
		soed.service; do
		if systemctl cat "$unit" >/dev/null 2>&1; then
			systemctl disable --now "$unit"
		fi
	done
	;;
removed)
	reload
	;;
esac
