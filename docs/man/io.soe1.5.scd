io.soe1(5) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

io.soe1 - D-Bus interface of the sequence-of-events recorder

# DESCRIPTION

*soed*(8) owns the name *io.soe1* on the system bus. Anyone on the machine may read. Only
*soe-modbus* may call *io.soe1.Feed*, and only *soe-uplink* may call *io.soe1.Uplink*. The interface
is installed as _/usr/share/dbus-1/interfaces/io.soe1.xml_, for code generators.

Times are nanoseconds since the epoch, in UTC. Words and dictionary keys are those of the JSON
output of *soectl*(1). Later releases may add words, keys, properties and methods. Properties are
read-only, and announced by *PropertiesChanged* unless they are marked otherwise.

; The build puts the interfaces here. Their text is in include/io.soe1.xml.

# ERRORS

The message of an error is a sentence for people. These names begin with *io.soe1.Error.*:

*NoSuchPoint*, *NoSuchGroup*, *PointExists*
	The tag or the group is not in the point list, or already is.

*InvalidConfiguration*
	The files or the edit are refused, and the old configuration stays in force.

*WrongState*
	The request does not apply to the alarm, point or revision as it now stands; or the feeder is not
	attached.

*NewerOccurrence*
	Only alarms that rose after the given occurrence are waiting.

*CommandsDisabled*
	Commands are not enabled in *soed.conf*(5).

*NotSelected*
	The caller has no such selection.

*Busy*, *WorkPermit*, *CardUnavailable*
	Another command, a work permit or the state of its card stands in the way; or another feeder.

*StoreFailing*
	The store cannot be written or read.

These begin with *org.freedesktop.DBus.Error.*:

*InvalidArgs*
	An argument is wrong.

*AccessDenied*, *InteractiveAuthorizationRequired*
	polkit refuses, or would ask for a password if the call allowed that.

*LimitsExceeded*
	Too much is waiting; try again.

# SEE ALSO

*soed*(8), *soectl*(1), *soe-printer*(8), *busctl*(1), *gdbus-codegen*(1)

_clients.md_ in _/usr/share/doc/soe_ shows how to follow events without a hole.
