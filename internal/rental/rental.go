// Package rental runs the virtual batteries that households book by the day.
package rental

// KWPerKWh is the power that comes with each kWh that is booked.
const KWPerKWh = 1
