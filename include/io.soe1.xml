<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!--
  The bus interface of soed. Its conventions and errors are in io.soe1(5), which takes the rest of
  its text from here: each member has a comment before it that begins with its name.
-->
<node>
  <!--
    io.soe1.Recorder:

    At /io/soe1, which is also the org.freedesktop.DBus.ObjectManager of the points and cards.

    An event is (txuxssssisssbuxassua{sv}): id, time, boot, mono_ns, kind, tag, card, line, value,
    state, description, priority, alarm, edges, bounce_ns, quality, clock, clock_error_us, and its
    other fields by name, each as s, x, d or b. A field that it lacks is "", 0, or -1 for the value.

    A method that changes something is authorised by polkit, is logged with its caller and the
    comment, and returns when that is on disk.
  -->
  <interface name="io.soe1.Recorder">
    <!--
      ListEvents:

      A page of the log in true order, of at most limit events (0, or above 4096, means 4096). The
      selection may hold "since" and "until" (x, inclusive), "tags" and "cards" (as, up to 64
      names or globs of 256 bytes), "kinds" and "priorities" (as), and "backwards" (b). Start with
      an empty cursor and pass next_cursor on until it is empty; a page on the way may be empty.
    -->
    <method name="ListEvents">
      <arg name="selection" type="a{sv}" direction="in"/>
      <arg name="cursor" type="s" direction="in"/>
      <arg name="limit" type="u" direction="in"/>
      <arg name="store_id" type="s" direction="out"/>
      <arg name="events" type="a(txuxssssisssbuxassua{sv})" direction="out"/>
      <arg name="next_cursor" type="s" direction="out"/>
    </method>
    <!--
      ReadEvents:

      The events after an id, by id, to catch up. If store_id is not the one that the id came
      from, start again from 0. A first event beyond after_id + 1 means that retention removed
      those between. last_id is the newest in the store.
    -->
    <method name="ReadEvents">
      <arg name="after_id" type="t" direction="in"/>
      <arg name="limit" type="u" direction="in"/>
      <arg name="store_id" type="s" direction="out"/>
      <arg name="events" type="a(txuxssssisssbuxassua{sv})" direction="out"/>
      <arg name="last_id" type="t" direction="out"/>
    </method>
    <!--
      Sync:

      Says how far the log is complete: every edge stamped before mono_ns (CLOCK_MONOTONIC) has its
      events on disk. That lags the present while a burst is open or a backlog is being read. To
      wait for a moment, call again until it has passed. Anyone may call. Fails with StoreFailing.
    -->
    <method name="Sync">
      <arg name="mono_ns" type="x" direction="out"/>
    </method>
    <!--
      Events:

      A batch of events that are on disk, by id. The bus may drop signals, so a client that sees a
      hole in the ids calls ReadEvents.
    -->
    <signal name="Events">
      <arg name="store_id" type="s"/>
      <arg name="events" type="a(txuxssssisssbuxassua{sv})"/>
    </signal>
    <!--
      ListPoints:

      A page of the point list, of at most limit points (0, or above 128, means 128): the tag, and
      the cells as in the property Cells. If the revision differs between pages, start again. In a
      large station, prefer this to GetManagedObjects, which holds up the announcing of events.
    -->
    <method name="ListPoints">
      <arg name="offset" type="u" direction="in"/>
      <arg name="limit" type="u" direction="in"/>
      <arg name="points" type="a(sa{ss}a{sv})" direction="out"/>
      <arg name="total" type="u" direction="out"/>
      <arg name="revision" type="u" direction="out"/>
    </method>
    <!--
      ListReadings:

      A page of the analog and counter points, in the order of the list, of at most limit (0, or
      above 256, means 256): tag, reading, its time, quality, and by name "type", "unit", "card",
      "description", "priority", "alarm_state" and, if the point has them, "decimals". The reading
      is the last valid one; it is NaN, and its time 0, while there has been none.
    -->
    <method name="ListReadings">
      <arg name="offset" type="u" direction="in"/>
      <arg name="limit" type="u" direction="in"/>
      <arg name="readings" type="a(sdxasa{sv})" direction="out"/>
      <arg name="total" type="u" direction="out"/>
    </method>
    <!--
      Readings:

      Points that have been read or have gone invalid, each at most once a second. They are as in
      ListReadings, without the details by name.
    -->
    <signal name="Readings">
      <arg name="readings" type="a(sdxasa{sv})"/>
    </signal>
    <!--
      ReadHistory:

      The periods of up to 512 tags that start from since on and before until, with the one that
      is still open. The work of a call is bounded: call again with next_since for since until
      that reaches until. With 2 to 4096 rising edges, the periods of a tag that start between two
      neighbours come merged into one, and a page may end in the midst of them. With none, only
      those of one start do.

      Periods are a table: columns by name, each an array of the same length. "tag" (at) is a
      position in tags. "start" and "end" (ax) are the span. "count" (at) and "sum" (ad) are of the
      valid readings. "last", "min", "max" and "live_min" (ad) each have a time, as "last_time"
      (ax). "increase" (ad), "resets" and "wraps" (at) are a counter's. "quality" (au) has the bits
      1 threaded, 2 polled, 4 late, 8 inferred, 16 invalid and 32 test. "flags" (au) has 1 open, 2
      partial, 4 if there is a live_min (the least reading that is not of a dead circuit), and 8 if
      the increase is known.
    -->
    <method name="ReadHistory">
      <arg name="tags" type="as" direction="in"/>
      <arg name="since" type="x" direction="in"/>
      <arg name="until" type="x" direction="in"/>
      <arg name="edges" type="ax" direction="in"/>
      <arg name="store_id" type="s" direction="out"/>
      <arg name="periods" type="a{sv}" direction="out"/>
      <arg name="next_since" type="x" direction="out"/>
    </method>
    <!--
      GetHistorySpan:

      Two times that enclose all periods of up to 512 tags. They are equal if there are none.
    -->
    <method name="GetHistorySpan">
      <arg name="tags" type="as" direction="in"/>
      <arg name="since" type="x" direction="out"/>
      <arg name="until" type="x" direction="out"/>
    </method>
    <!--
      ReadPeriods:

      At most limit closed periods (0, or above 2048, means 2048) after a sequence number, in the
      order of storing, to catch up. They are numbered from first_seq on; one beyond after_seq + 1
      means that retention removed those between. If store_id is not the one that the number came
      from, start again from 0. After a restart or a clock step, a tag may have several periods
      with one start, each with its own readings.
    -->
    <method name="ReadPeriods">
      <arg name="after_seq" type="t" direction="in"/>
      <arg name="limit" type="u" direction="in"/>
      <arg name="store_id" type="s" direction="out"/>
      <arg name="first_seq" type="t" direction="out"/>
      <arg name="tags" type="as" direction="out"/>
      <arg name="periods" type="a{sv}" direction="out"/>
      <arg name="last_seq" type="t" direction="out"/>
    </method>
    <!--
      PeriodsAdded:

      Periods up to last_seq are on disk, for ReadPeriods.
    -->
    <signal name="PeriodsAdded">
      <arg name="store_id" type="s"/>
      <arg name="last_seq" type="t"/>
    </signal>
    <!--
      ListAlarms:

      A page of the alarms that are not normal, the urgent first and then the newest: tag, type,
      state, priority, occurrence, count, time, description, and by name "active", "first_out",
      "group", "card", "message" and "until" where they apply. Occurrence numbers rise over all
      alarms.
    -->
    <method name="ListAlarms">
      <arg name="offset" type="u" direction="in"/>
      <arg name="limit" type="u" direction="in"/>
      <arg name="alarms" type="a(ssssttxsa{sv})" direction="out"/>
      <arg name="total" type="u" direction="out"/>
    </method>
    <!--
      AlarmsChanged:

      ListAlarms would now answer differently.
    -->
    <signal name="AlarmsChanged"/>
    <!--
      Acknowledge:

      Acknowledges the alarms of a tag up to the occurrence that the operator saw. Fails with
      NewerOccurrence if only newer ones are waiting. Action io.soe1.acknowledge, like all up to
      Note.
    -->
    <method name="Acknowledge">
      <arg name="tag" type="s" direction="in"/>
      <arg name="occurrence" type="t" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="count" type="u" direction="out"/>
    </method>
    <!--
      AcknowledgeGroup:

      The same for the points of a first-out group.
    -->
    <method name="AcknowledgeGroup">
      <arg name="group" type="s" direction="in"/>
      <arg name="occurrence" type="t" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="count" type="u" direction="out"/>
    </method>
    <!--
      AcknowledgeAll:

      The same for every alarm. Each of the three returns how many it acknowledged.
    -->
    <method name="AcknowledgeAll">
      <arg name="occurrence" type="t" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="count" type="u" direction="out"/>
    </method>
    <!--
      Shelve:

      Hides the alarms of a tag for a while, up to shelve_limit_hours.
    -->
    <method name="Shelve">
      <arg name="tag" type="s" direction="in"/>
      <arg name="duration_ms" type="t" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Unshelve:

      Brings them back early.
    -->
    <method name="Unshelve">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Inhibit:

      Takes the alarms of a tag out of service. Recording goes on.
    -->
    <method name="Inhibit">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Uninhibit:

      Puts them back in service.
    -->
    <method name="Uninhibit">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Reset:

      Sets a point's alarm states and counters to their defaults.
    -->
    <method name="Reset">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Rearm:

      Lets the next trip in a group be its first-out, though the group is not clear.
    -->
    <method name="Rearm">
      <arg name="group" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Silence:

      Stops the horn until the next new alarm.
    -->
    <method name="Silence">
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Note:

      Adds a remark to the log. The tag may be empty.
    -->
    <method name="Note">
      <arg name="tag" type="s" direction="in"/>
      <arg name="text" type="s" direction="in"/>
    </method>
    <!--
      Select:

      Reserves an output for the calling user, to give a value to the whole point (bit -1) or to
      one bit. Action io.soe1.operate, like all up to LiftPermit.
    -->
    <method name="Select">
      <arg name="tag" type="s" direction="in"/>
      <arg name="bit" type="i" direction="in"/>
      <arg name="value" type="u" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Operate:

      Carries out the same user's selection, which the arguments repeat. The reply means
      "accepted". The result follows as a command event with the same number in "command", whose
      action is "confirm" or "fail".
    -->
    <method name="Operate">
      <arg name="tag" type="s" direction="in"/>
      <arg name="bit" type="i" direction="in"/>
      <arg name="value" type="u" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="command" type="t" direction="out"/>
    </method>
    <!--
      SelectSetPoint:

      As Select, for a set-point. The value is in the point's unit.
    -->
    <method name="SelectSetPoint">
      <arg name="tag" type="s" direction="in"/>
      <arg name="value" type="d" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      OperateSetPoint:

      As Operate, for a set-point.
    -->
    <method name="OperateSetPoint">
      <arg name="tag" type="s" direction="in"/>
      <arg name="value" type="d" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="command" type="t" direction="out"/>
    </method>
    <!--
      SetScan:

      Takes a polled device off scan, or puts it back. That lasts through restarts.
    -->
    <method name="SetScan">
      <arg name="card" type="s" direction="in"/>
      <arg name="on" type="b" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Cancel:

      Drops a selection.
    -->
    <method name="Cancel">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      PlacePermit:

      Blocks a point's commands with a work permit.
    -->
    <method name="PlacePermit">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      LiftPermit:

      Lifts that permit.
    -->
    <method name="LiftPermit">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
    <!--
      Reload:

      Reads the configuration again and applies all of it or nothing. Action io.soe1.configure,
      like all up to ImportPoints.
    -->
    <method name="Reload">
      <arg name="revision" type="u" direction="out"/>
      <arg name="warnings" type="as" direction="out"/>
    </method>
    <!--
      AddPoint:

      Adds a row to the point list, and applies it. Cells are named by their column.
    -->
    <method name="AddPoint">
      <arg name="tag" type="s" direction="in"/>
      <arg name="cells" type="a{ss}" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="revision" type="u" direction="out"/>
      <arg name="warnings" type="as" direction="out"/>
    </method>
    <!--
      SetPoint:

      Changes a row. Cells that are not given stay; an empty one means the default.
    -->
    <method name="SetPoint">
      <arg name="tag" type="s" direction="in"/>
      <arg name="cells" type="a{ss}" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="revision" type="u" direction="out"/>
      <arg name="warnings" type="as" direction="out"/>
    </method>
    <!--
      RemovePoint:

      Removes a point's row. Its events stay.
    -->
    <method name="RemovePoint">
      <arg name="tag" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="revision" type="u" direction="out"/>
      <arg name="warnings" type="as" direction="out"/>
    </method>
    <!--
      ImportPoints:

      Replaces the point list with the bytes of a CSV file (up to 16 MiB), and applies all of it
      or nothing. Errors and the log call the list by its origin (up to 512 bytes). Fails with
      WrongState if seen_revision is neither 0 nor the Revision in force.
    -->
    <method name="ImportPoints">
      <arg name="list" type="ay" direction="in"/>
      <arg name="origin" type="s" direction="in"/>
      <arg name="seen_revision" type="u" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="revision" type="u" direction="out"/>
      <arg name="warnings" type="as" direction="out"/>
    </method>
    <!--
      Diagnose:

      Checks the recorder. Each finding is a subject, a verdict ("ok", "warning" or "fault"), what
      was found, and what to do.
    -->
    <method name="Diagnose">
      <arg name="findings" type="a(ssssa{sv})" direction="out"/>
    </method>
    <!-- Version: The release of soed. -->
    <property name="Version" type="s" access="read"/>
    <!-- Station: The station's name. -->
    <property name="Station" type="s" access="read"/>
    <!-- ConfigFile: The path of soed.conf. -->
    <property name="ConfigFile" type="s" access="read"/>
    <!-- Revision: The number of the configuration in force. -->
    <property name="Revision" type="u" access="read"/>
    <!-- Started: When soed started. -->
    <property name="Started" type="x" access="read"/>
    <!-- Points: How many the list has. -->
    <property name="Points" type="u" access="read"/>
    <!-- Cards: Their names, in the order of soed.conf. -->
    <property name="Cards" type="as" access="read"/>
    <!-- CommandsEnabled: Whether outputs may be operated. -->
    <property name="CommandsEnabled" type="b" access="read"/>
    <!-- StoreDirectory: The folder of the store. -->
    <property name="StoreDirectory" type="s" access="read"/>
    <!-- StoreId: Changes when the store is replaced or restored. -->
    <property name="StoreId" type="s" access="read"/>
    <!-- StoreProblem: Why the store cannot be written, or empty. -->
    <property name="StoreProblem" type="s" access="read"/>
    <!-- Provisional: Points and alarms show what is not yet on disk, as the store is failing. -->
    <property name="Provisional" type="b" access="read"/>
    <!-- Clock: "synced" or "unsynced". -->
    <property name="Clock" type="s" access="read"/>
    <!-- Alarms: How many ListAlarms has. -->
    <property name="Alarms" type="u" access="read"/>
    <!-- Unacknowledged: How many of those wait for an acknowledgement. -->
    <property name="Unacknowledged" type="u" access="read"/>
    <!-- Horn: Whether there is a horn and it should sound. -->
    <property name="Horn" type="b" access="read"/>
    <!-- FirstId: Of the oldest event in the store. -->
    <property name="FirstId" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- LastId: Of the newest. -->
    <property name="LastId" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- StoreBytes: What the store has in use, less its history. -->
    <property name="StoreBytes" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- StoreLimitBytes: Its max_size. -->
    <property name="StoreLimitBytes" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- ClockErrorUs: The kernel's bound on the clock's error, while it is synchronised. -->
    <property name="ClockErrorUs" type="u" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- LostEdges: Those that the ring had no room for since the module was loaded. -->
    <property name="LostEdges" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- RingRecords: The size of the ring; 0 if the module is not in use. -->
    <property name="RingRecords" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- RingUsed: The records that are not yet released. -->
    <property name="RingUsed" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- Uplink: "up" or "down": the link to the control centre. Empty if there is none. -->
    <property name="Uplink" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- UplinkProblem: Why it is down, or empty. -->
    <property name="UplinkProblem" type="s" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- UplinkBacklog: The events that the centre lacked when soe-uplink last reported. -->
    <property name="UplinkBacklog" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- LastNote: The number of the newest note from the centre, or 0. -->
    <property name="LastNote" type="t" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>

  <!--
    io.soe1.Point:

    At /io/soe1/point/TAG, where each byte of the tag that is not a letter, or a digit after the
    first byte, is written as _ and two hexadecimal digits. Changes are announced at most ten times
    a second; the events have every one.
  -->
  <interface name="io.soe1.Point">
    <!-- Tag: Its unique name. -->
    <property name="Tag" type="s" access="read"/>
    <!-- Description: Free text. -->
    <property name="Description" type="s" access="read"/>
    <!-- Card: The name of its card. -->
    <property name="Card" type="s" access="read"/>
    <!-- Line: As "3", or "3+4" for several. -->
    <property name="Line" type="s" access="read"/>
    <!-- Group: Its first-out group, or empty. -->
    <property name="Group" type="s" access="read"/>
    <!-- Priority: On going off-normal: "urgent", "normal" or "info". -->
    <property name="Priority" type="s" access="read"/>
    <!-- Mode: "enabled", "disabled" or "test". -->
    <property name="Mode" type="s" access="read"/>
    <!-- Colour: In which to show it, or empty. -->
    <property name="Colour" type="s" access="read"/>
    <!-- Role: As in the point list, or empty. -->
    <property name="Role" type="s" access="read"/>
    <!-- Output: "latched", "pulsed" or "setpoint"; empty for an input. -->
    <property name="Output" type="s" access="read"/>
    <!-- Type: "digital", "analog" or "counter". -->
    <property name="Type" type="s" access="read"/>
    <!-- Unit: Of its readings, or empty. -->
    <property name="Unit" type="s" access="read"/>
    <!-- Reading: As in ListReadings. The signal Readings tells of its changes. -->
    <property name="Reading" type="d" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- ReadingTime: When that was taken. -->
    <property name="ReadingTime" type="x" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <!-- States: The word for each value, from 0 up. -->
    <property name="States" type="as" access="read"/>
    <!-- Position: Its place in the point list, from 0. -->
    <property name="Position" type="u" access="read"/>
    <!-- Cells: Its row of the point list, by column, without the empty cells. -->
    <property name="Cells" type="a{ss}" access="read"/>
    <!-- LineNames: What the chip calls its lines. -->
    <property name="LineNames" type="as" access="read"/>
    <!-- Value: -1 until it has been read, and for a point that is not digital. -->
    <property name="Value" type="i" access="read"/>
    <!-- State: The word for Value, or empty. -->
    <property name="State" type="s" access="read"/>
    <!-- OffNormal: Whether that state is off-normal. -->
    <property name="OffNormal" type="b" access="read"/>
    <!-- Since: When it took that value. -->
    <property name="Since" type="x" access="read"/>
    <!-- Quality: Doubts about it, in the words of an event. -->
    <property name="Quality" type="as" access="read"/>
    <!-- Provisional: As for the recorder. -->
    <property name="Provisional" type="b" access="read"/>
    <!-- AlarmState: "normal", or a state of the life cycle in alarms.md. -->
    <property name="AlarmState" type="s" access="read"/>
    <!-- Permit: Who placed the work permit and why, or empty. -->
    <property name="Permit" type="s" access="read"/>
    <!-- Command: "idle", "selected" or "running". -->
    <property name="Command" type="s" access="read"/>
    <!-- Changes: Counted since the point was added or reset. -->
    <property name="Changes" type="t" access="read"/>
    <!-- Glitches: Bursts that came back to the old level, counted likewise. -->
    <property name="Glitches" type="t" access="read"/>
    <!-- LostEdges: Edges that could not be kept, counted likewise. -->
    <property name="LostEdges" type="t" access="read"/>
  </interface>

  <!--
    io.soe1.Card:

    At /io/soe1/card/NAME, written like a tag.
  -->
  <interface name="io.soe1.Card">
    <!-- Name: As in soed.conf. -->
    <property name="Name" type="s" access="read"/>
    <!-- Position: Its place there, from 0. -->
    <property name="Position" type="u" access="read"/>
    <!-- Chip: As configured. -->
    <property name="Chip" type="s" access="read"/>
    <!-- Label: Of the chip that was found, or empty. -->
    <property name="Label" type="s" access="read"/>
    <!-- Device: That chip's node, such as "/dev/gpiochip0". -->
    <property name="Device" type="s" access="read"/>
    <!-- Lines: How many that chip has. -->
    <property name="Lines" type="u" access="read"/>
    <!-- Driver: "ring", "gpiod", "trace" or "modbus"; empty while it has none. -->
    <property name="Driver" type="s" access="read"/>
    <!-- Capture: The worst of its lines: "interrupt", "threaded" or "polled"; or empty. -->
    <property name="Capture" type="s" access="read"/>
    <!--
      State:

      "ok", "missing", or "unpowered" while its supervision line is down. A polled device
      is "ok", "lost" or "off-scan".
    -->
    <property name="State" type="s" access="read"/>
    <!-- Problem: Why it is not recording, or not all of it; or empty. -->
    <property name="Problem" type="s" access="read"/>
    <!-- Points: How many are on it. -->
    <property name="Points" type="u" access="read"/>
    <!-- PollHz: The sample rate of those lines that are polled. -->
    <property name="PollHz" type="u" access="read"/>
    <!-- SupervisionLine: -1 if it has none. -->
    <property name="SupervisionLine" type="i" access="read"/>
    <!-- SupervisionLevel: The level of that line while all is well. -->
    <property name="SupervisionLevel" type="u" access="read"/>
    <!-- Link: How a polled device is reached: "HOST:PORT" or its serial line. Else empty. -->
    <property name="Link" type="s" access="read"/>
    <!-- Address: Its unit identifier there. -->
    <property name="Address" type="u" access="read"/>
    <!-- ScanMs: How often it is polled; 0 for a card that is no such device. -->
    <property name="ScanMs" type="u" access="read"/>
    <!-- Statistics: What the feeder last gave for it in Submit. -->
    <property name="Statistics" type="a{st}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>

  <!--
    io.soe1.Feed:

    At /io/soe1, for the feeder: the one process that polls devices, soe-modbus(8). Only the user
    soe-modbus may call it; on a session bus, only the daemon's own user. Its signals go to the
    feeder alone. Times are on CLOCK_MONOTONIC.

    If the feeder leaves the bus, or calls nothing for 5 s, every device counts as lost.
  -->
  <interface name="io.soe1.Feed">
    <!--
      Attach:

      Makes the caller the feeder, and says what to poll. Call it again after Reconfigured, after
      the error WrongState, and when io.soe1 has a new owner. Fails with Busy while another feeder
      is attached and alive.

      A device is its number, its name, whether it is on scan, and its settings as in soed.conf(5)
      with the defaults filled in: "address", "scan_ms", "slow_scan_ms", "timeout_ms", "retries",
      "max_gap" and "max_registers" (u); then either "host" (s) and "port" (u), or "serial",
      "device", "parity", "framing" (s), "baud", "data_bits" and "stop_bits" (u). A point is its
      position, the number of its device, and its cells, those from a profile included. Disabled
      points are left out.
    -->
    <method name="Attach">
      <arg name="revision" type="u" direction="out"/>
      <arg name="devices" type="a(usba{sv})" direction="out"/>
      <arg name="points" type="a(uua{ss})" direction="out"/>
    </method>
    <!--
      Submit:

      Hands over what has been read, and shows that the feeder is alive: call it every second at
      least, with empty arrays if need be, and without delay when a digital point has changed.

      A reading is a point's position, the time of the reply, and the value: scaled for an analog
      point or a counter, the bits as the device has them for a digital one, NaN if the device
      answered but would not give it. Send every reading, changed or not, the oldest first, up to
      16384 a call.

      News of a device is its number; why it is lost, or "" if it answers; and its statistics since
      the feeder started: "requests", "replies", "timeouts", "exceptions", "bad_frames",
      "late_replies", "scans", "overruns", and of its latest scan "response_us" and "scan_us". Send
      it when a device is found or lost, and about every second; send none before its first scan
      has ended. A reading shows by itself that its device answers. News is taken after the
      readings of the same call.

      All of a call is taken, or nothing: it fails with InvalidArgs, with WrongState if the caller
      is not attached at the revision in force, or with LimitsExceeded if too much is waiting.
    -->
    <method name="Submit">
      <arg name="revision" type="u" direction="in"/>
      <arg name="readings" type="a(uxd)" direction="in"/>
      <arg name="devices" type="a(usa{st})" direction="in"/>
    </method>
    <!--
      Write:

      A command is on disk: write the value to the point, once, unless the deadline has passed or
      the revision is not the one attached to, and in any case answer with Written. The value is in
      a set-point's unit, or it is the bits for the device, of which those in the mask count.
    -->
    <signal name="Write">
      <arg name="revision" type="u"/>
      <arg name="command" type="t"/>
      <arg name="position" type="u"/>
      <arg name="value" type="d"/>
      <arg name="mask" type="u"/>
      <arg name="deadline_ns" type="x"/>
    </signal>
    <!--
      Written:

      Says how a Write ended, before any reading that was taken after it is submitted. The cause is
      "" if the device took the value (and, for a latched output or a set-point with no feedback
      point, if it reads back so); else "write-failed", "too-late" if nothing was sent, or
      "interrupted" if the device did not answer, with the problem in words.
    -->
    <method name="Written">
      <arg name="command" type="t" direction="in"/>
      <arg name="cause" type="s" direction="in"/>
      <arg name="problem" type="s" direction="in"/>
    </method>
    <!--
      Scan:

      A device has been put on scan, or taken off it.
    -->
    <signal name="Scan">
      <arg name="revision" type="u"/>
      <arg name="device" type="u"/>
      <arg name="on" type="b"/>
    </signal>
    <!--
      Reconfigured:

      The configuration has been read again.
    -->
    <signal name="Reconfigured">
      <arg name="revision" type="u"/>
    </signal>
  </interface>

  <!--
    io.soe1.Uplink:

    At /io/soe1, for soe-uplink. Only the user soe-uplink may call it; on a session bus, only the
    daemon's own user. It is all that this user may do beyond reading. A user that it names is the
    centre's word, and is logged with "(control centre)" after its first 100 bytes.
  -->
  <interface name="io.soe1.Uplink">
    <!--
      ReportLink:

      Says why the link is down, or "" if it is up, and how many events wait. Call it every 2 s:
      after 6 s of silence the link counts as down.
    -->
    <method name="ReportLink">
      <arg name="problem" type="s" direction="in"/>
      <arg name="backlog" type="t" direction="in"/>
    </method>
    <!--
      DeliverNote:

      Logs a note and raises the alarm soe.note, unless the number is not above LastNote. Returns
      when that is on disk, or fails with StoreFailing.
    -->
    <method name="DeliverNote">
      <arg name="number" type="t" direction="in"/>
      <arg name="user" type="s" direction="in"/>
      <arg name="text" type="s" direction="in"/>
    </method>
    <!--
      ReadPointFile:

      The bytes of the point list as its file has them, and the revision in force.
    -->
    <method name="ReadPointFile">
      <arg name="list" type="ay" direction="out"/>
      <arg name="revision" type="u" direction="out"/>
    </method>
    <!--
      ReplacePoints:

      As ImportPoints, but fails with WrongState unless remote_changes is in force, the files hold
      no edits that were not reloaded, and every output stays as it is but for its description and
      colour. A refusal is logged too, as a config event with the action "refuse".
    -->
    <method name="ReplacePoints">
      <arg name="list" type="ay" direction="in"/>
      <arg name="origin" type="s" direction="in"/>
      <arg name="seen_revision" type="u" direction="in"/>
      <arg name="user" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
      <arg name="revision" type="u" direction="out"/>
      <arg name="warnings" type="as" direction="out"/>
    </method>
    <!--
      ReportRefusal:

      Logs in the same way a change that soe-uplink has refused by itself.
    -->
    <method name="ReportRefusal">
      <arg name="cause" type="s" direction="in"/>
      <arg name="user" type="s" direction="in"/>
      <arg name="comment" type="s" direction="in"/>
    </method>
  </interface>
</node>
