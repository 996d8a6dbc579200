soed(8) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soed - sequence-of-events recorder

# SYNOPSIS

*soed* [*--config* _FILE_] [*--state* _DIR_] [*--bus* system|session] [*--check*]

# DESCRIPTION

*soed* reads the edges that *soe*(4) has stamped, filters the bounce of each contact, raises alarms,
and stores every event. Once an event is on disk, it is announced on D-Bus and copied to the journal.
*soectl*(1) reads the log and acts on alarms.

It normally runs as *soed.service*, under the user soe and without a network. Cards on the kernel
module go on recording while it is stopped, and their events appear when it starts again. Without a
configuration it starts, records nothing, and says what to do next.

# OPTIONS

*--config* _FILE_
	The settings; see *soed.conf*(5). Unlike the default, a file that is named must exist.

*--state* _DIR_
	The folder of the event store.

*--bus* system|session
	The bus to serve on; system by default. On the session bus only the daemon's own user may
	change anything.

*--check*
	Checks the settings and the point list, and exits. Nothing is changed.

*-h*, *--help*, *--version*
	Show the help or the version.

# SIGNALS

*SIGHUP*
	Applies the settings and the point list again, both or neither. *soectl reload* and
	*systemctl reload soed* do the same, and also fail if the files are refused.

*SIGTERM*, *SIGINT*
	Store what is pending, and exit.

# EXIT STATUS

0 after a clean stop or check; 1 if the configuration is refused, *soed* cannot start, or the last
events could not be stored; 2 for a wrong call.

# FILES

_/etc/soe/soed.conf_, _/etc/soe/points.csv_
	The settings and the point list.

_/var/lib/soe_
	The store. Copy it with *soectl backup*, which is safe while *soed* records.

_/dev/soe_
	The ring of the kernel module.

# EXAMPLES

Explain the warnings and errors since the boot, and list the events of one point:

```
journalctl -x -b -p warning -u soed
journalctl SOE_TAG=L5210
```

Run without root or a card, from settings whose card has *driver = trace*:

```
soed --bus session --config trace.conf --state ./records
```

# SEE ALSO

*soectl*(1), *soe*(4), *io.soe1*(5), *soe-points*(5), *soed.conf*(5), *soe-printer*(8)

The manual, in _/usr/share/doc/soe_, begins with _first-steps.md_.
