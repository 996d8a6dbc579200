soe-modbus(8) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-modbus - poll protection relays and meters for soed, and answer a SCADA

# SYNOPSIS

*soe-modbus* [*--config* _FILE_] [*--bus* system|session] [*--check*]

# DESCRIPTION

*soe-modbus* reads devices over Modbus TCP, RTU and ASCII, hands the readings to *soed*, and writes
the commands that *soed* has accepted. It is optional, and *soed* never waits for it.

The devices are the cards of *soed.conf*(5) with *driver = modbus*, and their points
are in the point list, *soe-points*(5). It gets both from *soed*, and follows a reload or a restart of
*soed* by itself. While *soed* is away it sends nothing.

If it stops, every device counts as lost: its points are invalid, and it has a communication alarm.

*soectl devices* shows each device with its statistics, and takes one off scan. How to set up a
device, and what happens when one fails, is in modbus.md.

It can also be a read-only Modbus TCP server of the station's states, alarms, readings and events.
The register map is in scada.md.

# OPTIONS

*--config* _FILE_
	The file with *[modbus-server]*; by default _/etc/soe/soed.conf_, if there is one.

*--check*
	Check that section, tell of points that lack a *modbus_slot* and so are not served, and exit.

*--bus* system|session
	Where *soed* is.

*-h*, *--help*, *--version*
	Show the help or the version.

# THE SERVER

These are the keys of *[modbus-server]*. *systemctl reload soe-modbus*, or SIGHUP, applies them; if
they have changed, the masters must connect again. A mistake in them is logged and leaves the server as
it was, and the polling goes on.

*enabled* (default: *no*)
	Whether to serve.

*address* (default: 127.0.0.1)
	The IPv4 or IPv6 address of this machine at which to listen, in numbers; 0.0.0.0 or :: for all.
	If it cannot listen there, it tries again every second.

*port* (default: 502)
	The TCP port.

*max_masters* (default: 16)
	How many connections it keeps, 1 to 256.

*idle_timeout_s* (default: 120)
	After how long without a request a connection is closed, 1 to 86400.

# THE SERVICE

_soe-modbus.service_ runs as the user *soe-modbus*, the only one whom *soed* lets call *io.soe1.Feed*;
see *io.soe1*(5). So on the system bus it cannot be run by hand as root. It may open serial ports of
the group *dialout* and network connections, and listen at a port below 1024. It can write no file.

Modbus has neither passwords nor encryption: whoever reaches a device can operate it, and whoever can
answer in its place can forge its readings. Keep the devices on a network of their own. To confine the
service to that network and that of its masters, add this with *systemctl edit soe-modbus*:

```
[Service]
IPAddressDeny=any
IPAddressAllow=192.0.2.0/24
```

# EXIT STATUS

0 after SIGTERM or SIGINT, once the requests under way have ended; 1 for a failure; 2 for a wrong call.

# SEE ALSO

*soed*(8), *soed.conf*(5), *soe-points*(5), *soectl*(1)
