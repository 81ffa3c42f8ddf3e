package ledger

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/internal/sim/testbed"
)

// read gives a slot the position of a's import counter, in a series that began long before.
func (s Slot) read(wh Wh) Slot {
	s.Counters = []Counter{{Household: "a", Wh: wh}}
	return s
}

func wantMetered(t *testing.T, got *Metered, startWh, endWh, adjustedWh Wh) {
	t.Helper()
	if got == nil || len(got.Readings) != 1 {
		t.Fatalf("got %+v, want one span of readings", got)
	}
	testbed.WantEqual(t, "the first reading", *got.Readings[0].Start.ImportWh, startWh)
	testbed.WantEqual(t, "the last reading", *got.Readings[0].End.ImportWh, endWh)
	testbed.WantEqual(t, "the adjustment", got.AdjustedImportWh, adjustedWh)
	testbed.WantEqual(t, "the import", got.ImportWh, endWh-startWh+adjustedWh)
}

func TestAnOrdinarySlotStoresNothingOfItsCounters(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, 0, 0, 400).read(5400))
	entries := settle(t, b, hour(1, 0, 0, 300).read(5700))
	testbed.WantEqual(t, "the number of events", len(entries[0].counterEvents), 0)
}

func TestACorrectionIsAnAdjustmentUntilTheCounterMovesToo(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(hour(0, 0, 0, 400).read(5400))
	k.all(k.Revise(k.store, []Correction{news(0, 50)}))
	wantMetered(t, k.Preview().Accounts[0].Metered, 5000, 5400, 50)
	k.all(k.MoveCounters([]Counter{{Household: "a", Wh: 5450}}), nil)
	wantMetered(t, k.statements(Query{})[0].Accounts[0].Metered, 5000, 5450, 0)
}

func TestReadingsAreTheMetersOwnWithSolarAndARentedBattery(t *testing.T) {
	s := hour(0, 0, 0, 1000, 0).read(6000)
	s.RentPerKWhDay = new(0.1)
	s.Meters[0].ExportWh = 70
	s.Meters[0].SolarWh = 300
	s.Meters[0].Virtual = Virtual{BookedWh: 5000, DischargeWh: 500, ChargeWh: 20}
	s.DeriveGrid(0)
	b := NewBook(Rules{})
	settle(t, b, s)
	accounts := b.Preview().Accounts
	wantMetered(t, accounts[0].Metered, 5000, 6000, 0)
	testbed.WantEqual(t, "the export", accounts[0].Metered.ExportWh, 70)
	testbed.WantEqual(t, "the readings of a meter without counters", len(accounts[1].Metered.Readings), 0)
	testbed.WantEqual(t, "the operator's meter", accounts[2].Metered, nil)
}

func TestReadingsBeginAtTheUpgradeOfALedger(t *testing.T) {
	dir := t.TempDir()
	testbed.Gunzip(t, "testdata/format-5.db.gz", filepath.Join(dir, "ledger.db"))
	k := keep(dir, Rules{}, t.Fatal)
	t.Cleanup(func() { testbed.Must(t, k.store.Close()) })
	before := k.Preview().Accounts[0]
	s := hour(0, 0, 0, 400).read(905_400)
	s.Start, s.End = k.SettledUntil(), k.SettledUntil().Add(time.Minute)
	s.Meters[0].Household, s.Counters[0].Household = before.Household, before.Household
	k.settle(s)
	wantMetered(t, k.statements(Query{Open: true})[0].Accounts[0].Metered, 905_000, 905_400, before.Metered.ImportWh)
}

func TestReadingsOutlastCompactionAndABackup(t *testing.T) {
	k := keptFor(t, Rules{})
	counter := Counter{Household: "a", Wh: 5000}
	for day := range 130 {
		s := hour(24*day, 0, 0, 1000, -300)
		s.End = s.Start.Add(24 * time.Hour)
		counter.Wh += 1000
		counter.Estimated = day%3 == 1
		if day == 10 {
			counter.Previous = Series{Wh: counter.Wh - 400, Time: s.Start.Add(time.Hour)}
			counter.Series = Series{ID: 1, Wh: 20, Time: s.Start.Add(2 * time.Hour)}
			counter.Wh = 420
		}
		s.Counters = []Counter{counter}
		k.settle(s)
		if day == 40 {
			k.all(k.Revise(k.store, []Correction{news(24, 50)}))
			k.all(k.MakeOfficial([]Official{{Meter: "a", From: january, Until: s.End}}), nil)
		}
	}
	before := k.statements(Query{})
	wantMetered(t, before[0].Accounts[0].Metered, 5000, 7000, 0)
	testbed.WantEqual(t, "February's meters", len(before[1].Accounts[0].Metered.Readings), 2)
	testbed.WantEqual(t, "February's adjustment", before[1].Accounts[0].Metered.AdjustedImportWh, 0)
	wantMetered(t, before[2].Accounts[0].Metered, 19_420, 50_420, 50)

	done, err := k.store.Compact(k.SettledUntil(), k.SettledUntil())
	testbed.Must(t, err)
	testbed.WantEqual(t, "the compacted periods", done.Periods, 3)
	testbed.Must(t, k.store.Journal().Verify())
	dir := t.TempDir()
	testbed.Must(t, k.store.backUpAs(filepath.Join(dir, "ledger.db"), filepath.Join(dir, "spare")))
	restored := keep(dir, Rules{}, t.Fatal)
	t.Cleanup(func() { testbed.Must(t, restored.store.Close()) })
	if diff := cmp.Diff(before, restored.statements(Query{})); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff(k.Official(), restored.Official()); diff != "" {
		t.Error(diff)
	}
}
