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
//
// # Models
//
// A value and its scale factor come from one request, and a "not implemented" value is unknown. If a device
// refuses part of a meter's, an inverter's or a nameplate's model, essd reads up to that register and logs it. A
// DC input that shows nothing is left out of the sums.
//
//   - 1: Maker, model and serial number, for the log
//   - 101–113, 701: AC power, energy counters, fault state, an island. Only 701 counts both ways.
//   - 120, 121, 702: Charge and discharge limits, and the AC rating; optional
//   - 123, 704: The output limit
//   - 124, 704: The command
//   - 713, 802, 124: State of charge, health and error state, from the first that has storage
//   - 160, 714: Solar and battery power of a hybrid inverter; optional
//
// Several models 802 are banks of one battery: their powers and limits add up, and a bank that is faulty or
// disconnected is left out with a warning. The alarms in Alrm and Evt1, such as a ground fault or hot cells, are
// named in a warning. A battery that is being calibrated (ChaSt 7) counts as faulty until that ends.
//
// With model 124, a command sets InOutWRte_RvrtTms, then ChaGriSet if it is to charge, then both rates in one
// request so that they leave one power, and StorCtl_Mod last. The power comes from the modules of model 160 that
// are named for the battery, or from 714 or 802.
//
// With model 704, a command sets WSetRvrt and WSetEnaRvrt to 0 and WSetRvrtTms to revert_after, then the mode and
// WSet (or WSetPct where that is all there is), and WSetEna last. Only the setpoint is written every tick; the
// rest when it differs. A release clears WSetEna and the setpoint.
//
// On a hybrid inverter, models 701 and 704 include the solar panels. Where model 714 or 160 shows a solar port,
// essd adds that power to each command, so that 0 W does not curtail it, and books the storage port's DC energy. A
// hybrid without either cannot be told from a battery inverter: do not use it.
//
// Devices report whole percents, so essd integrates measured power and keeps the estimate within half a percent of
// the report. The state-of-charge limits therefore hold to about one percent.
//
// # Optional readings
//
//   - An island: Model 701's ConnSt, DERMode and Alrm; or Evt1 or the frequency in 101 to 113.
//   - Health: SoH in 713 or 802.
//   - A hybrid's solar power: 714 or 160.
//   - Shared AC limit: 702, 121 or 120.
//   - The cells' present limits: 702 and 802.
//
// # Optional readings of a Fronius
//
//   - An island: Only by its frequency, from 52.5 Hz.
//   - A hybrid's solar power: 160.
//   - Shared AC limit: 121.
package sunspec
