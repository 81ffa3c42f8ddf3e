// Package trueup corrects settled slots from official meter readings.
//
// The command makes a [Request] with [NewRequest] (request.go), which finds the meter of each series of
// readings (homes.go) and checks the series (series.go). A request needs no configuration, so it can be
// sent to the daemon. [Request.Draft] (draft.go) then reads what the ledger has for those meters (booked.go),
// divides the readings between the slots (divide.go), and works the corrections out.
package trueup
