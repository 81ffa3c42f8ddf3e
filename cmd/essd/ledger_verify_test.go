package main

import (
	"path/filepath"
	"strings"
	"testing"

	"essd/internal/billing/statement"
)

func TestAResidentChecksTheHashOfAStatement(t *testing.T) {
	site := billedSite(t)
	hash := decoded[statement.Set](t, "ledger", "statement", "--period", "last", "--household", "b", "--config", site).Statements[0].Hash

	stdout, _ := essd(t, 0, "ledger", "verify", "--config", site, "--hash", strings.ToUpper(hash[:16])+" "+hash[16:32])
	wantText(t, "the check at the site", stdout, "period 1, from 2025-03-30", "unchanged up to that close")

	backup := filepath.Join(t.TempDir(), "copy.db")
	essd(t, 0, "ledger", "backup", "--config", site, "--output", backup)
	stdout, _ = essd(t, 0, "ledger", "verify", "--file", backup, "--hash", hash)
	wantText(t, "the check of a copy", stdout, "period 1")

	_, stderr := essd(t, 1, "ledger", "verify", "--file", backup, "--hash", strings.Repeat("0", 64))
	wantText(t, "another ledger's hash", stderr, "history has been rewritten")
	for _, mistyped := range []string{"", hash[:8]} {
		_, stderr = essd(t, 2, "ledger", "verify", "--config", site, "--hash", mistyped)
		wantText(t, "too short a hash", stderr, "the first 32 are enough")
	}
	essd(t, 2, "ledger", "verify", "--config", site, "--file", backup)
}

func TestAReasonIsOnOthersStatementsOnlyIfItIsDisclosed(t *testing.T) {
	site := billedSite(t)
	essd(t, 0, "ledger", "adjust", "--config", site, "--household", "b", "--amount", "-1", "--reason", "hardship")
	essd(t, 0, "ledger", "adjust", "--config", site, "--household", "b", "--amount", "-2", "--reason", "as voted", "--disclose")
	for _, format := range []string{"text", "html", "csv", "json"} {
		others, _ := essd(t, 0, "ledger", "statement", "--config", site, "--household", "=a", "--format", format)
		wantText(t, format, others, "as voted")
		wantNoText(t, format, others, "hardship")
		own, _ := essd(t, 0, "ledger", "statement", "--config", site, "--household", "b", "--format", format)
		wantText(t, format, own, "hardship")
	}
}
