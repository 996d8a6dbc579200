soe-printer(8) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-printer - continuous log of events on a line printer or serial port

# SYNOPSIS

*soe-printer* [*--config* _FILE_] [*--state* _DIR_] [*--bus* system|session] [*--check*]

# DESCRIPTION

*soe-printer* prints events as they are stored, on a line printer or a serial port. It is optional,
and *soed* never waits for it. Add a section to *soed.conf*:

```
[printer]
device = /dev/ttyS0
```

```
soe-printer --check
systemctl enable --now soe-printer    # restart it after a change
```

Each event has the time, tag, notice and text that *soectl events* shows. A *\** after the time
means that the clock was not synchronised. A long line goes on in the next, indented. Events come by
id, so one that is marked *[late]* follows events that happened after it. Each page is headed by the
station, the page's number and the time.

# OPTIONS

*--config* _FILE_
	The file that holds *[printer]*; otherwise _/etc/soe/soed.conf_.

*--state* _DIR_
	Where it keeps its place; otherwise _/var/lib/soe-printer_.

*--bus* system|session
	Where *soed* is.

*--check*
	Checks the settings, and exits.

*-h*, *--help*, *--version*
	Show the help or the version.

# SETTINGS

*device* (required)
	A serial port, _/dev/lp0_, _/dev/usb/lp0_, a FIFO or an existing file. The unit may use
	devices of the groups *dialout* and *lp*, and files in _/var/lib/soe-printer_.

*baud* (default: 9600)
	110 to 115200.

*framing* (default: *8N1*)
	Data bits (7 or 8), parity (*N*, *E*, *O*) and stop bits. 7 bits need *ascii*.

*flow_control* (default: *xonxoff*)
	*none*, *xonxoff* or *rtscts*.

*ready_signal* (default: *none*)
	*dsr*, *dcd* or *cts*: the serial line that is up while the printer is ready.

*timeout_s* (default: 30)
	A printer that takes nothing for this long is off line; 1 to 3600.

*width* (default: 80)
	Columns, 40 to 255.

*page_lines* (default: 60)
	Lines of a page with its heading, 20 to 1000; 0 for a roll, which has one heading.

*page_gap* (default: 0)
	Empty lines between pages, up to 100; 0 sends a form feed.

*line_end* (default: *crlf*)
	*crlf*, *lf* or *cr*.

*encoding* (default: *ascii*)
	The printer's code page, such as *cp437* or *cp850*. A character that it lacks becomes one
	like it, or *?*.

*time_digits* (default: 6)
	Decimals of a second, 0 to 9.

*utc* (default: *no*)
	Otherwise local time, with its offset.

*kinds*, *priorities* (default: all)
	Lists, as for *soectl events*. Gaps are always printed.

*start* (default: *now*)
	Where the very first run begins: *now*, or the *oldest* event in the store.

The only control characters sent are line ends and form feeds; those in a text become a space or
*?*. Some code pages have letters at 0x80 to 0x9f, so a printer that takes those for controls needs
*ascii* or *iso-8859-1*.

# OFF LINE

The printer is off line while its device cannot be opened or written, it reports a fault or no
paper, its *ready_signal* is down, or it takes nothing for *timeout_s*. That is no alarm of the
recorder. It is shown, with the cause, by *soectl status* and *soectl doctor*, which also tell if
*soe-printer* is configured and not running, and by *systemctl status soe-printer* and the journal.

Programs can read the properties *State* (*online* or *offline*) and *Problem* of *io.soe1.Printer*,
which is both a bus name and the interface at _/io/soe1/printer_.

Events wait in the store meanwhile. The place is kept in _/var/lib/soe-printer/place_, and moves
when the port has sent a few lines, so after a crash or a pulled cable those may be printed twice.
It also moves past the events that the filters leave out.
If retention removed events first, or the store was replaced, a line that starts with three asterisks says so.
To drop a backlog, stop the unit and remove that file.

What a printer has taken and then loses, as when it is switched off, cannot be known. Without
*rtscts* or a *ready_signal*, a serial port cannot tell that no printer is there.

It has been tested on pseudo-terminals only: never with a physical printer, modem lines, or a
parallel or USB port.

# SEE ALSO

*soed*(8), *soed.conf*(5), *soectl*(1)
