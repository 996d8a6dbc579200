soe-report(8) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-report - write daily and monthly reports to a folder or a printer

# SYNOPSIS

*soe-report* [*--config* _FILE_] [*--state* _DIR_] [*--bus* system|session] [*--store* _DIR_] [*--check*]

# DESCRIPTION

*soe-report* writes the reports that are due, and exits. *soe-report.timer* runs it at five past each
hour and soon after boot, so a day's report comes at 00:05. Give each report a section in *soed.conf*:

```
[report daily]
printer = control-room

[report meters]
kind = energy
every = month
format = xlsx
folder = /srv/reports
```

```
soe-report --check
install -d -o soe-report /srv/reports
systemctl enable --now soe-report.timer    # the Debian package has done this
systemctl start soe-report                 # to have the first ones now
```

The file is read at each run. The reports are those of *soectl report*; see _substation-reports.md_
and _reports.md_. *states* has the states at the end of the day or month, and *trip* writes nothing if
nothing changed.

# OPTIONS

*--config* _FILE_
	The file with the sections (default: _/etc/soe/soed.conf_).

*--state* _DIR_
	Where it keeps its places, and the reports that name no folder (default:
	_/var/lib/soe-report_).

*--bus* system|session
	Where *soed* is.

*--store* _DIR_
	Read this store or backup, without *soed*.

*--check*
	Check the sections, and exit.

*-h*, *--help*, *--version*
	Show the help or the version.

# KEYS OF [report NAME]

There may be 64 sections. _NAME_ is up to 63 letters, digits, hyphens and underscores.

*kind* (default: _NAME_)
	Any kind of *soectl report*.

*every* (default: day)
	*day* or *month*.

*format* (default: text)
	*text*, *csv*, *json*, *xlsx*, or for *history* and *trip* *svg*.

*folder* (default: _/var/lib/soe-report/NAME_)
	It must exist, outside _/usr_, _/boot_ and _/etc_, and the user *soe-report* must be able to
	write there. Files are named as _meters-2026-03.xlsx_ or _daily-2026-03-01.txt_. Each appears
	whole or not at all, and replaces one of the same name. None is ever removed.

*printer*
	In place of a folder: a queue of the local CUPS, which needs *lp*(1), or the path of a device,
	such as _/dev/usb/lp0_. A device gets ASCII with CR LF and form feeds; set up a serial port
	with *stty*(1). Do not name the device of *soe-printer*(8), or their lines will be mixed.

*tags*, *cards*
	Only these names or globs, up to 64 of each, with commas between.

*columns*, *page_length*, *page_width*
	As the options of *soectl*(1).

*utc* (default: no)
	Days and times are those of UTC.

*first* (default: the latest day or month that is over)
	The day to start from, such as 2026-03-01. It counts only until the report has its place.

*catch_up* (default: 400)
	The most days or months that are made up for, from 1 to 3,660. If more are owed, the oldest are
	left out, and the journal says which.

# CATCHING UP

_/var/lib/soe-report/NAME.next_ holds the first day that is not yet reported. Each run writes every day
or month from there on that is over, the oldest first, and moves the place after each. So after downtime
none is missing, and after a crash one may be printed twice. To have some written again, put an earlier
date in that file. If the clock has gone back behind the place, it goes on from today; while the clock
shows a year before 2025, it waits.

A report fails if *soed* is away, its folder cannot be written, or its printer refuses it or takes
nothing for a minute. It then stays owed and is tried each hour, while the other sections go on. The
cause is in the journal, and *soe-report.service* is failed until a run succeeds. That is no alarm of
the recorder. The doubts for which CSV and JSON have no room are in the journal too.

What a printer or its queue has taken and then loses cannot be known. It has never met a physical
printer, nor a serial, parallel or USB port.

# EXIT STATUS

0 if all that was due is done, 1 if something failed, 2 for a wrong call.

# SEE ALSO

*soectl*(1), *soed.conf*(5), *soe-printer*(8), *systemd.timer*(5)
