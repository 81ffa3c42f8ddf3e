package history_test

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/analysis/expect"
	"essd/internal/analysis/history"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

var newYear = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)

// recordOf settles slots of some length from the new year on, corrects the first if there is something late, and reads that back.
func recordOf(t *testing.T, site string, length time.Duration, slots []ledger.Slot, late *ledger.Late) (*series.Record, []string, error) {
	t.Helper()
	cfg, err := config.Parse("site.yaml", []byte(site), config.ForPlanning)
	testbed.Must(t, err)
	store, book, _, err := ledger.Open(filepath.Join(t.TempDir(), "ledger.db"), ledger.Rules{})
	testbed.Must(t, err)
	var entries []ledger.Entry
	for i, slot := range slots {
		slot.Start, slot.End = newYear.Add(time.Duration(i)*length), newYear.Add(time.Duration(i+1)*length)
		slot.DeriveGrid(0)
		settled, err := book.Settle(slot)
		testbed.Must(t, err)
		entries = append(entries, settled...)
	}
	if late != nil {
		correction, err := book.Correct(entries[:1], *late)
		testbed.Must(t, err)
		entries = append(entries, correction)
	}
	var export bytes.Buffer
	testbed.Must(t, errors.Join(store.Append(entries, nil), statement.Export(t.Context(), &export, store.Journal(), ledger.Query{}, cfg.Zone), store.Close()))
	return history.FromLedger(&export, cfg)
}

func TestALedgerGivesLoadsWithoutTheirBatteriesAndWithTheirCorrections(t *testing.T) {
	dear, corrected := controller.Price{Import: 0.9}, controller.Price{Import: 0.3, Export: 0.1}
	record, _, err := recordOf(t, "metering: individual\ntariffs: [{id: dear, import_price: 1, export_price: 0}]\nhouseholds: [{id: '=a'}, {id: b, tariff: dear}]", time.Hour, []ledger.Slot{
		{Individual: &controller.Transfers{}, Meters: []ledger.Meter{{Household: "=a", Estimated: true}, {Household: "b", ImportWh: 3000, OwnChargeWh: 1000, Price: &dear}}},
		{Individual: &controller.Transfers{}, Meters: []ledger.Meter{{Household: "=a", ImportWh: 1000, SolarWh: 2500}, {Household: "b", Price: &dear}}},
	}, &ledger.Late{Price: &corrected, Meters: []ledger.Meter{{Household: "=a", ImportWh: 500}, {Household: "b", Price: &dear}}})
	testbed.Must(t, err)
	table, tariffs, err := record.Table(t.Context(), time.Hour, false)
	testbed.Must(t, err)
	expect.Equal(t, "net loads", slices.Concat(table.NetKW(0), table.NetKW(1)), []float64{0.5, 2, -1.5, 0})
	expect.Equal(t, "first household", table.Households[0], "=a")
	expect.Equal(t, "the site's first price", tariffs[""].Prices[0], corrected)
	expect.Equal(t, "the other tariff's prices", tariffs["dear"].Prices, []controller.Price{dear, dear})
}

func TestASilentMeterIsAGapAlsoBehindARentedBatteryAndSharedSolar(t *testing.T) {
	rented := func(m ledger.Meter) ledger.Slot {
		m.Household = "a"
		m.SolarWh = 250
		m.Virtual = ledger.Virtual{BookedWh: 5000, ChargeWh: 100, DischargeWh: 700}
		return ledger.Slot{RentPerKWhDay: new(0.1), Meters: []ledger.Meter{m}}
	}
	record, _, err := recordOf(t, "households: [{id: a}]", time.Hour, []ledger.Slot{rented(ledger.Meter{ImportWh: 1000, Estimated: true}), rented(ledger.Meter{Estimated: true})}, nil)
	testbed.Must(t, err)
	_, _, err = record.Table(t.Context(), time.Hour, false)
	expect.Error(t, "unfilled", err, series.ErrGap, `ledger.db: household "a" has a gap from 2025-01-01T01:00`)
	table, _, err := record.Table(t.Context(), time.Hour, true)
	testbed.Must(t, err)
	expect.Equal(t, "filled readings", table.FilledReadings, 1)
	expect.Equal(t, "read net load", table.NetKW(0)[0], 0.75)
	expect.Equal(t, "filled net load", table.NetKW(1)[0], 0.75)
}

func TestALedgerIsReadForAYearAtMostAndFromWhenAllLivedThere(t *testing.T) {
	const day = 24 * time.Hour
	slots := make([]ledger.Slot, 400)
	for i := range slots {
		slots[i].Meters = []ledger.Meter{{Household: "old", ImportWh: 1}, {Household: "gone", ImportWh: 1}}
		if i >= 300 {
			slots[i].Meters[1].Household = "new"
		}
	}
	for households, want := range map[string]struct{ homes, days, notes int }{
		"{id: old}": {1, 366, 0},
		"{id: old}, {id: new}, {id: gone, moves_out: 2025-10-27}, {id: coming}": {2, 100, 3},
	} {
		record, notes, err := recordOf(t, "households: ["+households+"]", day, slots, nil)
		testbed.Must(t, err)
		table, _, err := record.Table(t.Context(), time.Hour, false)
		testbed.Must(t, err)
		expect.Equal(t, households+": homes", len(table.Households), want.homes)
		expect.Equal(t, households+": hours", table.Len(), 24*want.days)
		expect.Equal(t, households+": end", table.Time(table.Len()), newYear.Add(400*day))
		expect.Equal(t, households+": notes", len(notes), want.notes)
	}
	_, _, err := recordOf(t, "households: [{id: old}]", day, nil, nil)
	expect.Error(t, "an empty ledger", err, nil, "pass --readings")
}

func TestALedgerKeepsBothDirectionsOfAMeter(t *testing.T) {
	record, _, err := recordOf(t, "households: [{id: a}]", 30*time.Minute, []ledger.Slot{
		{Meters: []ledger.Meter{{Household: "a", ImportWh: 3000, ExportWh: 1000}}},
		{Meters: []ledger.Meter{{Household: "a", ExportWh: 500}}},
	}, nil)
	testbed.Must(t, err)
	table, _, err := record.Table(t.Context(), time.Hour, false)
	testbed.Must(t, err)
	expect.Equal(t, "net load", table.NetKW(0)[0], 1.5)
	expect.Equal(t, "energy in both directions", table.TwoWay(0, 0), 1.5)
}
