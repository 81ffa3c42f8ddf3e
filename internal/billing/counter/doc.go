// Package counter turns meters' cumulative counters into energy per slot, so that every Wh is
// handed out once, however late, irregular or wrong the readings are.
//
// Start with [Meter], which has a [Counter] for each direction. Its energy takes this way:
//
//  1. [Meter.Observe] gives each reading a [Verdict] (verdict.go), which depends on the counter's
//     state (state.go). A reading that does not continue the counter waits in a [Run] until further
//     readings explain it.
//  2. What an accepted reading has gained becomes a pending [Span] (apply.go). A large step is also
//     remembered as a [Jump], so that it can be taken back if later readings contradict it.
//  3. Settlement calls [Meter.Reserve] for a slot, and then [Meter.Consume] once the slot is booked,
//     or [Meter.Release] if it was refused.
//
// Before all that, a [Splitter] (total.go) makes both counters of a total that may be a signed net counter.
//
// [Counter.BookedUpTo] (series.go) gives the reading that goes with what has been booked, for a statement.
//
// [Slope] is apart from all that: it derives a live power from counters. The package does no I/O,
// reads no clock and takes no lock.
//
// # Pending readings
//
// A reading counts at once if it has risen by no more than 1 kWh plus what the meter's range explains. Any
// other reading is pending until the next ones explain it. One reading that continues the counter ends the
// wait, so zeros, duplicates and late messages change nothing. Otherwise it takes three readings, or two that
// are ten minutes apart, to confirm one of these:
//
//   - The meter had kept energy back. The readings span 5 s, and are at most 10 kWh above what the range
//     explains since the meter last moved. The energy is spread over the time for which the counter stood.
//     After a start 2 MWh pass, since the clock may not show how long the stop was.
//   - A recent jump was wrong, since the readings lie below it. The jump is taken back, as described below.
//   - The meter is new, since the readings form another series that rises. It is counted from its first
//     reading. If the counter fell by less than half, this takes ten minutes, since the readings may be late
//     messages.
//   - The meter was not new after all, since the old series has returned within 48 hours. What that series has
//     gained is counted in place of the other.
//   - The counter's very first reading was wrong, and counting starts from the next. A first rise above 50 kW
//     counts only if the next readings keep a quarter of that pace.
//
// Readings that keep rising faster than the range stay pending, and raise an alarm after ten minutes. All of
// their energy is booked once its mean power is within the range.
//
// # Take-backs
//
// A counter remembers its last step of 10 Wh or more, and for seven days up to eight steps that were over twice
// the usual, with the slots that got their energy. That memory survives a restart. To spare the flash, a crash
// loses steps under 2 kWh that no reading had contradicted yet. Jumps are taken back when both of these hold:
//
//   - The jumps explain the fall. The fall is no larger than they were, and the counter lands on a value that
//     they had skipped, or falls by nearly their size. A device that has lost its latest count does neither,
//     and is counted on as a new meter.
//   - The lower readings are not late messages. There are three over 15 s, with no higher one between them, and
//     at their pace they would not reach the high reading in ten minutes. Or they have lasted for ten minutes.
//
// The jump's energy is removed from the slots that had it, and what really flowed is treated as a gap. If the
// jump was a meter catching up after an outage, and the counter returns to it, the energy is put back in those
// slots.
//
// # Net counters
//
// A [Splitter] takes a total for a net counter once it is negative, falls while the power or the export counter
// shows export, or comes with daily sums above zero. On a device without an export counter, a fall of over 20
// and up to 100 Wh also shows it, whatever the power.
package counter
