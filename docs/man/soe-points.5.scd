soe-points(5) "soe" "soe manual"

; SPDX-License-Identifier: GPL-2.0-or-later

# NAME

soe-points - point list of the sequence-of-events recorder

# SYNOPSIS

_/etc/soe/points.csv_

# DESCRIPTION

A CSV file with a row for each point. A contact needs only *tag*, *card* and *line*; a value in a
Modbus device, *tag*, *card* and a *signal* or *register*; a calculated point, *tag* and *formula*.
An empty cell means the default. Other columns, such as cable numbers, are passed over and kept.

*soectl points init* writes a list to start from. *soed --check* tries an edit, and *soectl reload*
applies it.

```
tag,description,card,line,contact,debounce_ms,alarm_text,priority,group,role,travel_ms
L5210,Drum level high,bay1,1,NO,8,HIGH,urgent,boiler,,
P3143,Lube oil pressure low,bay1,2,NC,2.5,LOW,urgent,turbine,,
52G,Generator breaker,bay1,3+4,,,,,,breaker,150
```

```
tag,card,signal,type,register,scale,unit,nominal,high,formula
F1-IA,feeder1,Ia,,,,,400,440,
F1-IB,feeder1,Ib,,,,,400,440,
OIL,feeder1,,analog,30012,0.1,°C,,85,
F1-SKEW,,,,,,A,,60,abs({F1-IA} - {F1-IB})
```

# COLUMNS

*tag* (required)
	A unique name. *soe.* starts the tags of the recorder's own alarms.

*description*
	Free text, in any language.

*card*
	A card of *soed.conf*. A calculated point has none.

*line*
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
	*digital*, *analog* or *counter*. An analog or counter point has no line: it is read from a
	register, calculated, or found by its tag in a trace.

*role*
	*breaker*; with two lines its states are *Moving|Open|Closed|Fault*. For an analog or counter
	point, what reports take it for: *voltage*, *current*, *energy*, *power*, *temperature*, *tap*,
	*frequency* or *power-factor*.

*states* (default: the numbers)
	A word for each value, from 0 up, with *|* between.

*alarm_states* (default: see below)
	The states that are off-normal, with *|* between.

*travel_ms* (default: 0)
	How long a value in transit (all bits alike) stays unreported, up to 3600000.

*output* (default: *no*)
	*latched* or *pulsed* makes the point an output; see _commands.md_. In a device, a coil or a
	whole holding register may be *latched*, and an analog holding register a *setpoint*, which
	needs *range_min* and *range_max*. None is pulsed, as a broken link would leave the pulse on.

*pulse_ms* (default: 500)
	The length of a pulse, in whole milliseconds, 1 to 60000.

*feedback*
	*TAG* or *TAG=STATE*: the input that confirms a command to this output.

*feedback_ms* (default: 5000)
	How long to wait for it, 1 to 3600000.

*uncommanded_alarm* (default: *no*)
	Whether it is an alarm when this input changes without a command.

*record_on* (default: *none*)
	The changes of a digital point at which *soe-uplink*(8) cuts a disturbance record: *abnormal*
	(going off-normal), *normal*, *both* (any change) or *none*; see _records.md_.

*record_before_ms* (default: 2000)
	How much of the log that record holds before the change, 1 to 3600000.

*record_after_ms* (default: 5000)
	The same, after it.

*modbus_slot*
	Its place in the register map of the Modbus server, 1 to 4095, which no other point may have.
	A point without one is not served; see _scada.md_.

Without *alarm_states*, an input of one line is off-normal at value 1. One of several lines is
off-normal only if it has a *travel_ms* and stays in transit for longer.

# MEASUREMENTS

On a digital point that has a *line* these columns are passed over, whatever they hold, so an I/O
list may have a *unit* or a *signal* of its own. The exception is *current* on a breaker, once the
list has a point of another kind. In turn, the columns of a contact's filter do nothing on a point
that has no line.

## Registers

*signal*
	A row of the card's profile, whose cells are this point's defaults.

*register*
	As the device's manual numbers it, from 1: *40257* or *400257* is a holding register, *3xxxx*
	an input register, *1xxxx* a discrete input and *0xxxx* a coil. Or as a table and the offset
	that goes on the wire, from 0: *holding:256*, *input:0*, *discrete:7*, *coil:7*. Write coils
	that way, as spreadsheets drop leading zeros.

*format* (default: *u16*)
	*u16* or *s16*, unsigned or signed; or of two registers, *u32*, *s32* or *float*.

*word_order* (default: *high-first*)
	*low-first* if the first of two registers has the less significant half.

*bits* (default: all)
	One bit, as *7*, or a field, as *0-6* or *0..6* (which no spreadsheet takes for a date).
	Bit 0 is the least significant, and with *s16* or *s32* the field is signed. A digital point
	takes up to 4; without *bits* it is 1 whenever its register is not 0.

*sign_bit*
	A bit that makes an unsigned number negative.

*scale*, *offset* (default: 1, 0)
	The reading is the register's number x *scale* + *offset*. Traces and formulas give
	readings as they are.

## Analog and counter points

*unit*
	Such as *kV*; up to 32 bytes.

*nominal*
	The rated value. Reports take a voltage under 50% of it, or a current under 10%, for a dead
	circuit.

*decimals* (default: as many as are needed)
	How many to show, 0 to 9.

*low_low*, *low*, *high*, *high_high*
	Alarm levels; those that are given must rise. *on_delay_ms* holds for them.

*deadband* (default: 0)
	How far a reading must come back from a level to end its alarm.

*rate_limit*
	An alarm if the reading rises or falls by more than this in a second.

*frozen_ms*
	An alarm if the reading stays the same for this long, up to a week.

*range_min*, *range_max*
	What the instrument can measure; a reading beyond is an alarm. Of a set-point, what may be
	commanded.

*counting* (default: *running*)
	Whether a counter's reading is a *running* total, or the amount of one *interval*.

*rollover*
	The modulus of a running counter: 1000000 if 999999 is followed by 0. A fall from its top
	quarter to its bottom quarter is a wrap; any other fall is a reset.

*current* (default: the points of its *group* whose role is *current*)
	Of a breaker: the tags of up to 16 currents, with *|* between. The greatest, just before it
	moves, is recorded with its change.

## Calculated points

*formula*
	Arithmetic and logic over other points, as in *sqrt(P^2 + Q^2)* or *CB = 2 and I < 5*.
	Without a *type*, the point is digital if its last operation is a comparison or logic, and
	else analog.

A tag stands for the point's reading, or for a digital point's value. One that starts with a digit,
or holds anything but letters, digits, dots and underscores, goes in braces: *{52-A}*. Numbers have
a decimal point. Anything but 0 is true. From the tightest to the loosest:

```
( )  abs(x)  sqrt(x)  min(x, y, ...)  max(x, y, ...)  if(condition, x, y)
^
-x
*  /
+  -
<  <=  >  >=  =  <>      also == and !=
not                      also !
and                      also &&
or                       also ||
```

A semicolon may stand for the comma. A division by zero, or the root of a negative number, makes the
point invalid. Formulas may name calculated points, but a cycle is refused.

# PROFILES

A profile is a CSV file that describes a kind of device. It has a row for each *signal*, with its
*register* and any other column above that does not tie a point to its station (as *tag*, *card*,
*line*, *group* and the columns that name other points do). In a column *max_gap*, the greatest
number is the default for that key of *soed.conf*(5).

*profile = NAME* there finds _profiles/NAME.csv_ beside *soed.conf*, or else in _/usr/share/soe_. A
name with a */* or *.csv* is a path. *soectl points init* writes a point for every signal of each
card, and *soectl point add F1-IA card=feeder1 signal=Ia* adds one. *soectl replay* takes profiles
from the *soed.conf* beside its point list. A changed profile applies at the next reload.

*abb-dpu2000r*, also called *abb-tpu2000r*, is the metering block of those ABB relays. *It has not
met a real relay*: compare each value and its unit with the relay's display, and set *scale* where
they differ. It gives no *nominal* and no *rollover*. Its signals:

- *Ia*, *Ib*, *Ic*, *In*, *Van*, *Vbn*, *Vcn*, *Vab*, *Vbc*, *Vca*, and for each its angle, as *Ia-angle*
- *kW*, *kvar* and *kWh* of the three phases, and of each, as *kW-a*; *kvarh*
- *Hz*, *PF*, and the digital *PF-lagging*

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

This holds for profiles and for traces in CSV too.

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

Formula
	32 different tags; 256 numbers, tags and operations; 16 levels of brackets and signs.

Profile
	1 MiB; 4,096 signals.

Workbook
	16 MiB, and 128 MiB unpacked; 256 sheets; 1,000,000 filled cells a sheet.

Any CSV row
	1 MiB; 16,384 columns; 32,768 bytes a cell.

# SEE ALSO

*soed.conf*(5), *soed*(8), *soe-modbus*(8), *soectl*(1)

Pages that end in _.md_ are in _/usr/share/doc/soe_.
