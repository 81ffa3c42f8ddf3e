package ledger

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"essd/internal/sim/testbed"
)

// homeHouseholds are those who may have each of an [agreement]'s three meters.
var homeHouseholds = [3][]string{{"a"}, {"b", "n"}, {"c"}}

// measuredHour is the truth of a settled hour, as far as it has been reported.
type measuredHour struct {
	n      int
	slot   Slot
	roofWh Wh
	// closes means that the operator closed the period after it.
	closes bool
}

// building is a ledger's file to which everything happens that can, with what it should hold.
type building struct {
	community
	kept
	dir string
	// configured is the agreement in force, and firstHour the first that the test settles.
	configured agreement
	firstHour  int
	key        CommonKey
	rule       Settlement
	hours      []measuredHour
	counterWh  [3]Wh
	// closed are the statements as they were first seen.
	closed         []Statement
	issued, nights int
}

func openBuilding(t *testing.T, rt *rapid.T, fixture string) *building {
	t.Helper()
	b := &building{dir: t.TempDir()}
	b.community = community{t: rt, way: rapid.SampledFrom([]string{"shared", "individual", "grid meter", "rent"}).Draw(rt, "way")}
	if fixture != "" {
		testbed.Gunzip(t, "testdata/"+fixture+".db.gz", b.path())
	}
	rules := b.rules()
	if fixture != "" {
		rules.DemandChargePerKW = 0 // it lacks the peaks of its last month, which a rerating would need
	}
	b.open(rules)
	if fixture != "" {
		b.firstHour = int(b.SettledUntil().Sub(january).Hours()) + 1
		b.storedWh = b.Summary().StoredWh
	}
	b.reconfigure()
	return b
}

func (b *building) path() string { return filepath.Join(b.dir, "ledger.db") }

func (b *building) must(err error) {
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *building) open(rules Rules) {
	b.kept = keep(b.dir, rules, b.t.Fatal)
	b.store.checkpointEvery = 5
}

// reconfigure changes the prices and the stays, also of the past.
func (b *building) reconfigure() {
	a := drawAgreement(b.t, b.way)
	for _, n := range []*int{&a.priceRise, &a.bLeaves, &a.nMovesIn, &a.cLeaves} {
		*n += b.firstHour
	}
	a.demand = max(a.demand, 3) // while the rate is zero, the ledger keeps no account's own peak
	if b.Book.rules.DemandChargePerKW == 0 {
		a.demand = 0
	}
	b.configured = a
}

func (b *building) agreed(start, end time.Time) (Agreed, error) {
	agreed, err := b.configured.agreed(start, end)
	agreed.Slot.Common = b.key
	return agreed, err
}

// holderIn is the place of the meter that counts a home in a slot.
func (b *building) holderIn(n, home int) int {
	if home == 1 && n >= b.configured.nMovesIn {
		return 3
	}
	return home
}

func (b *building) billed(h measuredHour) Slot {
	s := b.configured.billed(h.slot, h.roofWh)
	s.Common = b.key
	return s
}

func (b *building) settleHour() {
	n := b.firstHour
	if len(b.hours) > 0 {
		n = b.hours[len(b.hours)-1].n + rapid.SampledFrom([]int{1, 3, 11}).Draw(b.t, "gap")
	}
	h := measuredHour{n: n, slot: hour(n, 0, 0, 0, 0, 0), roofWh: b.wh("roof")}
	s := &h.slot
	s.Settlement = b.rule
	for i := range s.Meters {
		s.Meters[i].ImportWh, s.Meters[i].ExportWh = b.wh("import"), b.wh("export")
	}
	if b.way == "rent" {
		s.Meters[0].Virtual = Virtual{b.wh("booked"), b.wh("virtual charge"), b.wh("virtual discharge")}
	}
	s.Battery.Add(model, time.Hour, b.wh("charge")+1, b.wh("discharge"), 0)
	b.storedWh = max(b.storedWh+s.Battery.CellsInWh-s.Battery.CellsOutWh-b.wh("loss")/20, 0)
	s.Battery.StoredWh = new(b.storedWh)
	b.hours = append(b.hours, h)

	billed := b.billed(h)
	for home := range b.counterWh {
		b.counterWh[home] += s.Meters[home].ImportWh
		if account, found := billed.Meters[b.holderIn(n, home)].Account(); found {
			billed.Counters = append(billed.Counters, Counter{Household: account, Wh: b.counterWh[home]})
		}
	}
	b.all(b.Settle(billed))
}

// someHours is a run of the hours that are not compacted. It may be empty.
func (b *building) someHours() []measuredHour {
	first := slices.IndexFunc(b.hours, func(h measuredHour) bool { return !h.slot.Start.Before(b.compactedUntil) })
	if first < 0 {
		return nil
	}
	from := rapid.IntRange(first, len(b.hours)-1).Draw(b.t, "from")
	return b.hours[from:rapid.IntRange(from+1, len(b.hours)).Draw(b.t, "until")]
}

func (b *building) book(d *Draft, err error) {
	b.must(err)
	b.must(b.store.AppendDraft(d, b.Book, nil))
}

func (b *building) rerate(hours []measuredHour) {
	if len(hours) == 0 {
		return
	}
	asked := Rerating{Warrant: because, From: hours[0].slot.Start, Until: hours[len(hours)-1].slot.End, Agreed: b.agreed}
	b.book(b.Rerate(b.store, asked))
	again, err := b.Rerate(b.store, asked)
	b.must(err)
	testbed.WantEqual(b.t, "what a second rerating changes", inBrief(again.Changes), "")
}

func (b *building) lateMove() {
	b.reconfigure()
	b.rerate(b.someHours())
}

// lateReading books more energy for a home's meter, as the daemon does: for the household that the configuration names.
func (b *building) lateReading() {
	hours := b.someHours()
	if len(hours) == 0 {
		return
	}
	h, home, moreWh := hours[0], rapid.IntRange(0, 2).Draw(b.t, "home"), b.wh("late")+1
	agreed, _ := b.agreed(h.slot.Start, h.slot.End)
	late := Late{Meters: agreed.Slot.Meters}
	late.Meters[b.holderIn(h.n, home)].ImportWh = moreWh
	if b.way == "grid meter" {
		late.Grid = b.gridNews(h, home, moreWh)
	}
	h.slot.Meters[home].ImportWh += moreWh
	b.all(b.Revise(b.store, []Correction{{h.slot.Start, late}}))
}

// gridNews is what the grid meter must add for more energy in a home.
func (b *building) gridNews(h measuredHour, home int, moreWh Wh) *GridFlow {
	before := b.billed(h)
	h.slot.Meters = slices.Clone(h.slot.Meters)
	h.slot.Meters[home].ImportWh += moreWh
	after := b.billed(h)
	return &GridFlow{ImportWh: after.GridImportWh - before.GridImportWh, ExportWh: after.GridExportWh - before.GridExportWh}
}

// metersOfHome lists all that a slot has of a home's energy, with that of its resident or its empty time first.
func (b *building) metersOfHome(slot Booked, home int) (meters []Meter) {
	booked := b.MetersOf(slot)
	for _, byHousehold := range []map[string]Meter{booked.Residents, booked.EmptyHomes, booked.NonResidents} {
		for _, id := range homeHouseholds[home] {
			if m, found := byHousehold[id]; found {
				meters = append(meters, m)
			}
		}
	}
	return meters
}

// trueUp gives a home's meter other energies, as an import does: for the household that the ledger names.
func (b *building) trueUp() {
	hours := b.someHours()
	if len(hours) == 0 {
		return
	}
	home := rapid.IntRange(0, 2).Draw(b.t, "home")
	from, until := hours[0].slot.Start, hours[len(hours)-1].slot.End
	slots, err := b.store.Slots(from)
	b.must(err)
	news := map[int64]*Late{}
	for i, h := range hours {
		officialWh := b.wh("official")
		late := &Late{}
		for _, m := range b.metersOfHome(slots[i], home) {
			if len(late.Meters) == 0 {
				m.ImportWh -= officialWh
			}
			late.Meters = append(late.Meters, Meter{Household: m.Household, Residence: m.Residence, ImportWh: -m.ImportWh})
			late.Measured = append(late.Measured, m.Household)
		}
		if b.way == "grid meter" {
			late.Grid = b.gridNews(h, home, officialWh-h.slot.Meters[home].ImportWh)
		}
		h.slot.Meters[home].ImportWh = officialWh
		news[h.slot.Start.Unix()] = late
	}
	b.book(b.DraftOfficial(b.store, []Official{{Meter: homeHouseholds[home][0], From: from, Until: until}}, Revision{
		Warrant: because, Event: Event{Kind: TruedUp, From: from, Until: until, Private: true}, What: "a meter was trued up",
		News: func(slot Booked) (*Late, error) { return news[slot.Start.Unix()], nil },
	}))
}

func (b *building) close() {
	entries, err := b.CloseEarly(because, 0)
	if err == nil || b.hasOpenSlots() { // it refuses a period with nothing in it
		b.all(entries, err)
	}
	b.hours[len(b.hours)-1].closes = true
}

// enterByHand books a gift, an adjustment or an invoice's difference, unless there is nothing to give or to divide it by.
func (b *building) enterByHand() {
	switch rapid.IntRange(0, 2).Draw(b.t, "entry") {
	case 0:
		some := rapid.SampledFrom(b.accounts)
		if e, err := b.Give(Gift{Warrant: because, From: some.Draw(b.t, "from"), To: some.Draw(b.t, "to"), Wh: 333}); err == nil {
			b.one(e, nil)
		}
	case 1:
		b.one(b.Adjust(Adjustment{Warrant: because, Household: "a", Against: "landlord", Amount: 70_000}))
	case 2:
		diff := InvoiceDifference{From: b.hours[0].slot.Start, Until: b.SettledUntil(), Amount: 1_230_000}
		if d, err := b.DraftInvoiceDifference(b.store, because, diff); err == nil {
			b.book(d, nil)
		}
	}
}

func (b *building) issue() {
	if b.issued < b.closes {
		b.must(b.store.Issue(b.Book, batchOf(b.issued, document(b.issued+1, "a", b.issued+1))))
		b.issued++
	}
}

// compact leaves a ledger with a demand charge alone: a move cannot be rerated in a month whose first peaks are gone.
func (b *building) compact() {
	if hours := b.someHours(); len(hours) > 0 && b.Book.rules.DemandChargePerKW == 0 {
		longAfter := b.SettledUntil().Add(MinKept)
		_, err := b.store.compact(hours[0].slot.Start, longAfter, func(until time.Time) { b.compactedUntil = until })
		b.must(err)
	}
}

func (b *building) backUp() Backup {
	b.nights++
	made, err := b.store.BackUp(Backups{Dir: filepath.Join(b.dir, "backups"), Keep: 1}, january.AddDate(0, 0, b.nights))
	b.must(err)
	return made
}

func (b *building) restore() {
	made := b.backUp()
	b.restart(func() {
		aside, err := Restore(b.path(), made.Path, january)
		b.must(err)
		b.must(os.Remove(aside))
	})
}

// restart opens the file again, after something was done to it that must not change the book.
func (b *building) restart(meanwhile func()) {
	before := b.Book
	b.must(b.store.Close())
	meanwhile()
	b.open(before.rules)
	testbed.WantEqual(b.t, "how a restart changes the open period", cmp.Diff(before.Preview(), b.Preview()), "")
	testbed.WantEqual(b.t, "how a restart changes the official slots", cmp.Diff(before.Official(), b.Official()), "")
}

// wantSound checks all that must hold after any step.
func (b *building) wantSound() {
	statements := b.statements(Query{})
	closed := slices.DeleteFunc(slices.Clone(statements), func(s Statement) bool { return !s.Closed })
	testbed.WantEqual(b.t, "how the closed statements have changed", cmp.Diff(b.closed, closed[:len(b.closed)], cmpopts.EquateEmpty()), "")
	for _, s := range statements[len(b.closed):] {
		for _, a := range s.Accounts {
			wantSoundLines(b.t, a, 10*len(b.hours)+b.firstHour)
			wantSoundReadings(b.t, a)
		}
	}
	b.closed = closed
	checkStatements(b.t, closed)
	wantSoundCredits(b.t, b.Book)
	b.wantHomesEnergy()
}

func wantSoundReadings(t *rapid.T, a Account) {
	m := a.Metered
	if m == nil || len(m.Readings) == 0 {
		return
	}
	billedWh := m.AdjustedImportWh
	for _, span := range m.Readings {
		if *span.End.ImportWh < *span.Start.ImportWh {
			t.Fatalf("the meter of %s runs back from %d to %d", a.Household, *span.Start.ImportWh, *span.End.ImportWh)
		}
		billedWh += *span.End.ImportWh - *span.Start.ImportWh
	}
	testbed.WantEqual(t, "the readings' differences and the adjustment of "+a.Household, billedWh, m.ImportWh)
}

// wantHomesEnergy wants the ledger to have each home's reported energy, whoever it is booked for.
func (b *building) wantHomesEnergy() {
	slots, err := b.store.Slots(b.hours[0].slot.Start)
	b.must(err)
	hours := b.hours[len(b.hours)-len(slots):]
	for i, slot := range slots {
		for home, households := range homeHouseholds {
			var importWh Wh
			for _, m := range b.metersOfHome(slot, home) {
				importWh += m.ImportWh
			}
			testbed.WantEqual(b.t, "the import in the home of "+households[0], importWh, hours[i].slot.Meters[home].ImportWh)
		}
	}
}

// live takes some steps, and settles an hour before each.
func (b *building) live(steps map[string]func()) {
	names := slices.Sorted(maps.Keys(steps))
	for range rapid.IntRange(1, 14).Draw(b.t, "steps") {
		b.settleHour()
		for _, name := range rapid.SliceOfN(rapid.SampledFrom(names), 0, 3).Draw(b.t, "what happens") {
			steps[name]()
		}
		b.wantSound()
	}
}

// corrections are the steps after which a rerating can bring the accounts to those of prompt news.
func (b *building) corrections() map[string]func() {
	return map[string]func(){
		"reconfigure":  b.reconfigure,
		"rerate":       func() { b.rerate(b.someHours()) },
		"late move":    b.lateMove,
		"late reading": b.lateReading,
		"true-up":      b.trueUp,
		"close":        b.close,
	}
}

func TestTheLedgerStaysSoundWhateverFollowsWhat(t *testing.T) {
	checkOnly(t, 8, func(rt *rapid.T) {
		b := openBuilding(t, rt, rapid.SampledFrom([]string{"", "", "", "", "format-4", "format-5"}).Draw(rt, "fixture"))
		defer func() { testbed.Must(t, b.store.Close()) }()
		steps := b.corrections()
		maps.Copy(steps, map[string]func(){
			"other key":  func() { b.key = drawCommonKey(rt) },
			"other rule": func() { b.rule = rapid.SampledFrom([]Settlement{AtUse, AtClose}).Draw(rt, "rule") },
			"by hand":    b.enterByHand,
			"issue":      b.issue,
			"restart":    func() { b.restart(func() {}) },
			"compact":    b.compact,
			"back up":    func() { b.backUp() },
			"restore":    b.restore,
		})
		steps["other rule"]()
		steps["other key"]()
		b.live(steps)

		b.settleHour()
		b.close()
		b.wantSound()
		for _, s := range []Statement{b.closed[0], b.closed[len(b.closed)-1]} {
			found, err := b.store.Journal().VerifyHash(s.Hash)
			b.must(err)
			testbed.WantEqual(rt, "the period of a hash", found.Period, s.Period)
		}
		documents, err := b.store.Journal().Register()
		b.must(err)
		testbed.WantEqual(rt, "the last number", documents.Used["2025-"], b.issued)
	})
}

func TestCorrectionsInAnyOrderEndInTheAccountsOfPromptNews(t *testing.T) {
	checkOnly(t, 8, func(rt *rapid.T) {
		b := openBuilding(t, rt, "")
		defer func() { testbed.Must(t, b.store.Close()) }()
		b.rule, b.key = AtUse, drawCommonKey(rt)
		w := twins{community: b.community, prompt: NewBook(b.Book.rules), late: b.kept}
		w.open(AtUse)
		b.live(b.corrections())
		b.rerate(b.hours)

		// A top-up that the common account has had stands, and the next close makes it up between those who live there then.
		toppedUp := slices.ContainsFunc(b.closed, func(s Statement) bool {
			return slices.ContainsFunc(s.Accounts, func(a Account) bool {
				return a.Household == CommonAccount && amountOf(a.Charges, "top_up") != 0
			})
		})
		for _, h := range b.hours {
			_, err := w.prompt.Settle(b.billed(h))
			b.must(err)
			if h.closes {
				_, err = w.prompt.Close()
				b.must(err)
			}
			toppedUp = toppedUp || balanceOf(w.prompt, CommonAccount).TopUp != 0
		}
		// A month's demand charge is corrected with the slot that changes it, whichever of the month's periods had it.
		if toppedUp || b.Book.rules.DemandChargePerKW > 0 {
			w.wantAlike(householdColumns[commonMoney].Name)
		} else {
			w.wantAlike()
		}
	})
}
