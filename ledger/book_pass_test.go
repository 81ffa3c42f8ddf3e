package ledger

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"essd/controller"
	"essd/internal/sim/testbed"
)

var june = time.Date(2025, 6, 1, 0, 0, 0, 0, time.UTC)

// house is the site of the example in docs/reference/accounts.md. Flat 2 moves out after 20 days of June.
type house struct {
	key          CommonKey
	vacancyOwner string
}

// day is the slot that begins so many days after the first of June.
func (h house) day(n int) Slot {
	flat2 := Meter{Household: "flat2", ImportWh: 4500, VacancyOwner: h.vacancyOwner}
	if n == 19 {
		flat2.Residence = Leaving
	} else if n > 19 {
		flat2.Residence = Away
		flat2.ImportWh = 1000
	}
	return Slot{
		Start: june.AddDate(0, 0, n), End: june.AddDate(0, 0, n+1),
		Price: controller.Price{Import: 0.3, Export: 0.1}, StandingChargePerDay: 1, Common: h.key,
		Meters:      []Meter{{Household: "flat1", ImportWh: 10_000}, flat2, {Household: "landlord", Owner: true}},
		GridMetered: true, GridImportWh: 10_000 + flat2.ImportWh + 4000,
	}
}

// settle books the days from one up to but not including another.
func (h house) settle(k kept, from, until int) {
	for n := from; n < until; n++ {
		k.settle(h.day(n))
	}
}

// late is the news that the grid meter, and the meters of the two flats, had counted more on a day.
func (h house) late(n int, gridWh, flat1Wh, flat2Wh Wh) []Correction {
	s := h.day(n)
	s.Meters[0].ImportWh = flat1Wh
	s.Meters[1].ImportWh = flat2Wh
	return []Correction{{Start: s.Start, Late: Late{Meters: s.Meters, Grid: &GridFlow{ImportWh: gridWh}}}}
}

// byAccount gives a figure of each account of a statement, where that is not zero.
func byAccount(s Statement, figure func(Account) Money) map[string]float64 {
	figures := map[string]float64{}
	for _, a := range s.Accounts {
		if amount := figure(a); amount != 0 {
			figures[a.Household] = amount.Units()
		}
	}
	return figures
}

func totalOf(a Account) Money      { return a.Total }
func commonPartOf(a Account) Money { return amountOf(a.Extras, "common_share") }

// earlierCommonPartOf is what an account pays of the common account of closed periods.
func earlierCommonPartOf(a Account) (amount Money) {
	for _, line := range a.PricedLines {
		if line.Kind == "common_share" && line.Earlier {
			amount += line.Amount
		}
	}
	return amount
}

func wantSame[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func accountIn(t *testing.T, s Statement, id string) Account {
	t.Helper()
	for _, a := range s.Accounts {
		if a.Household == id {
			return a
		}
	}
	t.Fatalf("period %d has no account %q", s.Period, id)
	return Account{}
}

var (
	equally   = CommonKey{Divide: Equally}
	byUse     = CommonKey{Divide: ByUse}
	byWeights = CommonKey{Divide: ByWeights, Weights: map[string]float64{"flat1": 80, "flat2": 40}}
)

func TestAMonthWithAMoveIsBilledAsTheManualSays(t *testing.T) {
	for name, c := range map[string]struct {
		house house
		want  map[string]float64
	}{
		"neither":            {house{}, map[string]float64{"flat1": 110, "flat2": 37, "common": 39}},
		"vacancy alone":      {house{CommonKey{}, "landlord"}, map[string]float64{"flat1": 105, "flat2": 37, "landlord": 8, "common": 36}},
		"equal alone":        {house{equally, ""}, map[string]float64{"flat1": 133.4, "flat2": 52.6}},
		"equal":              {house{equally, "landlord"}, map[string]float64{"flat1": 123, "flat2": 49, "landlord": 14}},
		"by use":             {house{byUse, "landlord"}, map[string]float64{"flat1": 132, "flat2": 45.1, "landlord": 8.9}},
		"by weights":         {house{byWeights, "landlord"}, map[string]float64{"flat1": 129, "flat2": 45, "landlord": 12}},
		"to the owner":       {house{CommonKey{Divide: ToAccount, Account: "landlord"}, "landlord"}, map[string]float64{"flat1": 105, "flat2": 37, "landlord": 44}},
		"an owner who stays": {house{equally, "flat1"}, map[string]float64{"flat1": 137, "flat2": 49}},
		"owners with no meter in the slot": {
			house{CommonKey{Divide: ToAccount, Account: "club"}, "agency"}, map[string]float64{"flat1": 105, "flat2": 37, "club": 36, "agency": 8},
		},
	} {
		k := keptFor(t, Rules{})
		c.house.settle(k, 0, 30)
		wantSame(t, name, byAccount(k.statements(Query{LastClosed: true})[0], totalOf), c.want)
	}
}

func TestStatementsShowWhereThePartsComeFromAndGo(t *testing.T) {
	k := keptFor(t, Rules{})
	house{equally, "landlord"}.settle(k, 0, 30)
	const emptyFlat = "empty flat2 for landlord"
	only := func(id string) Account {
		return accountIn(t, k.statements(Query{LastClosed: true, Household: id})[0], id)
	}

	flat1 := only("flat1")
	wantSame(t, "the whole and flat 1's part", flat1.Common, &CommonShare{Divide: Equally, Wh: 120_000, Amount: 36e6, Fraction: 0.5})
	wantSame(t, "flat 1's last line", flat1.PricedLines[len(flat1.PricedLines)-1],
		PricedLine{Kind: "common_share", Wh: 60_000, Amount: 18e6, From: june, Until: june.AddDate(0, 1, 0), Of: CommonAccount})
	testbed.WantEqual(t, "flat 1's saving", flat1.Saving.Net, 0)

	wantSame(t, "who paid for the common account", only(CommonAccount).PassedOn,
		[]Passed{{"flat1", 60_000, 18e6}, {"flat2", 40_000, 12e6}, {emptyFlat, 20_000, 6e6}})
	wantSame(t, "who paid for the empty flat", only(emptyFlat).PassedOn, []Passed{{To: "landlord", Amount: 14e6}})

	lines := map[string][2]int64{}
	for _, line := range only("landlord").PricedLines {
		testbed.WantEqual(t, "whose the landlord's "+line.Kind+" is", line.Of, emptyFlat)
		lines[line.Kind] = [2]int64{int64(line.Wh), int64(line.Amount)}
	}
	wantSame(t, "the landlord's lines", lines,
		map[string][2]int64{"grid_import": {10_000, 3e6}, "standing_charge": {0, 5e6}, "common_share": {20_000, 6e6}})
}

func TestTheLastKeyHoldsForThePeriodAlsoForAReaderOfACheckpoint(t *testing.T) {
	k := keptFor(t, Rules{})
	k.store.checkpointEvery = 3
	house{}.settle(k, 0, 5)
	house{key: byWeights}.settle(k, 5, 20)
	afterTheMove := house{key: CommonKey{Divide: ByWeights, Weights: map[string]float64{"flat1": 160}}}
	afterTheMove.settle(k, 20, 25) // 105 kWh, by 160 × 25 days and 40 × 20 days

	want := map[string]float64{"flat1": 26.25, "flat2": 5.25, "common": -31.5}
	wantSame(t, "the book's preview", byAccount(k.Preview(), commonPartOf), want)
	wantSame(t, "the journal's preview", byAccount(k.statements(Query{Open: true})[0], commonPartOf), want)
	k.all(k.Close())
	wantSame(t, "the statement", byAccount(k.statements(Query{LastClosed: true})[0], commonPartOf), want)
	testbed.Must(t, k.store.Journal().Verify())

	house{}.settle(k, 25, 26)
	wantSame(t, "the parts once the key is removed", byAccount(k.Preview(), commonPartOf), map[string]float64{})
}

func TestTheCommonAccountIsDividedWhereTheKeyCannotBeFollowed(t *testing.T) {
	nobodyLivesThere := func(s *Slot) {
		s.Meters[0].Residence = Away
		s.Meters[1].Residence = Away
	}
	for name, c := range map[string]struct {
		key    CommonKey
		change func(*Slot)
		want   map[string]float64
	}{
		"a negative total": {byWeights, func(s *Slot) { s.GridImportWh -= 7000 }, map[string]float64{"flat1": -0.4, "flat2": -0.2, "common": 0.6}},
		"nobody used anything": {byUse, func(s *Slot) {
			s.Meters[0].ImportWh = 0
			s.Meters[1].ImportWh = 0
			s.GridImportWh = 4000
		}, map[string]float64{"flat1": 0.6, "flat2": 0.6, "common": -1.2}},
		"no resident has a weight": {
			CommonKey{Divide: ByWeights, Weights: map[string]float64{"flat9": 1}},
			func(*Slot) {},
			map[string]float64{"flat1": 0.6, "flat2": 0.6, "common": -1.2},
		},
		"nobody lives there":   {equally, nobodyLivesThere, map[string]float64{}},
		"only the owner is in": {CommonKey{Divide: ToAccount, Account: "landlord"}, nobodyLivesThere, map[string]float64{"landlord": 6.55, "common": -6.55}},
	} {
		b, s := NewBook(Rules{}), house{key: c.key}.day(0)
		c.change(&s)
		settle(t, b, s)
		wantSame(t, name, byAccount(b.Preview(), commonPartOf), c.want)
	}
}

func TestACorrectionLandsOnThoseWhoBoreItsPeriodByThatPeriodsKey(t *testing.T) {
	k := keptFor(t, Rules{})
	k.store.checkpointEvery = 1
	house{byWeights, "landlord"}.settle(k, 0, 30)
	closed := k.statements(Query{LastClosed: true})
	july := house{key: equally} // by which flat 1 would pay it all
	july.settle(k, 30, 31)

	k.all(k.Revise(k.store, july.late(3, 20_000, 0, 0)))
	k.all(k.Revise(k.store, july.late(29, 10_000, 0, 0)))
	open := k.statements(Query{Open: true})[0]
	wantSame(t, "the parts of June's 9.00 more", byAccount(open, earlierCommonPartOf),
		map[string]float64{"flat1": 6, "flat2": 2, "empty flat2 for landlord": 1, "landlord": 1})
	wantSame(t, "July's totals", byAccount(open, totalOf), map[string]float64{"flat1": 3 + 1 + 1.5 + 6, "flat2": 2, "landlord": 1})
	wantSame(t, "June's statement", k.statements(Query{LastClosed: true}), closed)
}

func TestALateReadingChangesTheUseByWhichAClosedPeriodWasDivided(t *testing.T) {
	k := keptFor(t, Rules{})
	h := house{byUse, "landlord"}
	h.settle(k, 0, 30)
	k.all(k.Revise(k.store, h.late(5, 100_000, 0, 100_000))) // 36.00 now goes by 300, 190 and 10 kWh
	wantSame(t, "the differences", byAccount(k.Preview(), commonPartOf),
		map[string]float64{"flat1": -5.4, "flat2": 5.58, "empty flat2 for landlord": -0.18})

	k.all(k.Revise(k.store, h.late(6, 100_000, 100_000, 0))) // and then by 400, 190 and 10 kWh
	wantSame(t, "the differences after a second reading", byAccount(k.Preview(), commonPartOf),
		map[string]float64{"flat1": -3, "flat2": 3.3, "empty flat2 for landlord": -0.3})
}

func TestACorrectionOfAPeriodThatHadNoKeyIsNotGivenToTodaysResidents(t *testing.T) {
	k := keptFor(t, Rules{})
	house{}.settle(k, 0, 30)
	july := house{key: equally}
	july.settle(k, 30, 31)
	k.all(k.Revise(k.store, july.late(3, 20_000, 0, 0)))
	wantSame(t, "the totals", byAccount(k.Preview(), totalOf), map[string]float64{"flat1": 3 + 1 + 1.5, "common": 6})
}

func TestCorrectRefusesASlotWhosePeriodItCannotDivideAgain(t *testing.T) {
	b, h := NewBook(Rules{}), house{key: equally}
	booked := settle(t, b, h.day(29))
	_, err := b.Correct(booked[:1], h.late(29, 1000, 0, 0)[0].Late)
	if err == nil || !strings.Contains(err.Error(), "that takes Book.Revise") {
		t.Errorf("got %v, want a refusal that names Book.Revise", err)
	}
}

func TestALateReadingOfAnEmptyHomeGoesToWhoeverBoreItThen(t *testing.T) {
	for name, c := range map[string]struct {
		then, now string
		want      map[string]float64
	}{
		"the same owner": {"landlord", "landlord", map[string]float64{"landlord": 0.9, "common": -0.9}},
		"another owner":  {"landlord", "flat1", map[string]float64{"landlord": 0.9, "common": -0.9}},
		"nobody now":     {"landlord", "", map[string]float64{"landlord": 0.9, "common": -0.9}},
		"nobody then":    {"", "landlord", map[string]float64{}},
	} {
		k := keptFor(t, Rules{})
		house{vacancyOwner: c.then}.settle(k, 29, 30)
		k.all(k.Revise(k.store, house{vacancyOwner: c.now}.late(29, 0, 0, 3000)))
		wantSame(t, name, byAccount(k.Preview(), totalOf), c.want)

		slots, err := k.store.Slots(june)
		testbed.Must(t, err)
		wantSame(t, name+": the record", slots[0].EmptyHomes(), []Meter{{Household: "flat2", ImportWh: 4000, Residence: Away, Vacant: true, VacancyOwner: c.then}})
	}
}

func TestTheNextTenantsMeterCountsForTheEmptyHomeToo(t *testing.T) {
	b, s := NewBook(Rules{}), house{vacancyOwner: "landlord"}.day(25)
	s.Meters = append(s.Meters, Meter{Household: "next", ImportWh: 2000, Residence: Away, SameHomeAs: "flat2"})
	settle(t, b, s)
	wantSame(t, "the totals", byAccount(b.Preview(), totalOf), map[string]float64{"flat1": 3.5, "landlord": 1.4, "common": 0.6})
}

func TestCompactionAndABackupKeepWhatWasPassedOn(t *testing.T) {
	k := keptFor(t, Rules{})
	h := house{byUse, "landlord"}
	h.settle(k, 0, 31)
	k.all(k.Revise(k.store, h.late(5, 100_000, 0, 70_000)))
	h.settle(k, 31, 130)
	before := k.statements(Query{})

	done, err := k.store.Compact(k.SettledUntil(), k.SettledUntil())
	testbed.Must(t, err)
	testbed.WantEqual(t, "compacted periods", done.Periods, 2)
	wantSame(t, "the statements", k.statements(Query{}), before)

	backup, err := k.store.BackUp(Backups{Dir: t.TempDir(), Keep: 1}, june)
	testbed.Must(t, err)
	fromCopy, err := JournalAt(backup.Path).Statements(Query{})
	testbed.Must(t, err)
	wantSame(t, "the backup's statements", fromCopy, before)
}

func TestASlotWhoseCostsCouldNotBePassedOnIsRefused(t *testing.T) {
	for want, h := range map[string]house{
		`"area" is no way to divide`:                     {key: CommonKey{Divide: "area"}},
		`the account "" cannot bear the common account`:  {key: CommonKey{Divide: ToAccount}},
		`a weight of -1 in the common account`:           {key: CommonKey{Divide: ByWeights, Weights: map[string]float64{"flat1": -1}}},
		`the account "common" cannot bear an empty home`: {vacancyOwner: CommonAccount},
		`"empty flat2 for x" cannot bear`:                {key: CommonKey{Divide: ToAccount, Account: "empty flat2 for x"}},
	} {
		_, err := NewBook(Rules{}).Settle(h.day(25))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
