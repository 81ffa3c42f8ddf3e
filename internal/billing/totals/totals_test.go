package totals

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

func zoneOf(tb testing.TB, name string) *time.Location {
	tb.Helper()
	zone, err := time.LoadLocation(name)
	testbed.Must(tb, err)
	return zone
}

// site is a real ledger of hourly slots in Berlin, with its totals. In each slot a draws 1 kWh, and b has 300 Wh to spare.
type site struct {
	*testing.T
	zone   *time.Location
	dir    string
	store  *ledger.Store
	book   *ledger.Book
	totals *Store
}

func newSite(t *testing.T, period ledger.Period) *site {
	t.Helper()
	s := &site{T: t, zone: zoneOf(t, "Europe/Berlin"), dir: filepath.Join(t.TempDir(), "history")}
	var err error
	s.store, s.book, _, err = ledger.Open(filepath.Join(t.TempDir(), "ledger.db"), ledger.Rules{Period: period, Zone: s.zone})
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, s.store.Close()) })
	s.restart()
	return s
}

func (s *site) restart() { s.totals = Open(s.dir, s.store.Journal(), s.zone) }

func (s *site) update() {
	s.Helper()
	testbed.Must(s, s.totals.Update(s.Context()))
}

func (s *site) span(text string) Span {
	s.Helper()
	span, err := ParseSpan(text, s.zone)
	testbed.Must(s, err)
	return span
}

// settle books the slots from the start of one span to that of another. change may alter each slot.
func (s *site) settle(from, until string, change ...func(*ledger.Slot)) {
	s.Helper()
	var entries []ledger.Entry
	for start, end := s.span(from).From, s.span(until).From; start.Before(end); start = start.Add(time.Hour) {
		slot := ledger.Slot{
			Start: start, End: start.Add(time.Hour), Price: controller.Price{Import: 0.3, Export: 0.1},
			Meters:       []ledger.Meter{{Household: "a", ImportWh: 1000}, {Household: "b", ExportWh: 300}},
			GridImportWh: 700, StandingChargePerDay: 0.5, FixedCostPerYear: 100,
		}
		for _, alter := range change {
			alter(&slot)
		}
		settled, err := s.book.Settle(slot)
		testbed.Must(s, err)
		entries = append(entries, settled...)
	}
	testbed.Must(s, s.store.Append(entries, nil))
}

// correct adds 5 kWh to what a has drawn in the first hour of a day.
func (s *site) correct(day string) {
	s.Helper()
	late := ledger.Late{Meters: []ledger.Meter{{Household: "a", ImportWh: 5000}, {Household: "b"}}}
	entries, err := s.book.Revise(s.store, []ledger.Correction{{Start: s.span(day).From, Late: late}})
	testbed.Must(s, err)
	testbed.Must(s, s.store.Append(entries, nil))
}

func (s *site) history(account, span string) *History {
	s.Helper()
	h, err := s.totals.History(account, s.span(span))
	testbed.Must(s, err)
	return h
}

// stated is what a history and a statement must agree on.
type stated struct {
	Cost, Saving      ledger.Money
	EnergyWh          map[string]ledger.Wh
	EstimatedReadings int64
}

func statedIn(f ledger.Figures) stated {
	return stated{f.Cost, f.Saving, map[string]ledger.Wh{
		"shared_solar_used_wh": f.FromSolarWh, "from_neighbours_wh": f.FromNeighboursWh, "from_battery_wh": f.FromBatteryWh,
		"from_grid_wh": f.FromGridWh, "to_neighbours_wh": f.ToNeighboursWh, "to_battery_wh": f.ToBatteryWh, "to_grid_wh": f.ToGridWh,
		"bought_for_battery_wh": f.BoughtWh, "sold_from_battery_wh": f.SoldWh,
	}, f.EstimatedReadings}
}

// statedFor adds up an account, or all accounts if the id is empty, over some statements.
func statedFor(id string, statements ...ledger.Statement) stated {
	sum := statedIn(ledger.Figures{})
	for _, statement := range statements {
		for _, a := range statement.Accounts {
			if id != "" && a.Household != id {
				continue
			}
			sum.Cost += a.Total
			sum.Saving += a.Saving.Net
			sum.EstimatedReadings += int64(a.EstimatedSlots)
			for _, line := range a.Energy {
				if _, isShown := sum.EnergyWh[line.Column]; isShown {
					sum.EnergyWh[line.Column] += line.Amount
				}
			}
		}
	}
	return sum
}

func (s *site) wantMonthsLikeStatements(months ...string) {
	s.Helper()
	statements, err := s.store.Journal().Statements(ledger.Query{})
	testbed.Must(s, err)
	for i, month := range months {
		for _, id := range []string{"", "a", "b"} {
			inYear := s.history(id, "2026").Steps[s.span(month).From.Month()-1]
			for _, got := range []Step{s.history(id, month).Total, inYear} {
				if diff := cmp.Diff(statedFor(id, statements[i]), statedIn(got.Figures)); diff != "" {
					s.Errorf("%s of %q (-statement +history):\n%s", month, id, diff)
				}
			}
		}
	}
}

func TestAClosedMonthEqualsItsStatementForGood(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-01-10", "2026-02", func(slot *ledger.Slot) { slot.Meters[0].Estimated = slot.Start.Hour() == 3 })
	s.correct("2026-01-30") // between the close and the next slot
	s.settle("2026-02", "2026-02-10")
	s.update()
	s.correct("2026-01-31")
	s.correct("2026-02-03")
	manual, err := s.book.Adjust(ledger.Adjustment{Warrant: ledger.Warrant{Time: time.Now(), By: "operator", Reason: "a repair"}, Household: "a", Amount: 7e6})
	testbed.Must(t, err)
	testbed.Must(t, s.store.Append([]ledger.Entry{manual}, nil))
	s.settle("2026-02-10", "2026-03-02")
	s.wantMonthsLikeStatements("2026-01", "2026-02")

	s.settle("2026-03-02", "2026-05-10")
	s.update()
	s.wantMonthsLikeStatements("2026-01", "2026-02", "2026-03", "2026-04")
	testbed.WantEqual(t, "a corrected hour of an open period", s.history("a", "2026-02-03").Steps[0].Figures.UsedWh, 6000)
	testbed.WantEqual(t, "a corrected hour of a closed period", s.history("a", "2026-01-31").Steps[0].Figures.UsedWh, 1000)
	testbed.WantEqual(t, "the day on which that was booked", s.history("a", "2026-02-09").Adjustments.UsedWh, 5000)

	_, err = s.book.Compact(s.store, s.span("2026-03").From)
	testbed.Must(t, err)
	s.update()
	s.wantMonthsLikeStatements("2026-01", "2026-02", "2026-03", "2026-04")
	february := s.history("a", "2026-02")
	testbed.WantEqual(t, "a compacted day is known", february.Steps[2].Known(), false)
	testbed.WantEqual(t, "a compacted day has no detail", february.Steps[2].NoDetail, true)
	testbed.WantEqual(t, "compacted periods", len(february.Compacted), 1)
}

func TestLedgersOfEveryFormatAgreeWithTheirStatements(t *testing.T) {
	t.Parallel()
	packed, err := filepath.Glob("../../../ledger/testdata/format-*.db.gz")
	testbed.Must(t, err)
	if len(packed) == 0 {
		t.Fatal("got no ledgers")
	}
	for _, name := range packed {
		path := filepath.Join(t.TempDir(), "ledger.db")
		testbed.Gunzip(t, name, path)
		journal := ledger.JournalAt(path)
		statements, err := journal.Statements(ledger.Query{})
		testbed.Must(t, err)
		// The last is a preview, which has a close that the journal has not.
		closed := statements[:len(statements)-1]
		if len(closed) == 0 {
			continue
		}
		last := closed[len(closed)-1]
		sums := map[string]*ledger.Figures{"": {}}
		for _, a := range last.Accounts {
			sums[a.Household] = &ledger.Figures{}
		}
		_, err = readToEnd(journal, ledger.Bookmark{}, func(p ledger.Posting) error {
			inPeriodWithNoSlot := last.From.Equal(last.Until) && p.End.Equal(last.Until)
			if !p.Start.Before(last.Until) && !inPeriodWithNoSlot {
				return nil
			}
			sums[""].Add(p.Site())
			for id, sum := range sums {
				if at := p.PlaceOf(id); at >= 0 {
					sum.Add(p.Account(at))
				}
			}
			return nil
		})
		testbed.Must(t, err)
		for id, sum := range sums {
			if diff := cmp.Diff(statedFor(id, closed...), statedIn(*sum)); diff != "" {
				t.Errorf("%s, %q (-statements +postings):\n%s", name, id, diff)
			}
		}
	}
}

func TestAClockChangeGivesADayOf23Or25Hours(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-03-15", "2026-04")
	s.settle("2026-10-20", "2026-10-27")
	s.update()
	for day, hours := range map[string]int{"2026-03-28": 24, "2026-03-29": 23, "2026-10-25": 25} {
		h := s.history("a", day)
		testbed.WantEqual(t, day+" steps", len(h.Steps), hours)
		testbed.WantEqual(t, day+" use", h.Total.Figures.UsedWh, ledger.Wh(1000*hours))
		testbed.WantEqual(t, day+" complete", h.Total.Complete(), true)
	}
	noMidnight, err := ParseSpan("2026-09-06", zoneOf(t, "America/Santiago"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "a day with no midnight", noMidnight.From.Format(time.RFC3339), "2026-09-06T01:00:00-03:00")
	testbed.WantEqual(t, "the hours of the day before it", len(noMidnight.Previous().steps()), 24)
}

func TestAGapAndTheTimeBeforeAMoveAreNotZero(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-01-01", "2026-01-23")
	s.update()
	s.settle("2026-01-25", "2026-01-26", func(slot *ledger.Slot) { slot.Meters = append(slot.Meters, ledger.Meter{Household: "new"}) })
	month := s.history("a", "2026-01")
	testbed.WantEqual(t, "a day in the gap is known", month.Steps[22].Known(), false)
	testbed.WantEqual(t, "the month is complete", month.Total.Complete(), false)
	newcomer := s.history("new", "2026-01")
	testbed.WantEqual(t, "a day before the move is known", newcomer.Steps[0].Known(), false)
	testbed.WantEqual(t, "a day with no use is complete", newcomer.Steps[24].Complete(), true)
	testbed.WantEqual(t, "a stranger has an account", s.history("x", "2026-01").HasAccount, false)
	testbed.WantEqual(t, "a stranger has figures", s.history("x", "2026-01").Total.Known(), false)
}

func TestEnergyBoughtForABatteryIsNoSelfSufficiency(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		change func(slot *ledger.Slot, charges bool)
		want   float64
	}{
		"no battery": {func(*ledger.Slot, bool) {}, 0.3},
		"a shared one": {func(slot *ledger.Slot, charges bool) {
			slot.Meters = slot.Meters[:1]
			slot.GridImportWh = 0
			slot.Battery = ledger.BatteryFlow{DischargeWh: 1000, CellsOutWh: 1000}
			if charges {
				slot.GridImportWh = 2000
				slot.Battery = ledger.BatteryFlow{ChargeWh: 1000, CellsInWh: 1000}
			}
		}, 0},
		"its own": {func(slot *ledger.Slot, charges bool) {
			slot.GridImportWh = 0
			slot.Meters = []ledger.Meter{{Household: "a", OwnDischargeWh: 1000}}
			if charges {
				slot.GridImportWh = 2000
				slot.Meters = []ledger.Meter{{Household: "a", ImportWh: 2000, OwnChargeWh: 1000}}
			}
		}, 0},
	} {
		s := newSite(t, ledger.Month)
		s.settle("2026-01-01", "2026-01-02", func(slot *ledger.Slot) { c.change(slot, slot.Start.Hour() < 12) })
		for _, id := range []string{"", "a"} {
			total := s.history(id, "2026-01-01").Total.Figures
			fraction, _ := total.SelfSufficiency()
			testbed.WantEqual(t, name+": use", total.UsedWh, 24_000)
			testbed.WantEqual(t, name+": percent", int(100*fraction+0.5), int(100*c.want+0.5))
		}
	}
}

func TestACompactedPeriodIsNeverDivided(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Quarter)
	s.settle("2026-03-30", "2026-04-02")
	s.settle("2026-06-30", "2026-07-02", func(slot *ledger.Slot) { slot.Meters = append(slot.Meters, ledger.Meter{Household: "new"}) })
	s.settle("2026-10-01", "2026-10-02")
	want := s.history("a", "2026").Total.Figures.Cost
	_, err := s.book.Compact(s.store, s.span("2026-07").From)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the year's cost", s.history("a", "2026").Total.Figures.Cost, want)
	testbed.WantEqual(t, "a newcomer's quarter is complete", s.history("new", "2026").Compacted[0].Complete(), false)
	june := s.history("a", "2026-06").Total
	testbed.WantEqual(t, "June is known", june.Known(), false)
	testbed.WantEqual(t, "June has no detail", june.NoDetail, true)
}

func TestTotalsAreBuiltAnewWhenTheyDoNotFit(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-01", "2026-04")
	wantRebuilt := func(after string, wantWh ledger.Wh) {
		t.Helper()
		_, err := s.totals.History("a", s.span("2026"))
		if _, building := errors.AsType[*BuildingError](err); !building {
			t.Errorf("%s: got %v, want to hear that the totals are being built", after, err)
		}
		s.update()
		s.restart()
		testbed.WantEqual(t, after, s.history("a", "2026").Total.Figures.UsedWh, wantWh)
	}
	const hours = 90*24 - 1
	wantRebuilt("no totals", 1000*hours)

	testbed.Must(t, os.WriteFile(filepath.Join(s.dir, s.totals.index.Months["2026-02"].Checksum), []byte("x"), 0o600))
	wantRebuilt("a damaged month", 1000*hours)

	content, err := os.ReadFile(filepath.Join(s.dir, indexName))
	testbed.Must(t, err)
	testbed.Must(t, os.WriteFile(filepath.Join(s.dir, indexName), []byte(strings.Replace(string(content), `"a"`, `"c"`, 1)), 0o600))
	s.restart()
	wantRebuilt("a damaged index", 1000*hours)

	restored := newSite(t, ledger.Month)
	restored.settle("2026-01", "2026-04", func(slot *ledger.Slot) { slot.Meters[0].ImportWh = 900 })
	s.store = restored.store
	s.restart()
	wantRebuilt("another ledger of the same length", 900*hours)

	s.zone = zoneOf(t, "Europe/Helsinki")
	s.restart()
	wantRebuilt("another zone", 900*hours)
	files, err := os.ReadDir(s.dir)
	testbed.Must(t, err)
	testbed.WantEqual(t, "files: four months in that zone, and the index", len(files), 5)
}

func TestAFailureToStoreTheTotalsIsReported(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-01", "2026-04")
	testbed.Must(t, os.WriteFile(s.dir, nil, 0o600))
	failure := s.totals.Update(t.Context())
	_, err := s.totals.History("", s.span("2026"))
	if failure == nil || !errors.Is(err, failure) {
		t.Errorf("got %v, want the update's error %v", err, failure)
	}
}

// A transaction or a lock that was held during a visit would keep these writes waiting for ever.
func TestAReaderHoldsUpNeitherAGrowingFileNorACompaction(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-01-01", "2026-01-02")
	var wrote bool
	_, err := readToEnd(s.store.Journal(), ledger.Bookmark{}, func(ledger.Posting) error {
		if wrote {
			return nil
		}
		wrote = true
		s.settle("2026-01-02", "2026-04-10") // the file grows to many times its mapping
		_, err := s.book.Compact(s.store, s.span("2026-02").From)
		return err
	})
	if !errors.Is(err, ledger.ErrStaleBookmark) {
		t.Errorf("got %v, want the reader to notice the compaction", err)
	}
}

func FuzzDecodeRecords(f *testing.F) {
	whole := encodeRecords([]record{{runs: []run{{1, 96}}, table: packTable([]ledger.Figures{{Cost: -5}, {UsedWh: 7}})}})
	f.Add(whole)
	f.Add(whole[:len(whole)-1])
	f.Fuzz(func(t *testing.T, content []byte) {
		records, err := decodeRecords(content)
		if err != nil {
			return
		}
		again, err := decodeRecords(encodeRecords(records))
		testbed.Must(t, err)
		for i, r := range records {
			if diff := cmp.Diff(r.table.rows(), again[i].table.rows()); diff != "" {
				t.Errorf("record %d (-first +again):\n%s", i, diff)
			}
		}
	})
}

func FuzzParseSpan(f *testing.F) {
	for _, text := range []string{"2026", "2026-03", "2026-03-29", "2026-02-30", "0000", ""} {
		f.Add(text)
	}
	zone := zoneOf(f, "Europe/Berlin")
	f.Fuzz(func(t *testing.T, text string) {
		span, err := ParseSpan(text, zone)
		if err == nil {
			testbed.WantEqual(t, "the span after the one before", span.Previous().Next().String(), text)
		}
	})
}

func TestAHistorySinceAMidnightIsTheSameBeforeAndAfterItsTotalsAreStored(t *testing.T) {
	t.Parallel()
	s := newSite(t, ledger.Month)
	s.settle("2026-01-01", "2026-01-25")
	for _, source := range []string{"the journal", "the stored totals"} {
		h, err := s.totals.HistorySince("a", s.span("2026-01"), s.span("2026-01-20").From)
		testbed.Must(t, err)
		testbed.WantEqual(t, "the use by "+source, h.Total.Figures.UsedWh, 5*24*1000)
		testbed.WantEqual(t, "the day before is known by "+source, h.Steps[18].Known(), false)
		s.update()
	}
}
