// Package hil simulates a site's hardware for hardware-in-the-loop tests: batteries, solar inverters
// and meters behind real Modbus servers, and household meters on real MQTT. It shares no code with
// the controller or the drivers, so it can prove either wrong.
//
// Start with [NewBattery] and [ServeSunSpec], as the example does. A simulation has three layers:
//
//   - The physics. A [Site] has batteries and loads behind one grid connection. [Battery.State] and
//     [Site.State] give the true values, and a [Gauge] gives what a meter measures.
//   - The registers. [NewDevice] gives a battery or a gauge the register map and quirks of one make.
//     [BatteryPersonalities] and [MeterPersonalities] list the makes.
//   - The connection. [Serve] puts devices on a Modbus address, and [DialMeters] publishes
//     households' readings to an MQTT broker.
//
// A [Fault] makes a battery or a meter misbehave at a set time. [Community] and [Array] generate
// loads from a seed. The physics runs on a clock that the caller supplies, so a test can pass a day
// in an instant.
//
// # The makes and their quirks
//
//   - sunspec, sunspec-802: The 700 series; models 124 and 802 with a float inverter
//   - fronius, fronius-float, fronius-symo: A window in percent, refused if inside out; no grid charging without
//     permission; the Symo has no timer, and its battery is "String 2"; 53 Hz in an island; a new output limit
//     must be enabled again
//   - victron, victron-old: Three units; a setpoint for each phase that includes the loads on its output and the
//     DC-coupled panels; zero for unknown; old firmware has only 16 bits
//   - sma, sma-island: A write-only setpoint that never ends, and includes a hybrid's panels; limits that end
//     after 5 min; readings trail by 5 s
//   - solaredge, solaredge-three: One client; low word first; charging is positive, and so is export at its meter;
//     one battery, or three of two sizes
//   - sungrow, sungrow-old, sungrow-no-flags: Low word first; input and holding registers; a heartbeat; old
//     firmware has no signed power; the last has only a signed current and its own limits of 3% and 97%, and wants
//     the mode first
//   - huawei: One client; busy after connecting; 64 registers a read; a time-out in minutes
//   - deye, deye-old, deye-high-voltage, deye-two-batteries: Function 16 only; tenths of a percent; drops hasty
//     writes, a plain 0, and settings before the remote mode; steps of 10 W at high voltage; old firmware has no
//     high word
//   - fenecon, fenecon-asymmetric: The setpoint at 706 or 806, with the panels in it; NaN for unknown, and 65535
//     at every unused address; only 60 s of silence ends a command
//   - sigenergy: A mode and two ceilings, which also hold under its own control; no time-out
//   - kostal, kostal-high-first: One client; either word order; only 30 s of silence ends a command
//   - sungrow-ihm: Low word first; steps of 100 W; a time-out that ends 20 s late
//   - goodwe, goodwe-two-batteries, goodwe-old: A 16-bit setpoint that never ends; counters of the first input
//     alone; old firmware refuses the second input, and has no sign in the power's high word
//   - solis, solis-two-batteries: Busy for 300 ms after a request; refuses a read across a gap; loses a setpoint
//     in the first second of remote control; charging is positive
package hil
