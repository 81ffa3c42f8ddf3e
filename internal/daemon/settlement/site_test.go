package settlement

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/billing/counter"
	"essd/internal/config"
	"essd/internal/daemon/battery"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

const minute, hour = time.Minute, time.Hour

var (
	epoch      = time.Date(2025, 1, 30, 20, 0, 0, 0, time.UTC)
	errRefused = errors.New("the test refuses it")
	roof       = telemetry.SolarMeter("roof")
)

// mainBattery and common are names of loads, beside those of the meters.
const mainBattery, common = "battery", "common"

// load is a net import in W, by the time since the epoch. For the battery it is the charging power.
type load func(at time.Duration) float64

func steady(powerW float64) load { return func(time.Duration) float64 { return powerW } }

// burst is one power from a time up to another, and another power for the rest.
func burst(powerW float64, from, until time.Duration, otherwiseW float64) load {
	return func(at time.Duration) float64 {
		if at >= from && at < until {
			return powerW
		}
		return otherwiseW
	}
}

// fault changes what a meter reports from a time up to another.
type fault struct {
	meter       string
	from, until time.Duration
	silent      bool
	inWh, outWh float64
}

// setting describes a site. The import price is 0.5 in its second hour, and 0.1 otherwise.
type setting struct {
	// households and extra are parts of the configuration. The households are a and b by default.
	households, extra string
	demandChargePerKW float64
	loads             map[string]load
	faults            []fault
	// hourly meters report only on the hour, and the others each minute.
	hourly map[string]bool
}

// site is a keeper with a real ledger, and meters that the test reads. Each step waits for the keeper.
type testSite struct {
	*testing.T
	setting
	dir    string
	cfg    *site.Config
	counts *Counts
	meters map[string]*Meter
	keeper *Keeper
	store  *ledger.Store

	at time.Duration
	// countersWh has each meter's true import and export.
	countersWh  map[string][2]float64
	alarms      map[string]string
	clockUnsure bool
	// absurdPrices are beyond what the ledger takes.
	absurdPrices bool
	// beforeBooking is called between each look and its booking, which it may refuse.
	beforeBooking func(what booking) error
	refusesCloses bool
}

// booking is a slot, or else some corrections, on the way into the book.
type booking struct {
	slot        *ledger.Slot
	corrections []ledger.Correction
}

func newSite(t *testing.T, s setting) *testSite {
	t.Helper()
	w := &testSite{T: t, setting: s, dir: t.TempDir(), countersWh: map[string][2]float64{}}
	w.start()
	t.Cleanup(func() { _ = w.stop() }) // a test may leave a failure standing
	return w
}

func (w *testSite) now() time.Time { return epoch.Add(w.at) }

func (w *testSite) parse() {
	w.Helper()
	var err error
	w.cfg, err = config.Parse("site.yaml", fmt.Appendf(nil, `
site: {id: s, timezone: UTC}
state_dir: %s
mqtt: {listen: "127.0.0.1:0"}
controller: {tick: 10s, stale_after: 2m}
tariff: {import_price: 0.3, export_price: 0.05, demand_charge_per_kw: %g}
batteries: [{id: main, driver: sunspec, url: "tcp://127.0.0.1:1", capacity_kwh: 1000, max_charge_kw: 500, max_discharge_kw: 500}]
households: [%s]
ledger: {backup_every: 0s}
%s`, w.dir, w.demandChargePerKW, cmp.Or(w.households, "{id: a}, {id: b}"), w.extra), config.ForRun)
	testbed.Must(w, err)
}

// At makes the site its own tariff.
func (w *testSite) At(t time.Time) (controller.Price, bool) {
	if w.absurdPrices {
		return controller.Price{Import: 1e9}, true
	}
	return controller.Price{Import: burst(0.5, hour, 2*hour, 0.1)(t.Sub(epoch)), Export: burst(0.2, hour, 2*hour, 0.05)(t.Sub(epoch))}, true
}

func (w *testSite) start() {
	w.Helper()
	w.parse()
	store, book, resume, err := ledger.Open(w.cfg.LedgerPath(), w.cfg.Rules())
	testbed.Must(w, err)
	var stored State
	if len(resume) > 0 {
		testbed.Must(w, json.Unmarshal(resume, &stored))
	}
	w.store, w.alarms = store, map[string]string{}
	w.counts = NewCounts(w.cfg, stored, w.now)
	w.meters = w.counts.Configure(w.cfg, tariff.Set{"": w})
	w.keeper = Start(Options{
		Config: w.cfg, Site: w, Counts: w.counts, Store: store, Book: book, Now: w.now,
		Faults: Faults{Booker: func(b *ledger.Book) Booker { return watchedBook{b, w} }},
	})
}

func (w *testSite) stop() error { return errors.Join(w.keeper.Close(), w.store.Close()) }

func (w *testSite) restart() {
	w.Helper()
	_ = w.stop() // what could not be booked is stored all the same
	w.start()
}

func (w *testSite) reload(households string) {
	w.Helper()
	w.households = households
	w.parse()
	w.meters = w.counts.Configure(w.cfg, tariff.Set{"": w})
}

func (w *testSite) ClockIsSure() bool                { return !w.clockUnsure }
func (w *testSite) PublishCredits(*ledger.Book)      {}
func (w *testSite) SharePeaks(*ledger.Book)          {}
func (w *testSite) SetAlarm(subject, message string) { w.alarms[subject] = message }

func (w *testSite) ToStore() ([]byte, []ledger.Note, error) {
	state, notes := w.counts.Snapshot()
	resume, err := json.Marshal(state)
	return resume, notes, err
}

// watchedBook lets a site refuse, or disturb, each booking.
type watchedBook struct {
	*ledger.Book
	site *testSite
}

func (b watchedBook) ask(what booking) error {
	if b.site.beforeBooking == nil {
		return nil
	}
	return b.site.beforeBooking(what)
}

func (b watchedBook) Settle(slot ledger.Slot) ([]ledger.Entry, error) {
	if err := b.ask(booking{slot: &slot}); err != nil {
		return nil, err
	}
	entries, err := b.Book.Settle(slot)
	if err == nil && b.site.refusesCloses && slot.End.Equal(epoch.Add(4*hour)) {
		return entries, errRefused // the book's own period is longer, so it has not closed
	}
	return entries, err
}

func (b watchedBook) Close() ([]ledger.Entry, error) {
	if b.site.refusesCloses {
		return nil, errRefused
	}
	return b.Book.Close()
}

func (b watchedBook) Revise(history ledger.History, corrections []ledger.Correction) ([]ledger.Entry, error) {
	if err := b.ask(booking{corrections: corrections}); err != nil {
		return nil, err
	}
	return b.Book.Revise(history, corrections)
}

// reading is what a meter reports now, if anything.
func (w *testSite) reading(name string) (r counter.Reading, sent bool) {
	wh := w.countersWh[name]
	inWh, outWh := 5e5+math.Round(wh[0]), 7e4+math.Round(wh[1])
	sent = !w.hourly[name] || w.at%hour == 0
	for _, f := range w.faults {
		if f.meter == name && w.at >= f.from && w.at < f.until {
			sent = sent && !f.silent
			inWh += f.inWh
			outWh += f.outWh
		}
	}
	return counter.Reading{At: w.now(), InWh: &inWh, OutWh: &outWh}, sent
}

func (w *testSite) report() {
	for name, m := range w.meters {
		r, sent := w.reading(name)
		if !sent {
			continue
		}
		if name == telemetry.GridMeter {
			w.counts.HeardGrid(w.now())
		}
		m.Observe(r)
	}
}

// tick gives the battery's counters, a Peukert loss of 1 Wh, and its stored energy.
func (w *testSite) tick() {
	wh := w.countersWh[mainBattery]
	sample := battery.Sample{StoredKWh: controller.Known(500 + (wh[0]-wh[1])/1e3)}
	if r, sent := w.reading(mainBattery); sent {
		sample.From, sample.At = r.At.Add(-minute), r.At
		sample.ChargedWh, sample.DischargedWh = r.InWh, r.OutWh
		sample.PowerW = new(0.0)
		sample.PeukertWh = 1
	}
	w.counts.RecordTick(Tick{Since: w.now().Add(-minute), Batteries: []battery.Sample{sample}})
}

// flow lets a minute pass.
func (w *testSite) flow() {
	count := func(name string, powerW float64) {
		wh := w.countersWh[name]
		w.countersWh[name] = [2]float64{wh[0] + max(powerW, 0)/60, wh[1] + max(-powerW, 0)/60}
	}
	var gridW float64
	for name, powerW := range w.loads {
		count(name, powerW(w.at))
		gridW += powerW(w.at)
	}
	count(telemetry.GridMeter, gridW)
	w.at += minute
}

// runUntil steps by minutes until a time after the epoch has had its readings and its settlement.
func (w *testSite) runUntil(at time.Duration) {
	w.Helper()
	for w.at <= at {
		w.report()
		w.tick()
		w.keeper.SettleUntil(w.now(), w.counts.Unsaved())
		w.read(func(*ledger.Book, *ledger.Store) {})
		w.flow()
	}
}

func (w *testSite) read(look func(*ledger.Book, *ledger.Store)) {
	w.Helper()
	testbed.Must(w, w.keeper.Read(w.Context(), func(b *ledger.Book, s *ledger.Store) error { look(b, s); return nil }))
}

// accounts are those that are stored, after an audit.
func (w *testSite) accounts() ledger.Summary {
	w.Helper()
	s, err := w.keeper.Journal().Audit()
	testbed.Must(w, err)
	return s
}

func (w *testSite) wantAlarm(subject, text string) {
	w.Helper()
	got := w.alarms[subject]
	if !strings.Contains(got, text) || (got == "") != (text == "") {
		w.Errorf("at %s the alarm %q is %q, want %q", w.at, subject, got, text)
	}
}

func (w *testSite) wantSettledUntil(at time.Duration) {
	w.Helper()
	if got := w.accounts().Until.Sub(epoch); got != at {
		w.Errorf("the accounts are settled until %s, want %s", got, at)
	}
}

func (w *testSite) balances() map[string]ledger.Balance {
	w.Helper()
	byID := map[string]ledger.Balance{}
	for _, b := range w.accounts().Balances {
		byID[b.Household] = b
	}
	return byID
}

// wantSameEnergyAs wants every meter's total to be that of another site, to the Wh, and no booking to have failed.
func (w *testSite) wantSameEnergyAs(other *testSite) {
	w.Helper()
	same := func(what string, gotWh, wantWh ledger.Wh) {
		w.Helper()
		if gotWh != wantWh {
			w.Errorf("%s is %d Wh, want %d", what, gotWh, wantWh)
		}
	}
	got, want := w.accounts(), other.accounts()
	same("the grid's net import", got.GridImportWh-got.GridExportWh, want.GridImportWh-want.GridExportWh)
	same("the charge", got.ChargeWh, want.ChargeWh)
	same("the discharge", got.DischargeWh, want.DischargeWh)
	same("the stored energy", got.StoredWh, want.StoredWh)
	var gotSolarWh, wantSolarWh ledger.Wh
	balances := w.balances()
	for _, wanted := range want.Balances {
		b := balances[wanted.Household]
		same(wanted.Household+"'s metered energy", b.ImportWh-b.ExportWh+b.SolarWh, wanted.ImportWh-wanted.ExportWh+wanted.SolarWh)
		gotSolarWh += b.SolarWh
		wantSolarWh += wanted.SolarWh
	}
	same("the array's energy", gotSolarWh, wantSolarWh)
	for _, subject := range []string{diskAlarm, slotAlarm, correctionAlarm} {
		w.wantAlarm(subject, "")
	}
}

// wantSameAs also wants the same bills, within an amount.
func (w *testSite) wantSameAs(other *testSite, within float64) {
	w.Helper()
	w.wantSameEnergyAs(other)
	balances := w.balances()
	for id, want := range other.balances() {
		if got := balances[id].Bill; math.Abs((got - want.Bill).Units()) > within {
			w.Errorf("%s's bill is %s, want %s", id, got, want.Bill)
		}
	}
}

// sound runs the same site without its meters' faults, until a time.
func (s setting) sound(t *testing.T, until time.Duration) *testSite {
	t.Helper()
	s.faults = nil
	w := newSite(t, s)
	w.runUntil(until)
	return w
}

// underEachRule runs a test for each way of settling credits. It gives the line of the configuration.
func underEachRule(t *testing.T, test func(t *testing.T, sharing string)) {
	t.Helper()
	for _, rule := range []string{"at-close", "at-use"} {
		t.Run(rule, func(t *testing.T) {
			t.Parallel()
			test(t, "\nsharing: {settlement: "+rule+"}")
		})
	}
}
