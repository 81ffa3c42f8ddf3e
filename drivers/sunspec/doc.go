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
// # Readings
//
// A value and its scale factor come from one request, and a "not implemented" value is unknown. If a device
// refuses part of a meter's, an inverter's or a nameplate's model, the driver reads up to that register and
// logs it. The models are used as follows:
//
//   - 1 gives the maker, model and serial number, for the log.
//   - 101 to 113, or 701, give the AC power, the counters, a fault and an island. Only 701 counts both ways. An
//     island shows in 701's ConnSt, DERMode and Alrm, or else in Evt1 or the frequency.
//   - 713, 802 or 124, whichever first has storage, gives the state of charge and the error state. The first
//     two also give the health, and 802 the cells' present limits.
//   - 702, 121 and 120 give the limits of charge and discharge, and the AC rating. They are optional.
//   - 714 or 160 gives a hybrid's solar and battery power. A DC input that shows nothing is left out. A hybrid
//     with neither model cannot be told from a battery inverter, and must not be used.
//
// Several models 802 are banks of one battery. Their powers and limits add up, and a bank that is faulty or
// disconnected is left out with a warning. The alarms in Alrm and Evt1, such as a ground fault, are named in a
// warning. A battery that is being calibrated (ChaSt 7) counts as faulty until that ends.
//
// A Fronius shows an island only by a frequency of 52.5 Hz or more. A Symo Hybrid shows its battery as "String
// 2" of model 160, without a sign or counters. The sign is that of the inverter's DC power less String 1, or
// that of ChaSt where the two disagree in size.
//
// # Commands
//
// With model 124, a command sets InOutWRte_RvrtTms, then ChaGriSet if it is to charge, then both rates in one
// request so that they leave one power, and StorCtl_Mod last.
//
// With model 704, a command sets WSetRvrt and WSetEnaRvrt to 0 and WSetRvrtTms to the time-out. It then sets
// the mode and WSet, or WSetPct where that is all there is, and WSetEna last. Only the setpoint is written on
// every tick, and the rest when it differs. A release clears WSetEna and the setpoint. On a hybrid, this
// setpoint includes the panels, so the driver adds their power, lest 0 W curtail them.
//
// # Output limits
//
// A curtailer sets the time-out first, and then WMaxLimPct, rounded down to a step that the device can hold. A
// lower limit is written at once. A higher one waits up to 5 s, or until the next repetition if it is less than
// 0.5% of the rating higher. A steady limit is repeated after a third of the time-out.
//
// Model 123's time-out would also end a limit that somebody else has set, so under such a limit the curtailer
// sets no time-out.
package sunspec
