package demo

import (
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestAStatementHasTheSimulatedMetersOwnReadings(t *testing.T) {
	s := steadyHome(t, fmt.Sprintf(testSite, 0.5))
	testbed.Must(t, s.LoadTraitsAndFaults(testbed.File(t, "scenario.yaml", "faults: [{at: 1h, for: 1h, meter: a, fault: silent}]")))
	dir := t.TempDir()
	_, err := Run(t.Context(), s, Options{StateDir: dir, Listen: "127.0.0.1:0", Out: io.Discard})
	testbed.Must(t, err)
	statements, err := ledger.JournalAt(filepath.Join(dir, "ledger.db")).Statements(ledger.Query{LastClosed: true, Household: "a"})
	testbed.Must(t, err)
	got := statements[0].Accounts[0].Metered
	if len(got.Readings) != 1 {
		t.Fatalf("got the readings %+v, want one span", got.Readings)
	}
	testbed.WantEqual(t, "the first reading", *got.Readings[0].Start.ImportWh, 1_200_000)
	testbed.WantEqual(t, "the last reading", *got.Readings[0].End.ImportWh, 1_208_000)
	testbed.WantEqual(t, "the import", got.ImportWh, 8000)
}
