// Package sunspec drives batteries, and reads and limits solar inverters and meters, of any make that
// has a SunSpec map over Modbus. The map is found at address 40000, 0 or 50000 on each new connection.
//
//   - [New] and [NewFronius] make a [drivers.Battery], which is commanded through model 704 or 124.
//   - [NewCurtailer] makes a [drivers.Curtailer], which limits the output through model 704 or 123.
//   - [NewMeter] and [NewSolar] make a [drivers.Meter] of a meter, and of an inverter's solar power.
//   - [Survey] lists the devices and models that a unit has.
//
// The points are from the SunSpec Alliance's model definitions. The Symo Hybrid's inputs are from
// Fronius's manual "Datamanager Modbus TCP & RTU".
package sunspec
