#!/usr/bin/gjs
// SPDX-License-Identifier: GPL-2.0-or-later
const {Gio, GLib} = imports.gi;

const bus = ARGV.includes('--session') ? Gio.BusType.SESSION : Gio.BusType.SYSTEM;
const soed = Gio.DBusProxy.new_for_bus_sync(bus, 0, null, 'io.soe1', '/io/soe1', 'io.soe1.Recorder', null);
GLib.timeout_add_seconds(0, 5, () => true); // in case the bus drops the last signal
for (let store = null, last = 0; ;) {
    let storeId = store, events = [];
    try {
        const reply = soed.call_sync('ReadEvents', new GLib.Variant('(tu)', [last, 0]), 0, -1, null).unpack();
        [storeId, events] = [reply[0].unpack(), reply[1].unpack()];
    } catch (error) { /* soed is away or busy */ }
    if (storeId !== store) { [store, last] = [storeId, 0]; continue; } // ids start again
    for (const [id, time, , , kind, tag, , , , state] of events.map(event => event.unpack())) {
        last = id.unpack(); // but a time is too large for a Number
        print(last, time.print(false), kind.unpack(), tag.unpack(), state.unpack());
    }
    if (!events.length) // sleep until a signal comes, soed returns, or the timer fires
        GLib.MainContext.default().iteration(true);
}
