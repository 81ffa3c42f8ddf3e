package statement

import (
	"bytes"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

var noon = time.Date(2025, 3, 3, 12, 0, 0, 0, time.UTC)

// twoHours has sunny send flat 1 kWh and store 2 kWh, and then flat draw 1 kWh from the battery. Import
// costs 0.30 and export earns 0.10, so each kWh that flat gets saves each of the two 0.10.
func twoHours(t *testing.T, change func(*ledger.Slot)) ledger.Journal {
	t.Helper()
	store, book, _, err := ledger.Open(filepath.Join(t.TempDir(), "ledger.db"), ledger.Rules{})
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, store.Close()) })
	for hour, slot := range []ledger.Slot{
		{Meters: []ledger.Meter{{ExportWh: 3000}, {ImportWh: 1000}}, Battery: ledger.BatteryFlow{ChargeWh: 2000, CellsInWh: 2000}},
		{Meters: []ledger.Meter{{}, {ImportWh: 1000}}, Battery: ledger.BatteryFlow{DischargeWh: 1000, CellsOutWh: 1000}},
	} {
		slot.Start = noon.Add(time.Duration(hour) * time.Hour)
		slot.End = slot.Start.Add(time.Hour)
		slot.Price = controller.Price{Import: 0.3, Export: 0.1}
		slot.Meters[0].Household, slot.Meters[1].Household = "sunny", "flat"
		change(&slot)
		entries, err := book.Settle(slot)
		testbed.Must(t, err)
		testbed.Must(t, store.Append(entries, nil))
	}
	return store.Journal()
}

// costing makes a site at use whose battery costs 1.00 an hour.
func costing(s *ledger.Slot) { s.Settlement, s.FixedCostPerYear = ledger.AtUse, 365*24 }

func written(t *testing.T, j ledger.Journal, household, format string) string {
	t.Helper()
	statements, err := j.Statements(ledger.Query{Household: household})
	testbed.Must(t, err)
	f, err := FormatOf(format)
	testbed.Must(t, err)
	cfg := &site.Config{SiteID: "s", Zone: time.UTC, Owners: []site.Owner{{ID: "club", Name: "Elm Street Association"}}}
	var out bytes.Buffer
	testbed.Must(t, f.Write(NewSet(cfg, statements), &out))
	return out.String()
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("no %q in:\n%s", phrase, text)
		}
	}
}

func TestASavingIsNetOfTheFixedCostAndALossIsCalledOne(t *testing.T) {
	j := twoHours(t, costing)
	wantPhrases(t, written(t, j, "flat", "text"),
		"no battery and no neighbours 0.60 Less the energy bill here -0.40 Less the share of the battery's fixed cost -1.00",
		"= Saved in this period (a loss) -0.80",
		"By sharing with neighbours 0.10",
		"By the battery, after its fixed cost (a loss) -0.90",
		"this period cost 0.80 more than with no battery and no neighbours",
	)
	wantPhrases(t, written(t, j, "", "text"), "flat 0.40 1.00 1.40 0.60 -0.80 0.10 -0.90", "all 0.00 2.00 2.00 0.30 -1.70 0.20 -1.90")
}

func TestASavingIsNetOfRent(t *testing.T) {
	text := written(t, twoHours(t, func(s *ledger.Slot) {
		s.RentPerKWhDay, s.Meters[1].Virtual.BookedWh = new(2.4), 5000
	}), "flat", "text")
	wantPhrases(t, text, "Less the rent -1.00", "By the battery, after the rent (a loss)")
	if strings.Contains(text, "Credit") {
		t.Errorf("a tenant is shown a credit:\n%s", text)
	}
}

func TestACreditIsEnergyInTheBatteryOnlyAtUse(t *testing.T) {
	wantPhrases(t, written(t, twoHours(t, costing), "sunny", "text"), "Credit: energy in the battery", "= At the end 1.000")
	atClose := written(t, twoHours(t, func(*ledger.Slot) {}), "sunny", "text")
	wantPhrases(t, atClose, "Credit: a running balance")
	if strings.Contains(atClose, "in the battery") {
		t.Errorf("a balance is called energy in the battery:\n%s", atClose)
	}
}

func TestAnOwnerHasItsNameAndAGain(t *testing.T) {
	j := twoHours(t, func(s *ledger.Slot) {
		s.Settlement, s.Terms = ledger.AtUse, ledger.Terms{FeePerKWh: 0.02, FeeAccount: "club"}
		s.Meters = append(s.Meters, ledger.Meter{Household: "club", Owner: true})
	})
	wantPhrases(t, written(t, j, "club", "text"), "Elm Street Association (club)", "Earned from energy and fees 0.04 = Result of this period 0.04")
	wantPhrases(t, written(t, j, "", "text"), "club (owner) -0.04")
}

func TestASavingFromAnOlderLedgerHasNoParts(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.db")
	testbed.Gunzip(t, "../../../ledger/testdata/format-4.db.gz", path)
	if text := written(t, ledger.JournalAt(path), "", "text"); strings.Contains(strings.ToLower(text), "by sharing") {
		t.Errorf("parts that are not known are shown:\n%s", text)
	}
	if got := cellOf(t, written(t, ledger.JournalAt(path), "", "csv"), "saving_neighbours"); got != "" {
		t.Errorf("an unknown part is %q in the CSV, want it empty", got)
	}
}

// cellOf gives a column's value in the first row.
func cellOf(t *testing.T, text, column string) string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	testbed.Must(t, err)
	return rows[1][slices.Index(rows[0], column)]
}

func TestOlderCSVColumnsKeepTheirPlacesAndTheirMeaning(t *testing.T) {
	j := twoHours(t, costing)
	statements := written(t, j, "flat", "csv")
	var export strings.Builder
	testbed.Must(t, Export(t.Context(), &export, j, ledger.Query{Household: "flat"}, time.UTC))
	for name, text := range map[string]string{"statement": statements, "export": export.String()} {
		header, err := os.ReadFile("testdata/format-4-" + name + "-header.csv")
		testbed.Must(t, err)
		if want := strings.TrimSpace(string(header)) + ","; !strings.HasPrefix(text, want) {
			t.Errorf("the %s is\n%s\nwant it to begin\n%s", name, text, want)
		}
	}
	for column, want := range map[string]string{
		"saving_to_date": "0.20", "net_saving": "-0.80", "net_saving_to_date": "-0.80", "saving_neighbours": "0.10", "saving_battery": "-0.90",
		"settlement": "at-use", "stored_energy_bought": "0.20",
	} {
		if got := cellOf(t, statements, column); got != want {
			t.Errorf("%s is %s, want %s", column, got, want)
		}
	}
	if got, want := cellOf(t, export.String(), "saved_by_sharing_energy"), "0.10"; got != want {
		t.Errorf("the export's saved_by_sharing_energy is %s, want %s", got, want)
	}
}
