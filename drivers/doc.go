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
// Without a timeout, essd finds a slow unit like this:
//
//   - is alone at its address, or no other unit there answers promptly: waits 5 s
//   - shares an RTU line with prompt units: waits 1 s, so a dead unit does not hold the others up for longer. It
//     gets 5 s once its late reply has been heard.
//   - shares a Modbus TCP address with prompt units: waits 5 s once in ten minutes, and keeps that if it answers
//
// On RTU, a unit is not asked again until 6 s after the request that it missed, and at least 3 s after the time-
// out. The line is then opened afresh, since a late reply would be taken for the next answer.
package drivers
