// Package drivers talks Modbus to batteries, meters and solar inverters. It has the interfaces that
// the rest of essd sees, and what the drivers of all makes share. Each make has a package below it.
//
// # Using a driver
//
// Start with [Battery], [Meter] and [Curtailer]. A make's package, such as essd/drivers/sunspec,
// takes [Options] and gives one of those, which connects on first use. The example shows a battery
// being read, commanded and released.
//
// Battery power is positive when discharging, and a meter's when importing. A value that the device
// does not give is nil, never zero. Devices at one address must share one [Links]. [Options.Trace]
// logs every request and its answer.
//
// # Adding a make
//
// A driver is a table of [Register] values and a [Conn], made by [NewConn] with the make's [Dialect]:
//
//   - Read calls [Conn.Fetch], and fills a [Reading] from the [Values].
//   - SetPower and Release hand a list of [Step] values to [Conn.Do]. A register that may live in
//     flash needs a [Stored] step, or a [Pacer] to throttle the writes.
//   - A meter needs no code, only a [MeterTable].
//
// Put the driver in a package of its own; essd/drivers/huawei is a plain one to follow. Then list it
// in essd's catalog, and simulate the device in essd/hil, so that the conformance suite can test
// it. CONTRIBUTING.md has those steps. A battery that needs only a fixed list of reads and writes
// needs no driver: see essd/drivers/mapped.
//
// # Slow units
//
// A unit has 1 s to answer, unless its time-out is configured. What follows a missed answer depends on whom a
// longer wait would hold up:
//
//   - A unit that shares its address with no prompt unit gets 5 s from then on.
//   - On an RTU line with prompt units, it keeps 1 s, and gets 5 s only once its late reply has been heard.
//   - At a Modbus TCP address with prompt units, it gets 5 s once in ten minutes, and keeps that if it answers.
//
// On RTU, a late reply would be taken for the next answer. So the unit is not asked again until 6 s after the
// request that it missed, and at least 3 s after the time-out, and the line is then opened afresh.
package drivers
