soe-points(5) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-points - point list of the sequence-of-events recorder

# SYNOPSIS

_/etc/soe/points.csv_

# DESCRIPTION

A CSV file with a row for each point. Only *tag*, *card* and *line* are required, and an empty cell
means the default. Other columns, such as cable numbers, are passed over and kept.

*soectl points init* writes a list to start from. *soed --check* tries an edit, and *soectl reload*
applies it.

```
tag,description,card,line,contact,debounce_ms,alarm_text,priority,group,role,travel_ms
L5210,Drum level high,bay1,1,NO,8,HIGH,urgent,boiler,,
P3143,Lube oil pressure low,bay1,2,NC,2.5,LOW,urgent,turbine,,
52G,Generator breaker,bay1,3+4,,,,,,breaker,150
```

# COLUMNS

*tag* (required)
	A unique name. *soe.* starts the tags of the recorder's own alarms.

*description*
	Free text, in any language.

*card* (required)
	A card of *soed.conf*.

*line* (required)
	The card's line, counted from 0: *3*, or *3+4* for a point of up to 4 bits, the first being
	bit 0. A line belongs to one point.

*contact* (default: *NO*)
	*NO* (also *NA*): level 1 is off-normal. *NC*: level 0 is.

*debounce_ms* (default: 8)
	How long the line must be quiet for a burst of edges to end, 0 to 65000. The event has the
	time of the first edge.

*unstable_ms* (default: 20 x debounce, at least 200)
	A burst that lasts longer is reported as *unstable*; 1 to 3600000.

*chatter_limit* (default: off)
	Changes a minute above which they are counted instead of stored, up to 6000.

*log_glitches* (default: *no*)
	Whether a burst that returns to the old level is stored.

*normal_text*, *alarm_text* (default: *NORMAL*, *ALARM*; for outputs *OFF*, *ON*)
	The words for the states of a point of one line.

*colour*
	The colour in which clients show the point.

*priority* (default: *normal*)
	The priority on going off-normal: *urgent*, *normal* or *info* (also *U*, *N*, *I*).

*normal_priority* (default: *info*)
	The priority on the return to normal.

*alarm_on* (default: *abnormal*)
	Which change raises an alarm: going off-normal (*abnormal*), the return (*normal*), *both*
	or *none*.

*mode* (default: *enabled*)
	*enabled*, *disabled*, or *test* (recorded and marked, but never an alarm).

*group*
	The first-out group; see _alarms.md_.

*on_delay_ms* (default: 0)
	How long the condition must last to raise the alarm, up to a day.

*suppress_when*
	*TAG* or *TAG=STATE*: no alarm while that point is off-normal, or in that state.

*type* (default: *digital*)
	There is no other type.

*role*
	*breaker*; with two lines its states are *Moving|Open|Closed|Fault*.

*states* (default: the numbers)
	A word for each value, from 0 up, with *|* between.

*alarm_states* (default: see below)
	The states that are off-normal, with *|* between.

*travel_ms* (default: 0)
	How long a value in transit (all bits alike) stays unreported, up to 3600000.

*output* (default: *no*)
	*latched* or *pulsed* makes the point an output; see _commands.md_.

*pulse_ms* (default: 500)
	The length of a pulse, in whole milliseconds, 1 to 60000.

*feedback*
	*TAG* or *TAG=STATE*: the input that confirms a command to this output.

*feedback_ms* (default: 5000)
	How long to wait for it, 1 to 3600000.

*uncommanded_alarm* (default: *no*)
	Whether it is an alarm when this input changes without a command.

Without *alarm_states*, an input of one line is off-normal at value 1. One of several lines is
off-normal only if it has a *travel_ms* and stays in transit for longer.

# HEADINGS

Order, case, accents, spaces and punctuation do not count, so *Debounce (ms)* is *debounce_ms*. A
heading that looks like a misspelt column gets a warning. Common synonyms are understood, among
them:

*tag*
	Tag name, Point, Name, Etiqueta, Punto, Nombre.

*description*
	Desc, Legend, Descripción, Leyenda.

*card*
	Board, Module, Tarjeta, Placa, Módulo.

*line*
	Channel, Input, Línea, Canal, Entrada.

*contact*
	Contact type, NO/NC, Contacto.

*debounce_ms*
	Debounce, Filter ms, Antirrebote.

*normal_text*, *alarm_text*
	Texto normal, Texto de alarma.

*priority*, *mode*, *group*, *colour*
	Prioridad, Modo, Grupo, Color.

A column's own name comes before a synonym. Two synonyms for one column are an error.

# EDITS BY SOECTL AND OTHER CLIENTS

An edit replaces the file atomically, and only if the result is a valid list. It rewrites one row,
and adds a column if it needs one. The other rows, the separator, the encoding and the file's mode
stay; so do its owner and group, as far as *soed*'s user may give them.

A text that starts with *=*, *+*, *-* or *@* is written with *'* before it, so that a spreadsheet
does not run it. The *'* is dropped on reading.

# HOW FILES MAY BE SAVED

This holds for traces in CSV too.

Encoding
	UTF-8 or UTF-16, with or without a byte-order mark. Anything else is read in the code page
	given by *encoding* in *soed.conf*(5) or by *--encoding*, or else as Windows-1252 with a
	warning.

Line ends
	LF, CR LF or CR.

Separator
	Comma, semicolon, tab or *|*, or what a first line of *sep=;* names.

Numbers
	A decimal point or a decimal comma; no grouping of thousands. In a point list, *1,500* (or
	*1.500* between semicolons) is refused as ambiguous.

Layout
	Up to 100 rows of title above the header; empty rows; spaces around cells; a row whose only
	cell starts with *#*.

Rows are numbered as a spreadsheet shows them. A row with more cells than the header is refused, as
a stray separator has probably moved its cells. *soed* reads no workbook; *soectl points import*
does.

# LIMITS

Point list
	16 MiB; 1,048,576 rows; 4,096 points, on 4,096 lines in all.

A point
	128 bytes a tag, group, colour or state; 1,024 bytes any other cell.

Workbook
	16 MiB, and 128 MiB unpacked; 256 sheets; 1,000,000 filled cells a sheet.

Any CSV row
	1 MiB; 16,384 columns; 32,768 bytes a cell.

# SEE ALSO

*soed.conf*(5), *soed*(8), *soectl*(1)

Pages that end in _.md_ are in _/usr/share/doc/soe_.
