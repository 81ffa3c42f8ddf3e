// Package settlement turns what a site's meters have counted into entries of its ledger.
//
// The package has two owners of state. [Counts] holds all energy that is not booked yet. Readings
// reach it through a [Meter], and the batteries' through [Counts.RecordTick]. The [Keeper] owns the
// ledger's book, which is the accounts in memory, and its store, which is the file. The keeper has a
// goroutine of its own, and holds no lock while it waits for either, so it never delays a tick.
//
// # Settling a slot
//
// Start with Keeper.runRound in keeper.go. Once a slot has ended, the tick calls [Keeper.SettleUntil], and the
// keeper takes these steps, the first three in Keeper.settleSlot in slots.go:
//
//  1. Look (look.go). Counts builds a [ledger.Slot] from the prices and the slot's energy. That
//     energy stays in the counters, but is reserved, so no reading can change it. A draft (draft.go)
//     lists what is reserved.
//  2. Book. [ledger.Book.Settle] divides the energy and the money between the accounts, and returns
//     the entries.
//  3. Consume. The draft's energy leaves the counters. If the book has refused the slot, the draft is
//     released instead: the energy is pending again, an alarm is raised, and the next round retries.
//  4. Commit (commit.go). The entries and the counters' state go to the disk in one transaction. So
//     after a crash each Wh is either booked or still to be counted, and never both. If the commit
//     fails, the entries wait in memory, and the next round retries.
//
// # Corrections
//
// News of a slot that is already settled takes the same steps, with [ledger.Book.Revise] in the
// second. There are four kinds, which each round tries in this order:
//
//   - energy that a meter has reported late, or taken back (corrections.go);
//   - the same from the grid meter (corrections_grid.go);
//   - the energy of a meter that was silent, placed by what the grid meter showed (corrections_gaps.go);
//   - real prices in place of estimates (corrections_prices.go).
//
// Before those, it drops what a meter says of slots that official readings have settled (corrections_official.go).
//
// A slot that is refused holds up all later slots. A correction that is refused holds up nothing.
//
// Energy that is less than a twentieth of a slot, or two ticks, late makes no correction, and goes into the
// next slot.
//
// # Gaps
//
// While a meter is silent, the grid meter still sees its energy, which is booked to the common account. So when
// the meter returns, that account shows when the energy flowed, and corrections move it from there. Any step
// between readings that is longer than five minutes, or than a slot, and reaches into two slots is such a gap.
//
// The common account's own load is set aside first. It is the lesser of the account's power in the slot before
// the gap, and of what the gaps leave over. Import and charge then follow the unexplained import that remains
// in each slot. Export, generation and discharge follow the unexplained export. What the grid meter did not
// show is spread evenly, as is the part of a gap in which the grid meter was silent too.
//
// Among several gaps, generation is placed first, and a shorter gap before a longer one. Meters that were
// silent together get the same shape, since the grid meter cannot tell them apart.
package settlement
