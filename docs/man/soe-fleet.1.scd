soe-fleet(1) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-fleet - query the stations of a control centre

# SYNOPSIS

*soectl fleet* [_OPTION_...] [_COMMAND_ [_OPERAND_...]]

# DESCRIPTION

*soectl fleet* reads what the stations have sent to the centre's NATS servers with *soe-uplink*(8),
and asks them for what they hold now. It needs no *soed*. *soectl* runs the program *soe-fleet* for
it, from its own folder or else from *PATH*. Without a command it shows the status.

These options are those of *soectl*(1): the filters *--tag*, *--card*, *--kind*, *--priority*,
*--since*, *--until*, *--lines* and *--reverse*; for output *--format*, *--columns*, *--output*,
*--page-length*, *--page-width*, *--utc* and *--no-pager*; for reports *--day*, *--month*, *--at* and
*--quiet-time*; *--help* and *--version*.

A warning about a listing is part of it in a pager, a workbook or pages, and otherwise goes to
standard error.

# OPTIONS

*--url* _URL_
	The centre, such as *tls://centre:4222*. Name all nodes of a cluster, with commas between.
	There is no default but *SOE_FLEET_URL*.

*--credentials* _FILE_, *--tls-ca* _FILE_, *--tls-cert* _FILE_, *--tls-key* _FILE_
	Who you are, the authority that vouches for the servers, and your certificate and its key.
	_fleet-security.md_ describes the files.

*--timeout* _SPAN_
	How long a station or a server may take to answer; else 5s. A listing waits four times as long
	for a cluster to elect a leader, and then fails rather than leave events out.

*--station* _STATIONS_
	Only these names or globs, with commas between; at most 64. It may be repeated. With one plain
	name, the server sends nothing of the others.

# COMMANDS

*status*
	A row for each station that has ever sent a heartbeat or an event. All are asked at once, so
	those that are silent cost one *--timeout* together.

*events*
	The events of all stations, each once, merged by time. See *THE MERGED SEQUENCE*.

*watch*
	The same as they arrive, after the newest *--lines* or those *--since* a time. Each is held for
	a second, in which an earlier one can overtake it. When a node or the whole centre is lost it
	says so, keeps trying, and goes on from where it was.

*alarms*
	The alarms that are not normal, with the fields of *soectl alarms*, *station* and *as_of*. For a
	station that does not answer, its last summary is shown, with a warning.

*values*
	The latest readings, with the fields of *soectl values* and *station*. A station that does not
	answer is named in a warning. Both this and *alarms* fail if nothing is known of any station.

*report* _KIND_
	A report of the one *--station*. See *REPORTS*.

*config get* _STATION_ [_FILE_]
	Its point list, triggers included, byte for byte as its file has it. On a terminal it is shown
	as text, in the *--encoding* if it is not Unicode.

*config set* _STATION_ _FILE_
	Shows how a CSV file or a workbook differs from that list, asks, and replaces it. *--sheet*,
	*--encoding*, *--comment*, *--yes* and *--dry-run* are those of *soectl points import*, but a dry
	run does not have the station check the list. The station must allow the change, logs it either
	way, and lets no output be touched; see _fleet-security.md_.

*note* [_STATION_ [_TEXT_...]]
	Sends a note to the station's log and its operator. The field *result* is *done* if it is in
	that log, and *waiting* if the station is yet to collect it. Without a text, lists the notes in
	the stations' logs, which their operators write with *soectl note*.

*records*
	The disturbance records and spooled files that the centre has whole. See _records.md_.

*records list* [_NAME_...]
	The same, or only those with these ids, names, names without a suffix, or globs.

*records fetch* _DIR_ [_NAME_...]
	Checks them and writes them to _DIR_/_STATION_/_NAME_. It replaces no file, and no station's
	name for one leads outside _DIR_.

*setup*
	Creates the streams that are missing, for a centre whose stations may not. It alters none.
	*--replicas* _N_ is the number of copies; else 3 on a cluster and 1 on a lone server. The field
	*created* counts them.

*mend*
	Finds the events that the centre has acknowledged and lost, and has their stations send them
	again. See *MENDING*.

# STATUS

*station*, *name*
	Its name at the centre, and its own.

*link*, *last_seen*
	*up* if it answered just now. If it is *away*, the time of its last heartbeat, by the server's
	clock; the row then shows what it said at that time, and its backlog has grown since.

*health*, *problems*
	*ok*, *warning* or *fault*, with the findings of *soectl doctor*; *down* if *soed* is not running.

*backlog*
	Events that it has stored and the centre has not acknowledged.

*clock*, *clock_error_us*
	What its kernel says of its clock.

*offset*, *offset_ns*, *offset_error_ns*
	How far its clock is ahead of this computer's, by the shortest of three round trips. The error
	is half of that trip, and holds however unequal the two ways are. No clock is set, and no event's
	time is corrected.

*alarms*, *unacknowledged*
	How many alarms are not normal, and how many of them wait.

*version*, *store_id*, *last_id*, *revision*, *points*, *remote_changes*
	Its release, its store and newest event, its configuration's number, how many points it has,
	and whether the centre may change them.

# THE MERGED SEQUENCE

Each station's events keep their true order. Only the order between stations goes by the clocks. So
after a clock is stepped back, its station's next events follow at once, until their times have
caught up. An event of an unsynchronised clock is placed no later than its station's next
synchronised one. Equal times go by the station's name.

The fields are those of *soectl events*, with *station* and *order*. That is a list of doubts:

*close*
	A selected event of another station is no further from it than the two *clock_error_us* and the
	later event's *uncertainty_ns* together, whatever rows lie between. Either may have been first.
	Of the events still to be shown, *watch* looks only at the next of another station. A *stepped*
	event is compared only with the rows above and below.

*unsynced*
	The row above or below is of another station, and one of the two clocks was not known to be
	synchronised. Its error is unknown, so no distance is safe.

*stepped*
	Only in *events*: its time is before that of an earlier event of its station, so it stands later
	than its time says.

*late*
	Only in *watch*: it came after a later event of another station was shown, from a backlog or a
	clock that is behind. This is also said in words, once a minute for each station.

Where ids are missing between two events of a store, there is a gap with the cause *missing* and no
id, and a warning that no filter hides. The events may yet come. A gap with the cause *retention* is
for events that the station had removed before it could send them. People are also told of each
station that has missed three heartbeats.

A station's stores follow one another in the order in which they reached the centre. *events* drops
what a restored backup sends again under its new *store_id*; *watch* shows it.

A message that is not an event is left out, with one warning for its station. The station is the one
that the subject names, whatever the message says.

# MENDING

*mend* reads each replica of the stream of events in turn, asks the stations for the ids that it
lacks, and reads on to see that they came. It may run at any time, and sends nothing to a centre that
is whole. There is a row for each station that had lost events or could not be asked:

*mended*
	Events that have come back.

*lacking*, *problem*
	Those that have not, and why. Of a station that is away, it is not known whether the newest
	were lost.

*gone*
	Those that the station no longer has either, since retention removed them or its store was
	replaced. Their gap stays.

It fails if any are *lacking*, or if a node is away or far behind. One call asks a station at most 8,192 times, for
16 KiB each. Periods and records are not mended.

If the stream has a limit of age, size or number, nothing is fetched from before a station's oldest
event there. If it has none, even what was deleted on purpose comes back. A listing without *--since*
warns of a store whose first events the centre does not have, whatever the cause.

A *watch* shows mended events as they come, perhaps with the station's newest. If its node is lost
and the next has a replica that differs, it can tell of a gap that *events* does not have.

# REPORTS

The centre writes every kind but *cards*, from the events, periods and point list that it holds, and
so also while the station is away. The rows are those that *soectl report --store* gives at the
station: without *--until* the period ends at the last event, and the period of measurements that is
still open is not counted. What only the recorder knows is lacking:

- *contacts* has no count of glitches since the last reset, nor any for a point that does not log them.
- *states* has the quality of each point's last event.
- *trip* takes a polled card to run at the usual rate when it judges the order.
- A state or a standing alarm is not known if its event is older than all that the centre holds.

After a station's store was replaced, its boots are counted on from those of the store before.

# LIMITS

A listing reads every event of the selected stations that the centre stored from a day before
*--since* on, and without *--since* all of them; a report always reads all. If it meets a clock that
is more than a day ahead, it reads all too. Events that such a clock dated into the period, and that
were stored before that day, are otherwise missed.

The selected events are sorted in *TMPDIR*, where each takes about 500 bytes. Memory does not
grow with them, unless that folder is in memory. One call takes 16,384 stations, each with 256 stores of 4,095 holes; an event may
have 64 KiB. One with a length of time over 36 years, a count over 2^48 or a boot from 2^24 on is
not taken for an event.

# ENVIRONMENT

*SOE_FLEET_URL*
	Stands in for *--url*.

The others, and the exit status, are those of *soectl*(1).

# SEE ALSO

*soectl*(1), *soe-uplink*(8), _fleet.md_ in _/usr/share/doc/soe_
