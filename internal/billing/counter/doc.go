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
// # Readings that wait
//
// A reading counts at once if it has risen by no more than 1 kWh plus what the meter's range explains. Any other
// is pending: nothing is counted until the next readings explain it. One reading that continues the counter ends
// the wait, so zeros, duplicates and late messages change nothing. Wherever three readings are needed below to
// confirm a rise or a take-back, two that are ten minutes apart also do.
//
// What the pending readings do decides what follows:
//
//   - Are too high by at most 10 kWh, beyond what the range explains since the meter last moved; three readings
//     over 5 s: The meter had kept energy back. That is spread over the time for which it stood. After a start 2
//     MWh pass, since the clock may not show how long the stop was.
//   - Lie below a recent jump: The jump was wrong, and is taken back.
//   - Are any other series that rises, over three readings: A new meter, counted from its first reading, with a
//     note. If the counter fell by less than half, only after ten minutes, since those may be late messages. essd
//     ledger swap-meter adds what neither meter reported.
//   - Go back to the series of the old meter, within 48 hours: There was no new meter. What the old series has
//     gained is counted in place of the other, with a note.
//   - Contradict a counter's very first reading: That reading was wrong, and counting starts from the next, with a
//     note. A first rise above 50 kW counts only if the next readings keep a quarter of that pace.
//   - Keep rising faster than the range: Nothing yet, and after ten minutes the alarm counter rate. All of the
//     energy is booked once its mean power is within the range: raise max_kw if it is real.
//
// # Take-backs
//
// A counter remembers its last step of 10 Wh or more, and for seven days up to eight steps that were over twice
// the usual. It also remembers which slots got their energy, also across a restart; to spare the flash, a crash
// loses those under 2 kWh that no reading had contradicted yet. Jumps are taken back when both of these hold:
//
//   - They explain the fall. The fall is no larger than they were, and the counter lands on a value that they had
//     skipped, or falls by nearly their size. A device that has lost its latest count does neither, and is counted
//     on as a new meter.
//   - The lower readings are no late messages. There are three over 15 s, with no higher one between them, and at
//     their pace they would not reach the high reading in ten minutes. Or they have lasted for ten minutes.
//
// The jump's energy is removed from the slots that had it, and what really flowed is treated as a gap. If the jump
// was an outage's catching up and the counter then returns to it, the energy is put back in those slots, with a
// note.
package counter
