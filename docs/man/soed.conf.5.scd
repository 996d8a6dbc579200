soed.conf(5) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soed.conf - settings of the sequence-of-events recorder

# SYNOPSIS

_/etc/soe/soed.conf_

# DESCRIPTION

Two files describe a station: _/etc/soe/soed.conf_ names its cards, and _/etc/soe/points.csv_ lists
its points, as *soe-points*(5) describes. After editing either:

```
soed --check     # says what is wrong, and changes nothing
soectl reload    # applies both files, or neither
```

An error names the file, the place and the cause:

```
/etc/soe/points.csv: row 14, column line: line 3 of card bay1 is already used by L5210 (see row 6)
```

# SYNTAX

```
[station]
name = Riverside

[card bay1]
chip = pci-0000:03:00.0    ; a comment
supervision_line = 15

[card feeder1]
driver = modbus
serial = relays
address = 3
profile = abb-dpu2000r

[serial relays]
device = /dev/ttyS1

[store]
max_size = 512M
```

A comment starts with *;* or *#*. After a value it needs a space before it, and *#* also a space and
no digit after it, so *Unit #2* and *Unit # 2* are text. Quotes around a value are dropped. An empty
value means the default. Paths are relative to the file.

A key that is unknown or repeated is an error. Sections that are not listed here belong to other
programs, as *[printer]* does to *soe-printer*(8), *[modbus-server]* to *soe-modbus*(8) and *[report NAME]* to *soe-report*(8),
and are passed over. Until a card has a *host* or
a *serial*, so are *[serial]* and, with a warning, unknown keys in *[history]*.

# KEYS

## [station]

*name* (default: the host name)
	Name of the station, up to 128 bytes.

*points* (default: *points.csv*)
	The point list.

*encoding* (default: *windows-1252*)
	Code page of files that are not Unicode, this one included; *iconv -l* lists the names.

*order_window_ms* (default: 250)
	How long an event waits for an earlier contact that is still bouncing, 0 to 65000. An event
	that misses its turn has quality *late*.

## [card NAME]

*chip* (required of a card with lines)
	The GPIO chip's label, or its udev *ID_PATH*. *gpiochipN* is refused, as the numbers change
	between boots. A chip belongs to one card.

*driver* (default: *auto*)
	*ring* (the *soe* kernel module), *gpiod* (the GPIO character device; no pulsed outputs),
	*auto* (*ring* if it is there, else *gpiod*), *trace* (plays *file* in real time, and
	needs no chip), or *modbus* (a device that *soe-modbus*(8) polls).

*file*
	The trace (see _traces.md_) for *driver = trace*.

*poll_hz* (default: 1000)
	Sample rate of lines that have no interrupt, 1 to 10000.

*supervision_line* (default: none)
	A line that shows that the card has its field voltage. While it is down, the card's points
	are invalid instead of all alarming. No point may use it.

*supervision_level* (default: 1)
	That line's level while all is well.

## [card NAME] with driver = modbus

Such a card has either a *host* or a *serial*, and none of the other keys above. It may keep the
keys below while it is tried out with *driver = trace*.

*host*
	The name or address of the device or its gateway, for Modbus TCP.

*port* (default: 502)
	Its TCP port.

*serial*
	The name of the *[serial]* line that the device is on.

*address* (default: 1)
	The unit id, 1 to 247; over TCP also 0 or 255.

*profile* (default: none)
	The device profile whose signals its points may name; see *soe-points*(5).

*scan_ms* (default: 1000)
	How often its points are read, 10 to 3600000.

*timeout_ms* (default: 1000)
	How long to wait for a reply, 10 to 60000.

*retries* (default: 2)
	How often a read is repeated before the device counts as lost, up to 10.

*slow_scan_ms* (default: 30000, at least *scan_ms*)
	How often a lost device is tried, up to 3600000.

*max_gap* (default: the profile's, else 0)
	How many unused registers may lie between two that are read together, up to 123. Many
	devices refuse a request that touches a register they lack.

*max_registers* (default: 125)
	The most registers in one request, 2 to 125.

## [serial NAME]

*device* (required)
	The port, such as _/dev/ttyS1_. For a USB adapter use its name in _/dev/serial/by-id_, as
	the numbers change.

*baud* (default: 9600)
	A standard rate from 300 to 921600.

*framing* (default: *rtu*)
	*rtu* or *ascii*.

*parity* (default: *even*)
	*none*, *even* or *odd*.

*data_bits* (default: 8; for *ascii* 7)
	7 or 8. RTU needs 8.

*stop_bits* (default: 1)
	1 or 2.

## [store]

*max_size* (default: *1G*)
	The oldest events go when the store reaches this size, *4M* to *1T*; *1K* is 1024 bytes.

*max_age_days* (default: 0)
	Events older than this go, up to 36500; 0 is no limit.

## [history]

*period_minutes* (default: 15)
	The span of each stored period of an analog or counter point, 1 to 1440. Periods start anew
	at local midnight.

*max_age_days* (default: 366)
	Periods older than this go, up to 36500; 0 is no limit.

*max_size* (default: *8G*)
	The oldest periods go when the history reaches this size, *4M* to *1T*.

## [clock]

*require_sync* (default: *no*)
	Whether an unsynchronised clock is an alarm.

## [alarms]

*horn* (default: none)
	Tag of a latched output of one line, which is on while an alarm is unacknowledged.

*shelve_limit_hours* (default: 720)
	The longest that an alarm may be shelved, 1 to 8760.

## [commands]

*enabled* (default: *no*)
	Whether outputs may be operated.

*select_timeout_ms* (default: 30000)
	How long a selected output waits to be operated, 1 to 3600000.

# LIMITS

The file may have 1 MiB, 4,096 bytes a line, 256 cards, and 64 serial lines of 32 cards each. The
name of a card or a serial line may have 63 bytes.

# SEE ALSO

*soed*(8), *soe-points*(5), *soectl*(1), *soe-modbus*(8), *soe-printer*(8), *soe-report*(8)

Pages that end in _.md_ are in _/usr/share/doc/soe_.
