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
package counter
