soectl(1) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soectl - query and control the sequence-of-events recorder

# SYNOPSIS

*soectl* [_OPTION_...] [_COMMAND_ [_OPERAND_...]]

# DESCRIPTION

*soectl* reads the log of *soed* and acts on its alarms, outputs and point list. Options may stand
before or after the command, and *soectl COMMAND --help* lists those of one command. Without a
command it shows the status. *soectl fleet*, for the stations of a control centre, is described in
*soe-fleet*(1).

# OPTIONS OF EVERY COMMAND

*--format FORMAT*
	See OUTPUT.

*--utc*
	Tables show UTC, and times without a zone are read as UTC.

*--bus system|session*
	Where *soed* is.

*--no-pager*
	On a terminal, listings otherwise go through *$PAGER* or *less*.

*--no-ask-password*
	On a terminal, polkit may otherwise ask for one.

*-h*, *--help*, *--version*
	Show the help, with an example, or the version.

# READING

*status*
	Station, alarms, clock, ring, store and cards. With a *soe-printer*(8), the field *printer* is
	*online* or *offline*, and *printer_problem* says why. With a *soe-uplink*(8), *uplink* is *up*
	or *down*, *uplink_problem* says why, and *uplink_backlog* counts the events still to send.

*points*
	Each point with its present state. Takes *--tag*, *--card*, *--priority* and *--columns*. In
	tables, the state of an analog point or a counter is its reading.

*values*
	The latest reading of each analog point and counter, and its time. Takes the same options.
	A reading that no longer holds stays, with the quality *invalid*; a point that has never
	been read is blank.

*devices*
	The polled devices, each *ok*, *lost* or *off-scan*, with the statistics since *soe-modbus*
	started. Takes *--card* and *--columns*.

*events*
	The log in true order: by boot, then by monotonic time, also across a step of the clock.

*watch*
	Events as they are stored, by id.

*report KIND*
	One of the reports *events*, *alarms*, *points*, *states*, *cards*, *trip*, *alarm-load* and
	*contacts*; see _reports.md_. *--at TIME* chooses the trip nearest to a time, or the states
	at it, and *--quiet-time SPAN* (10s) the pause that ends a trip. *--format svg* draws a
	trip or a history.

	Or one of *extremes*, *energy*, *breakers*, *outages*, *history* and *daily*; see
	_substation-reports.md_. In place of *--since* and *--until*, any report takes *--day DAY*
	(2026-03-01, *today*, *yesterday*, "3 days ago") or *--month MONTH* (2026-03, *this*,
	*last*). *soe-report*(8) writes reports unattended.

*export*
	Changes as *--format comtrade*, *vcd* or *prc002*; see _exports.md_. *--company NAME* goes
	into the name of the file.

With *--store DIR*, *status*, *points*, *events*, *report* and *export* read a store or a backup
without *soed*. Its points have no present state.

```
$ soectl events --since 10:31 --kind change --utc
TIME                         TAG       NOTICE        EVENT
2026-03-01 10:31:00.512400Z  PSL-210   ALARM normal  Lube oil header pressure: LOW
2026-03-01 10:31:00.871250Z  PSLL-211  ALARM urgent  Bearing oil pressure trip: VERY LOW (first out)
2026-03-01 10:31:00.934700Z  EOP-RUN   change        Emergency oil pump: RUNNING
```

*NOTICE* is *ALARM* and its priority for an event that raised one, *GAP* where events may be
missing, *update* for a later step of an alarm, and otherwise the kind of event. A doubt about
quality follows the text in brackets, as in *[late, inferred]*. If the clock was not synchronised, a
note says so.

## Filters

An event must pass every filter that is given. The first four may be repeated, and take lists with
commas between.

*-t*, *--tag* _TAGS_
	Tags or globs, such as *'L52\*'*; at most 64.

*--card* _CARDS_
	Cards or globs; at most 64.

*-k*, *--kind* _KINDS_
	*initial*, *change*, *glitch*, *unstable*, *chatter*, *gap*, *alarm*, *command*, *config*,
	*card*, *clock*, *note*, *start*, *stop*.

*-p*, *--priority* _PRIORITIES_
	*urgent*, *normal*, *info*.

*-S*, *--since* _TIME_, *-U*, *--until* _TIME_
	A span of time, both ends included.

*-n*, *--lines N*
	The newest N.

*-r*, *--reverse*
	The newest first (not for *watch*).

Gaps are events like any other, so *--kind change* hides them; *--kind change,gap* does not.

A _TIME_ is one of these:

ISO 8601; fraction and zone are optional
	*2026-03-01T10:31:11.426Z*, *"2026-03-01 10:31+01:00"*

A day, meaning its start
	*2026-03-01*, *today*, *yesterday*, *tomorrow*

A time of a day
	*10:31*, *"yesterday 22:00"*

Relative
	*now*, *-1h*, *"10 min ago"*, *"1h 30min ago"*; units are *ns*, *us*, *ms*, *s*, *min*, *h*,
	*d*, *w*

Seconds since the epoch
	*@1772361071.426*

A local time that daylight saving skips or doubles is refused; add its offset.

## Watching

*watch* starts at the present, or with the past that *-n* or *--since* selects, or *--after ID*.
*--after STORE_ID:ID* also notices if the store has been replaced since.

Each event is shown once. After dropped signals, or a restart of *soed* or of the bus, *watch* reads
on from its last id. Standard error says when it is following, when *soed* is away, when a new store
starts the ids again, and which events retention removed before they could be read. It fails if
*soed* is not running at the start.

# OUTPUT

*table*
	Aligned, for people; its layout may change between releases. Times are local with the offset,
	to the microsecond for events.

*csv*
	A header, then every field; lists have *|* between their words. Times are UTC, to nine digits.

*json*
	One object a line, without the fields that do not apply. Times are UTC, to nine digits.

*xlsx*
	A workbook. Times are local dates, with columns for the rest.

*text*
	Pages for a printer. Times are as in *table*.

The last two are for *events*, *points*, *values*, *devices*, *alarms*, *replay* and *report*. They
have a head, with the period and the time zone; that of a report also names the station, and stands
above its table too.

All are UTF-8 and stream in constant memory. JSON escapes control characters, and the others replace
them. In CSV, a text that starts with *=*, *+*, *-* or *@* gets an apostrophe before it, so that a
spreadsheet does not run it. A table takes its widths from its first 2,000 rows, and repeats its
heading if a later row needs more room.

*--columns* chooses fields and their order in any format, as in *--columns
time,tag,edges,bounce_ns*. The fields of each listing are:

*events*, *watch*, *replay*
	*id*, *time*, *kind*, *tag*, *card*, *line*, *value*, *state*, *alarm*, *priority*,
	*first_out*, *edges*, *bounce_ns*, *quality*, *clock*, *clock_error_us*, *store_id*, *boot*,
	*mono_ns*, *description*, *group*, *colour*, *travel_ns*, *action*, *cause*, *count*,
	*since*, *until*, *alarm_type*, *alarm_state*, *occurrence*, *command*, *bit*, *revision*,
	*old_time*, *new_time*, *user*, *comment*, *message*, *reading*, *unit*, *limit*,
	*uncertainty_ns*, *current*. Only in tables, or by *--columns*: *notice*, *event*.

*points*
	*tag*, *card*, *line*, *value*, *state*, *off_normal*, *since*, *quality*, *priority*,
	*description*, *group*, *mode*, *alarm_state*, *provisional*, *states*, *colour*, *role*,
	*output*, *command*, *permit*, *line_names*, *changes*, *glitches*, *lost_edges*,
	*reading*, *unit*, *type*. Only in tables, or by *--columns*: *remarks*.

*values*
	*tag*, *reading*, *unit*, *time*, *quality*, *alarm_state*, *type*, *card*, *priority*,
	*description*. Only in tables, or by *--columns*: *remarks*.

*devices*
	*card*, *state*, *link*, *address*, *points*, *scan_ms*, *problem*. Counts: *scans*, and
	*overruns* for those that did not keep to *scan_ms*; *requests*, *replies*, *timeouts*,
	*exceptions* (refusals by the device), *bad_frames* and *late_replies*. Of the latest scan:
	*response_us* and *scan_us*.

*alarms*
	*tag*, *state*, *priority*, *type*, *time*, *occurrence*, *count*, *active*, *first_out*,
	*until*, *group*, *card*, *description*, *message*. Only in tables, or by *--columns*:
	*alarm*.

A command that changes something prints a sentence. In CSV and JSON that is a row with *action*,
*result* and *message*, and with *tag*, *group*, *cause*, *count*, *occurrence*, *command* and
*revision* where they apply. *result* is *done*, or for *operate* *accepted*, *confirmed* or
*failed*.

## Files

The commands that have *xlsx*, and *export*, take *-o FILE* (*--output*). Without *--format*, the
suffix chooses: *.csv*, *.json*, *.xlsx*, *.txt* for *text*, and otherwise *table*. The suffix
of a format that is not written, such as *.pdf* or *.xls*, is refused.

The file appears only when it is whole and on disk. After a failure, a full disk or a signal, an
older file of that name is as it was. SIGKILL or a power cut can leave a hidden *.soe-\** file on a
file system without unnamed files, such as FAT. While a file is written, a terminal shows the count
of records.

## Workbooks

Each table is a sheet with a frozen header and filters; one of more than 1,048,576 rows goes on in
further sheets. Prose is on a sheet of its own. The columns of *table* come first, then the other
fields. Texts are text cells, never formulas. So is a number of more than 15 digits. A workbook is
put together in temporary files, and is not written to a terminal.

*time*
	A date, cut to the millisecond, which is all that a spreadsheet shows.

*time_us*
	For events, the microseconds beyond that, with three decimals.

*time_utc_offset*
	Hours ahead of UTC, which tells the doubled hour apart.

Other times have the same columns. The durations of reports are in milliseconds.

## Pages

```
soectl events --since yesterday --format text --page-width 132 | lp -o landscape -o cpi=13
```

A page has *--page-length* lines (60; from 20 to 1,000) of *--page-width* columns (80; from 40 to
1,000), and a form feed comes between pages. Each has the head, its number and the column headings.
Long cells are wrapped, and columns that do not fit go on in further lines, so nothing is cut.

# ALARMS

Every change is authorised by polkit, and logged with the user and the text of *-m*/*--comment*.
Where several tags are given and one is refused, the rest are still done, and the exit status is 1.

*alarms*
	Lists those that are not normal, the urgent first. Takes *--tag*, *--card*, *--priority* and
	*--columns*.

*ack TAG...*, *ack --group GROUP*, *ack --all*
	Acknowledges.

*shelve TAG... --for DURATION*, *unshelve TAG...*
	Hides alarms for a while.

*inhibit TAG...*, *uninhibit TAG...*
	Takes alarms out of service, and back.

*reset TAG...*
	Sets alarm states and counters to their defaults.

*rearm GROUP*
	Lets the next trip in the group be its first-out.

*silence*
	Stops the horn until the next new alarm.

*note [--tag TAG] TEXT...*
	Adds a remark to the log.

*ack* lists the alarms, and acknowledges up to the newest occurrence in that list. To be sure of
taking none that rose after you looked, pass the *occurrence* that *alarms* gave as *--occurrence
N*.

# COMMANDS TO THE PLANT

```
soectl select CB1-CMD Open
soectl operate CB1-CMD Open -m "switching order 14"
```

*select TAG [VALUE]* reserves an output, and *operate TAG [VALUE]* drives it; see _commands.md_.
*operate* repeats the value of the same user's *select*, as a guard against a slip. It prints that
the command is accepted, waits for the result, and exits with 1 if that is a failure; *--no-wait*
returns on acceptance. If there is no result 30 s after the point's own pulse and feedback times (90 s
on a polled device), it says that the result is not known.

The value is a number, a state of the output, or a state of its feedback point. *--bit N* commands
one bit. A pulsed output of one line, or one bit of a pulsed output, needs no value. That of a
set-point is a number in its unit, such as *11.2* or *-5*.

*cancel TAG*
	Drops a selection.

*permit place TAG*, *permit lift TAG*
	A work permit blocks the point's commands until it is lifted.

*devices off CARD...*, *devices on CARD...*
	Takes polled devices off scan, and back. Their points are invalid meanwhile.

# CONFIGURATION

*reload*
	Applies the files, all or nothing.

*modbus map*
	The register map of the Modbus server, a row for each bit and number; see _scada.md_. Its
	columns are *table*, *address* (as on the wire, from 0), *reference* (in six digits, from 1),
	*format*, *slot*, *tag*, *field*, *unit*, *meaning* and *description*.

*modbus assign*
	Gives each point that has no *modbus_slot* the next above the highest in use, as *point set*
	would. Both take *--tag*, *--card* and *--priority*.

*point add TAG COLUMN=VALUE...*
	Adds a row to the point list, and applies it.

*point set TAG COLUMN=VALUE...*
	Changes cells; *COLUMN=* restores the default.

*point remove TAG*
	Removes the row; its events stay.

*points import FILE*
	Replaces the list with a CSV file or an *.xlsx* workbook.

*points init [FILE]*
	Writes a starting list.

The columns are in *soe-points*(5).

## Importing a point list

*points import* checks the file as *soed* would, lists the differences from the points in force, and
asks. *--yes* does not ask, and is needed without a terminal; *--dry-run* stops after the
differences. CSV and JSON have those alone, as *change*, *tag*, *column*, *old* and *new*.

*soed* applies the whole list or nothing, and logs a *config* event with the user, the file and
*-m*. It refuses if the list was changed while the question stood. If it is not running, or
*--config FILE* names another station's settings, the file is written directly, and *soed* applies
it when it starts.

The list is saved as CSV in UTF-8. Columns that *soe* does not know are kept: those of the file, and
by tag those that only the old list has. *--encoding* names the code page of a CSV file.

A workbook is read as follows.

Several sheets
	The one visible sheet with a point list's header; otherwise give *--sheet NAME*.

A number
	Its first 15 digits, so 7.9999999999999991 is 8; with a format such as *000*, its zeros too.

A date
	ISO 8601.

A formula
	Its saved result. One without, or an error such as *#REF!*, is refused in a column of *soe*.

A cell merged down over rows
	Its value, in each of them.

A hidden row
	Any other row.

## A starting list

*points init* writes a point for each line of each card in *soed.conf*, except supervision lines,
and for each signal of a card that plays a trace or has a device's profile; delete the rows that
you do not need. If none of those cards is found, or with *--all*,
it also takes the GPIO chips that are no cards yet, and adds a *[card]* section for each to
*soed.conf*.

Nothing is applied, as a chip may be the main board's own: edit both files, then reload. An existing
list is overwritten only after a question, or with *--yes*. With *FILE* (*-* is standard output) the
list goes there, and the station's files stay as they are. It takes *--config FILE*, and needs root
to see the chips.

# REPLAYING A TRACE

*soectl replay TRACE...* runs CSV, VCD or COMTRADE files (see _traces.md_) through the recorder's
own filter, with no daemon, root or waiting, and lists the events with the filters and formats of
*events*. Several files merge into one sequence. A CSV trace may be a pipe.

*--points FILE*
	The point list, with any card names. Without it each signal is a point.

*--debounce MS*
	For the points that have no *debounce_ms* of their own.

*--period MINUTES*
	The length of the periods of history that *--store* gets of analog points and counters, as
	*period_minutes* in *soed.conf*(5): 1 to 1440, by default 15. They count from local midnight,
	or with *--utc* from that of UTC.

*--start TIME*
	The time of second 0; otherwise the file's own, or the epoch.

*--utc*
	Also reads a COMTRADE record without a time code as UTC, not local time.

*--encoding NAME*
	Of files that are not Unicode.

*--store DIR*
	Keeps the events, as a new boot of that store. A bad trace leaves it untouched, and a store
	or backup of *soed* is refused.

The edges, and without *--store* the events, are kept in *$TMPDIR* in files without a name.

# PLAYING A TRACE

*soectl simulate TRACE* plays a trace (see _traces.md_) on the cards of *soe-sim.ko*, in real time,
by the points and cards of the running *soed*. If that is not running or does not answer within 3 s,
it says so and takes them from *soed.conf*, or from *--config FILE*.

. The whole trace is read and checked; it may have up to 16,777,215 edges.
. Lines that differ from its first row are set, and left to settle. So is a supervision line, by its
  column *card:line*. Lines that the trace does not name keep their levels.
. The kernel plays it from the first row to the last, whatever happens to *soed* meanwhile.
. *simulate* waits until *soed* says that every edge so far has its events on disk, so that *soectl
  events* then shows them. It does not wait for on-delays, and allows a polled or threaded card two
  sample periods to stamp the last edge. If *soed* is away or its store is failing, it says so and
  waits only for the bursts to end.

It prints the edges played and the time of the first row. CSV and JSON have *start*,
*start_mono_ns*, *edges*, *duration_ns* and *worst_late_ns*.

# UPKEEP

*doctor*
	Prints what *soed* finds wrong with module, cards, clock, store and disk, whether the
	printer is off line, and what to do; _cards.md_ lists the findings. Fields: *subject*,
	*verdict* (*ok*, *warning*, *fault*), *finding*, *advice*.

*verify*
	Checks every record and index of the store, and counts its events and its periods of history.

*backup DIR*
	Copies the store to the new folder *DIR*, which appears whole and verified or not at all.
	_backup.md_ says how to restore it.

*verify* and *backup* work while *soed* records. They read the store directly, so they need
permission to: that of *--store DIR*, else that of the running *soed*, else _/var/lib/soe_.

# COMPLETION

In bash, Tab completes commands, options and their values, and the tags, cards and groups of the
running *soed* or of *--store*. The script asks *soectl --complete LINE*, whose output is for it
alone.

# ENVIRONMENT

*PAGER*
	The pager; otherwise *less*.

*NO_COLOR*
	No colour. Without it, colour is used on a terminal only.

*TZ*
	The zone of local times.

*TMPDIR*
	Where temporary files go.

# EXIT STATUS

0
	Done.

1
	Failed or refused; also a command that the plant did not confirm, a fault found by *doctor*,
	and output that could not be written.

2
	Wrong call.

# SEE ALSO

*soe-viewer*(1), *soe-fleet*(1),
*soed*(8), *soed.conf*(5), *soe-points*(5), *io.soe1*(5), *soe-printer*(8)

Pages that end in _.md_ are in _/usr/share/doc/soe_.
