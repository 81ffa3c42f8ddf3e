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
// Each make has the quirks that a driver could get wrong:
//
//   - sunspec has the 700 series of models. sunspec-802 has models 124 and 802, with a float inverter.
//   - fronius and fronius-float take a range of power in percent, and refuse one that is inside out. They
//     charge from the grid only with permission, run an island at 53 Hz, and apply a new output limit only when
//     it is enabled again. fronius-symo also has no timer, and shows its battery as "String 2".
//   - victron answers at three units, and gives zero for unknown. Each phase has a setpoint, which includes the
//     loads on its output and the DC-coupled panels. victron-old has only registers of 16 bits.
//   - sma and sma-island have a write-only setpoint that never ends and includes a hybrid's panels, and limits
//     that end after five minutes. Their readings trail by 5 s.
//   - solaredge serves one client, low word first. Charging is positive, and so is export at its meter.
//     solaredge-three has three batteries of two sizes.
//   - sungrow has input and holding registers, low word first, and a heartbeat. sungrow-old has no signed
//     power. sungrow-no-flags has only a signed current, has limits of its own at 3% and 97%, and wants the
//     mode first.
//   - sungrow-ihm has the low word first, steps of 100 W, and a time-out that ends 20 s late.
//   - huawei serves one client, is busy after connecting, gives 64 registers a read, and counts its time-out in
//     minutes.
//   - deye takes only function 16, in tenths of a percent. It drops hasty writes, a plain 0, and settings that
//     come before the remote mode. deye-old has no high word, and deye-high-voltage counts in steps of 10 W.
//     deye-two-batteries has a second battery.
//   - fenecon and fenecon-asymmetric have the setpoint at 706 or 806, with the panels in it. They give NaN for
//     unknown, and 65535 at every unused address. Only 60 s of silence ends a command.
//   - sigenergy takes a mode and two ceilings, which also hold under its own control. It has no time-out.
//   - kostal and kostal-high-first serve one client, in either word order. Only 30 s of silence ends a command.
//   - goodwe has a setpoint of 16 bits that never ends. goodwe-two-batteries counts the energy of its first
//     input alone. goodwe-old refuses the second input, and has no sign in the power's high word.
//   - solis and solis-two-batteries are busy for 300 ms after a request, refuse a read across a gap, and lose a
//     setpoint in the first second of remote control. Charging is positive.
package hil
