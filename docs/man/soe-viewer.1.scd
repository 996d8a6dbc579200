soe-viewer(1) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-viewer - the operator's window on the sequence-of-events recorder

# SYNOPSIS

*soe-viewer* [*--bus* system|session] [*--diagram* _FILE_]

# DESCRIPTION

*soe-viewer* shows the events, alarms, trips, points, measurements and reports of *soed*(8), which it
reaches over D-Bus alone. It needs no privilege to look; polkit decides who may change something.
_viewer.md_ describes its pages.

# OPTIONS

*--bus* system|session
	The bus that *soed* is on; system by default.

*--diagram* _FILE_
	The one-line diagram for the Station page, in SVG.

*-h*, *--help*, *--version*
	Show the help or the version.

# ENVIRONMENT

*LANG*, *LANGUAGE*
	English or Spanish.

*LC_NUMERIC*
	Whether readings and lengths of time have a decimal comma.

*TZ*
	The zone of all times that are shown or typed.

# FILES

_~/.config/soe/viewer.ini_
	What the viewer remembers. It may be deleted.

# SEE ALSO

*soectl*(1), *soed*(8), *io.soe1*(5)

Pages that end in _.md_ are in _/usr/share/doc/soe_.
