// Package report sets out accounts, backtests and plans, as text for a terminal and as one HTML page.
package report
