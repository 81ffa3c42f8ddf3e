// Package ledger keeps the households' accounts, in whole Wh and whole millionths of the currency.
//
// A [Book] turns the measured energy of a slot into an [Entry], and is nothing but the sum of the
// entries applied to it. It performs no I/O, so backtests and the daemon settle alike. A [Store]
// keeps the entries in a hash-chained, append-only bbolt file.
package ledger
