// Package ledger keeps the households' accounts, in whole Wh and whole millionths of the currency.
//
// Start with [Book.Settle], and the example. A [Book] turns the measured energy of a [Slot] into an [Entry], and is
// nothing but the sum of the entries applied to it. It performs no I/O, so backtests and the daemon settle alike.
// A [Store] keeps the entries in a hash-chained, append-only bbolt file, and its [Journal] reads statements back.
// docs/reference/accounts.md explains the rules in a neighbour's words.
//
// The files are named by theme:
//
//	slot*      what was measured in a slot, and on what terms
//	book*      the accounts to date; closing a period, and entries by hand
//	settle*    one slot's energy and money, as far as both rules of settlement agree
//	rule_*     who owns the energy in the battery: at the close, at use, and the switch between them
//	correct*   settling a slot again with late news
//	entry*     an entry, its items, and the equations of the double entry
//	report_*   balances and statements; report_lines* divides each entry's money into quantities at prices
//	journal*   reading and auditing stored entries
//	store*     the file: appending, checkpoints, compaction, backups and damage
//	encoding*  the bytes of an entry and of a checkpoint
//	math_*     exact division of whole amounts
//
// Amounts are kept in columns: a []int64 with a place for each account, in the order in which they were opened.
//
// # Checkpoints
//
// Every 2,000 entries, the store writes a checkpoint: the accounts as they then stood. Opening the store,
// listing the balances and making a statement each begin at the nearest checkpoint, and check the hash chain
// from there. If that checkpoint is missing or fails its checksum, they read the journal from its first entry,
// which is slower and gives the same result.
//
// The journal keeps every note. A [Book] holds only the newest hundred, and those for the open period's
// statements, so neither memory nor the time to open a store grows with the number of notes.
package ledger
