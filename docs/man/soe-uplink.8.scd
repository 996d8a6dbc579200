soe-uplink(8) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-uplink - a station's link to the control centre

# SYNOPSIS

*soe-uplink* [*--config* _FILE_] [*--state* _DIR_] [*--bus* system|session] [*--check*]

# DESCRIPTION

*soe-uplink* sends what *soed* records to the NATS JetStream servers of a control centre, where
*soe-fleet*(1) reads it. It is optional, and *soed* never waits for it. Without a *url* it ends at
once. Add a section to *soed.conf*:

```
[uplink]
url = nats://centre.example.org:4222
```

```
soe-uplink --check
soectl reload                   # so that soed watches the link
systemctl restart soe-uplink    # and after each change of the section
soectl status
```

The station's store is the queue: what the centre lacks waits there for as long as retention keeps
it. A link that is down is the alarm *soe.uplink*.

# OPTIONS

*--config* _FILE_
	The file that holds *[uplink]*; otherwise _/etc/soe/soed.conf_.

*--state* _DIR_
	Its own folder; otherwise _/var/lib/soe-uplink_.

*--bus* system|session
	Where *soed* is.

*--check*
	Checks the settings, shows the station's subject, and exits.

*-h*, *--help*, *--version*
	Show the help or the version.

# SETTINGS

A file's name counts from the folder of *soed.conf*. The user *soe-uplink* must be able to read it.

*url* (default: none)
	*nats://*_HOST_*:*_PORT_ or *tls://*_HOST_*:*_PORT_. For a cluster, name each server, with
	commas between.

*station* (default: *name* under *[station]*)
	What the centre calls the station, in up to 128 bytes. No two stations may share it. Under
	a new name, the whole store is sent again.

*retry_s* (default: 5)
	The longest time from the start of one try to the start of the next, 1 to 3600. The first
	tries come sooner, and they never end. A try is not cut short: at a server that is silent it
	takes 4 s, and then the next server is tried; at one that has no leader, under 5 s on a fast
	line. A link that falls silent is given up within about 20 s. If *url* names several
	servers, so is one with which sending has failed for three times this long, and at least 15 s.

*replicas* (default: 3 on a cluster, else 1)
	How many servers hold a stream that this station creates, 1 to 5.

*spool* (default: none)
	A folder whose files are sent to the centre, and later removed. The unit may write only to
	_/var/spool/soe_. See _records.md_, also for the records that triggers cut.

*spool_settle_s* (default: 10)
	How long a file in it must be unchanged before it is sent, 0 to 86400.

*spool_grace_s* (default: 86400)
	How long a file or a record stays once the centre has it whole, from 0 to 366 days.

*alarm_delay_s* (default: 30)
	How long the link may be down before *soed* raises the alarm _soe.uplink_; 0 to 86400. It takes
	effect with *soectl reload*, as does the next.

*remote_changes* (default: *no*)
	Whether the centre may change the point list, other than its outputs. _fleet-security.md_ has
	the rules, and describes the files below.

*ca_file* (default: the system's authorities)
	The authority that signed the servers' certificates.

*cert_file*, *key_file* (default: none)
	The station's own certificate and its key.

*credentials_file* (default: none)
	A NATS _.creds_ file, an nkey seed, or one line _USER_:_PASSWORD_. Like the key, it must not be
	open to everyone.

# STREAMS

All stations share four streams. A station that finds one missing creates it, if its user may. None
is ever altered. They are made without a limit of size or age: set those at the centre.

[[ *Stream*
:[ *Subjects, after soe.STATION.*
:[ *Keeps*
|  SOE_EVENTS
:  events
:  All
|  SOE_PERIODS
:  periods
:  All
|  SOE_STATE
:  heartbeat, alarms, points, notes
:  The last of each
|  SOE_RECORDS
:  records.>
:  The last of each

_STATION_ is the name, with each byte other than A-Z, a-z, 0-9, - and \_ written as % and two
hexadecimal digits: "North Yard" publishes under soe.North%20Yard. The answers to what it asks come
to soe._STATION_.inbox.>.

# MESSAGES

Each is one JSON object with *station*, the name. Later releases may add members.

A message on *events* is one event, as *soectl events --format json* gives it.

A message on *periods* has *store_id* and up to 64 closed *periods*. Each has *seq*, *tag*, *start*,
*end*, *count*, *sum*, *last*, *min* and *max* (each of these three with its time, as in
*last_time*), *quality* and *partial*; and, where they apply, *live_min*, *live_min_time*,
*increase*, *resets* and *wraps*. They leave within 2 s of being stored.

The message on *points* has *revision*, *total* and *points*: each row of the point list, by the
names of its columns. It is sent whenever the link comes up and with each change, on a connection of
its own, so that on a slow line it holds up no event. Rows that do not fit in the
server's max_payload are left out, with a warning, and *total* still counts them.

Events and periods have two headers. Nats-Msg-Id is _STATION_:_STORE_:_ID_, with _FIRST_-_LAST_ for
_ID_ in a gap or a batch, so a stream drops a repeat for as long as its duplicate window lasts.
A station that knows of several servers adds a suffix that is new with each try, since a repeat that
only some replicas refuse puts their numbering out of step. What *soectl fleet mend* asks for has
Soe-Again and no id.
*A reader must drop the rest*, by station, *store_id* and *id* or *seq*, and must not expect them in
order. Soe-Place is for the station itself: the store, the cursor, the first and last id, and
where the station's messages start in the stream.

# AFTER AN OUTAGE

Up to 4096 messages or 2 MiB are under way at once, and fewer on a slow link. The cursor moves only
over an unbroken run of acknowledgements. No file keeps it, since the centre may lose what it has
acknowledged: with each connection, the station asks for its last message there, and goes on from
the cursor in that. It also asks before it sends after a pause of 2 s, and once a minute when idle.

[[ *What happened*
:[ *What follows*
|  The centre lost its tail, or all
:  That is sent again.
|  The centre lost earlier events
:  *soectl fleet mend* asks for them.
|  Retention overtook the events
:  The centre gets a gap (see below).
|  Retention overtook the periods
:  The next message has their number in "lost".
|  The store was replaced or restored
:  The new one is sent from its start.
|  A disk image was rolled back
:  The link is down, and says so.

The gap has the *cause* "retention", the *id* of the last event that is gone, their *count*, and the
time of the next. It may cover a few that did arrive, but whose acknowledgement did not. A station
that first connects after retention has begun starts with such a gap.

A store that was rolled back gives out ids that the centre has for other events, so readers would
drop the new ones. Back it up and restore it, which gives it a new id.
After any restore the centre has the older events twice, once under each id.

If the centre's limits remove _all_ of a station's events or periods, that looks like a loss, and
the station sends its store again. So it does after a stream is purged. As the stream still knows the
newest ids, those go with a suffix to their Nats-Msg-Id.

# SEE ALSO

*soe-fleet*(1), *soed*(8), *soed.conf*(5), *soectl*(1)
