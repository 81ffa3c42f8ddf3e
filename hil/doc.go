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
package hil
