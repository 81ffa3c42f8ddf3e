// Package controller decides what a shared battery does. It performs no I/O and reads no clock,
// so the daemon, the backtest and the demo all run the same decisions.
//
// Once a slot, a policy says what stored energy is worth. Each call of [Controller.Decide] then
// lets the limits narrow the allowed power, asks the households with flexible load what they
// want at that value, and picks the allowed power that costs least.
//
// Power is in kW, energy in kWh and prices are per kWh. Battery power is positive when
// discharging; household and grid power are positive when importing.
package controller
