#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# prepare.sh SOECTL: puts the example station in this folder, with a day's history in ./state.
set -eu

example=$(dirname "$0")
day_s=86400
export LC_ALL=C

cp "$example"/*.conf "$example"/*.csv .
awk -v seconds=$day_s -v step=60 -f "$example/readings.awk" >day.csv
awk -v seconds=28800 -v step=2 -v tripped=1 -v total="$(tail -n 1 day.csv | cut -d, -f11)" \
	-f "$example/readings.awk" >meters.csv
"$1" replay day.csv --points points.csv --store state --period 5 -n 0 \
	--start "$(date -u -d "-$((day_s + 5)) seconds" +%FT%TZ)" >/dev/null
