// Package report sets out accounts, backtests and plans, as text for a terminal and as one HTML page.
//
// Start with [Page], which writes itself either way. [Backtest], [Game] and the methods of [Plan] each
// make one. [Bills], [Transfers], [Policies] and [Cooperation] give single tables, and [Verdict] a
// backtest's result in words. A table is declared as a list of columns: see columns.go.
package report
