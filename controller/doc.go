// Package controller decides what a shared battery does. It performs no I/O and reads no clock,
// so the daemon, the backtest and the demo all run the same decisions.
//
// Start with [New], which takes a [Site], and [Controller.Decide], which turns a [Snapshot] of the
// site into a [Decision]. Store [Controller.Memory] to keep what was learnt across a restart.
//
// # One decision
//
//  1. Observe: add up the load of each group of households, and find the batteries that can be commanded.
//  2. Plan: once a slot, the policy gives each level of stored energy a value in money.
//  3. Ask the households that have flexible load what they want at that value.
//  4. Limit: each limit in turn narrows the range of battery power. The decision names the one that bound.
//  5. Dispatch: choose the power in that range that costs least, and split it between the batteries.
//
// # Units and signs
//
// Power is in kW, energy in kWh and prices are per kWh. Battery power is positive when
// discharging; household and grid power are positive when importing.
//
// # Reading the source
//
// controller.go has the steps above. The other files are named by theme. Where a theme has a file
// of its bare name, read that one first.
//
//	site, snapshot, decision   what goes in and what comes out
//	group*                     households that are planned for as one, and their load
//	battery*                   the battery model, the device's state, and charges for its own sake
//	policy*                    the list of policies, and those that follow a simple rule
//	plan*                      the value of stored energy; plan_lookahead.go explains the optimisation
//	forecast*                  scenarios of the load to come
//	household*, agent*         offers to flexible load, answered here or at the household
//	limit*                     the limits; limit.go says where a new one goes
//	dispatch*, gridcost        the choice of power, and what power from the grid costs
//	target                     a power in the policy's place: an override, or the net flow of rented batteries
//	memory*                    what is kept across a restart
//	schedule                   the coming day, simulated for display
package controller
