#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-or-later
#
# A small certificate authority in the current folder, for a fleet that has none.
#   certify.sh NAME                    NAME.pem and NAME.key, for a station or for the centre
#   certify.sh NAME DNS:HOST,IP:ADDR   the same for a server, with the names that it is reached by
set -eu
umask 077

name=${1:?usage: certify.sh NAME [DNS:HOST,IP:ADDRESS]}

new_pair() {
	file=$1
	shift
	if [ -e "$file.key" ]; then
		echo "$file.key exists; move it away to make another" >&2
		exit 1
	fi
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc \
		-keyout "$file.key" -out "$file.pem" "$@"
	chmod 644 "$file.pem"
}

[ -e ca.key ] || new_pair ca -subj "/CN=soe fleet authority" -days 7300

if [ $# -gt 1 ]; then
	# The nodes of a cluster also call each other.
	set -- -addext "subjectAltName=$2" -addext extendedKeyUsage=serverAuth,clientAuth
else
	set -- -addext extendedKeyUsage=clientAuth
fi
new_pair "$name" -subj "/CN=$name" -days 1825 -CA ca.pem -CAkey ca.key \
	-addext basicConstraints=critical,CA:FALSE "$@"
