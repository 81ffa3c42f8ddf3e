package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// meteredHouse has a home that old leaves on 30 March, and that new moves into on 1 April.
const meteredHouse = `site: {id: s, timezone: Europe/Berlin, currency: EUR, slot: 1h}
state_dir: .
tariff: {import_price: 0.5, export_price: 0.1}
batteries: [{id: main, capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
owners: [{id: landlord}]
households:
  - {id: a, meter_number: 1 ESY 1160 0123}
  - {id: old, moves_out: 2025-03-30, meter: {preset: tasmota, device: flat}}
  - {id: new, moves_in: 2025-04-01, meter: {preset: tasmota, device: flat}}
`

// meteredSite has a ledger from 30 March, a day of 23 hours, to the end of 1 April. Each hour a imports 100 Wh
// and exports 10, except that it imports 300 at 18:00 and is silent at 3:00 on 31 March. The other home imports 200 Wh.
func meteredSite(t *testing.T, extra string) (site string) {
	t.Helper()
	site = testbed.File(t, "site.yaml", meteredHouse+extra)
	cfg, err := config.Load(site, config.ForBilling)
	testbed.Must(t, err)
	store, book, _, err := ledger.Open(filepath.Join(filepath.Dir(site), "ledger.db"), cfg.Rules())
	testbed.Must(t, err)
	var entries []ledger.Entry
	for at := time.Date(2025, 3, 30, 0, 0, 0, 0, cfg.Zone); at.Day() != 2; at = at.Add(time.Hour) {
		end := at.Add(time.Hour)
		slot := ledger.Slot{Start: at, End: end, Price: controller.Price{Import: 0.5, Export: 0.1}, Meters: cfg.Accounts(at, end), Settlement: cfg.Settlement}
		slot.Individual = cfg.Individual
		a := &slot.Meters[0]
		switch {
		case at.Day() == 31 && at.Hour() == 3:
			a.Estimated = true
		case at.Hour() == 18:
			a.ImportWh, a.ExportWh = 300, 10
		default:
			a.ImportWh, a.ExportWh = 100, 10
		}
		for i, h := range cfg.Households {
			if i > 0 && h.HasMeter.Holds(at) {
				slot.Meters[i].ImportWh = 200
			}
		}
		slot.DeriveGrid(0)
		settled, err := book.Settle(slot)
		testbed.Must(t, err)
		entries = append(entries, settled...)
	}
	testbed.Must(t, store.Append(entries, []byte("{}")))
	testbed.Must(t, store.Close())
	return site
}

// hourlyFile has a row with the same values for each hour of 31 March, but for those that are left out.
func hourlyFile(t *testing.T, headings, values string, leftOut ...int) string {
	t.Helper()
	text := "start," + headings + "\n"
	for hour := range 24 {
		if !slices.Contains(leftOut, hour) {
			text += fmt.Sprintf("2025-03-31 %02d:00,%s\n", hour, values)
		}
	}
	return testbed.File(t, "a.csv", text)
}

func importInto(t *testing.T, site string, wantCode int, args ...string) (stdout, stderr string) {
	t.Helper()
	return essd(t, wantCode, append([]string{"ledger", "import", "--config", site}, args...)...)
}

// bookedIn gives the meters of each of a site's slots.
func bookedIn(t *testing.T, site string) (slots []ledger.SlotMeters) {
	t.Helper()
	store, book, _, err := ledger.Open(filepath.Join(filepath.Dir(site), "ledger.db"), ledger.Rules{})
	testbed.Must(t, err)
	defer func() { testbed.Must(t, store.Close()) }()
	testbed.Must(t, store.EachSlot(time.Time{}, func(s ledger.Booked) error {
		slots = append(slots, book.MetersOf(s))
		return nil
	}))
	return slots
}

// march31 is the place of that day's first slot.
const march31 = 23

func TestOfficialReadingsArePreviewedBookedOnceAndRevised(t *testing.T) {
	t.Parallel()
	for _, rule := range []string{"sharing: {settlement: at-close}", "sharing: {settlement: at-use}", "metering: individual"} {
		site := meteredSite(t, rule)
		file := hourlyFile(t, "Import kWh,Export kWh", "0.15,0.02")
		preview, _ := importInto(t, site, 0, file)
		wantText(t, "the preview", preview, "the import of a goes from 2.500 to 3.600 kWh", "+1.100", "+0.250", "Nothing was booked")
		testbed.WantEqual(t, "a slot after the preview", bookedIn(t, site)[march31].Residents["a"].ImportWh, 100)

		importInto(t, site, 0, file, "--yes")
		got := bookedIn(t, site)[march31+3].Residents["a"]
		testbed.WantEqual(t, "the slot that was silent", got, ledger.Meter{Household: "a", ImportWh: 150, ExportWh: 20})
		again, _ := importInto(t, site, 0, file, "--yes")
		wantText(t, "the second time", again, "nothing to book")

		revised, _ := importInto(t, site, 0, hourlyFile(t, "Import kWh", "0.14"), "--yes")
		wantText(t, "the revision", revised, "-0.240", "the export of a is not in the readings, and stays as booked at 0.480 kWh")
		statements, err := ledger.JournalAt(filepath.Join(filepath.Dir(site), "ledger.db")).Statements(ledger.Query{Household: "a"})
		testbed.Must(t, err)
		testbed.WantEqual(t, "March's estimated slots", statements[0].Accounts[0].EstimatedSlots, 1)
		testbed.WantEqual(t, "April's estimated slots", statements[1].Accounts[0].EstimatedSlots, 0)
		testbed.WantEqual(t, "April's import", statements[1].Accounts[0].Metered.ImportWh, 2600+860)
		essd(t, 0, "ledger", "verify", "--config", site)
	}
}

func TestCoarseReadingsKeepTheShapeAndFineOnesAreAddedUp(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		file   string
		flags  []string
		wantWh map[int]ledger.Wh
	}{
		"two counter readings": {
			"time,meter,Import reading kWh\n2025-04-01 00:00,1esy-1160-0123,7000.0\n2025-04-02 00:00,1esy-1160-0123,7005.2\n",
			[]string{"--values", "counter"},
			map[int]ledger.Wh{47: 200, 47 + 18: 600, 46: 100},
		},
		"a day of 23 hours": {"date,Import kWh\n2025-03-29,9\n2025-03-30,5\n", []string{"--from", "2025-03-30"}, map[int]ledger.Wh{0: 200, 17: 600, 22: 200, 23: 100}},
		"a silent slot":     {"date,Import kWh\n2025-03-30,5\n2025-03-31,2.59\n", nil, map[int]ledger.Wh{march31: 100, march31 + 3: 90}},
		"half hours": {
			"start,Import kWh\n2025-04-01 09:30,9\n2025-04-01 10:00,0.3\n2025-04-01 10:30,0.4\n2025-04-01 11:00,9\n", nil,
			map[int]ledger.Wh{47 + 9: 100, 47 + 10: 700, 47 + 11: 100},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := meteredSite(t, "")
			args := append([]string{testbed.File(t, "a.csv", c.file), "--yes"}, c.flags...)
			importInto(t, site, 0, args...)
			slots := bookedIn(t, site)
			for at, want := range c.wantWh {
				testbed.WantEqual(t, fmt.Sprint("the import of slot ", at), slots[at].Residents["a"].ImportWh, want)
			}
			again, _ := importInto(t, site, 0, args...)
			wantText(t, "the second time", again, "nothing to book")
		})
	}
}

func TestAMeterThatChangedHandsIsDividedByTheSlot(t *testing.T) {
	t.Parallel()
	for extra, bearer := range map[string]string{"": "common", "billing: {vacancy: {account: landlord}}": "empty old for landlord"} {
		site := meteredSite(t, extra)
		file := testbed.File(t, "new.csv", "time,Import kWh\n2025-03-30 00:00,100\n2025-04-02 00:00,121.3\n")
		importInto(t, site, 0, file, "--values", "counter", "--yes")
		imports := map[string]ledger.Wh{}
		for _, b := range decoded[[]ledger.Balance](t, "ledger", "balances", "--config", site) {
			imports[b.Household] = b.ImportWh
		}
		for account, hours := range map[string]ledger.Wh{"old": 23, bearer: 24, "new": 24} {
			testbed.WantEqual(t, "the import of "+account, imports[account], 300*hours)
		}
		again, _ := importInto(t, site, 0, file, "--values", "counter", "--yes")
		wantText(t, "the second time", again, "nothing to book")
	}
}

func TestWhatTheOfficialGridMeterShowsBeyondTheHomesIsCommon(t *testing.T) {
	t.Parallel()
	site := meteredSite(t, "")
	file := testbed.File(t, "r.csv", `time,household,load_kwh,pv_kwh
2025-04-01T10:00:00+02:00,AT001,0.5,0
2025-04-01T11:00:00+02:00,AT001,0.6,0
2025-04-01T10:00:00+02:00,a,0.15,0.05
2025-04-01T11:00:00+02:00,a,0.1,0.01
2025-04-01T10:00:00+02:00,roof,0,0
`)
	args := []string{file, "--meter", "AT001=grid", "--skip", "roof", "--yes"}
	stdout, _ := importInto(t, site, 0, args...)
	wantText(t, "the output", stdout, "the export of grid is not in the readings")
	balances := decoded[[]ledger.Balance](t, "ledger", "balances", "--config", site)
	at := slices.IndexFunc(balances, func(b ledger.Balance) bool { return b.Household == ledger.CommonAccount })
	const emptyHomeWh = 24 * 200
	testbed.WantEqual(t, "the common import", balances[at].ImportWh, emptyHomeWh+(500-100-200)+(600-90-200))
	again, _ := importInto(t, site, 0, args...)
	wantText(t, "the second time", again, "nothing to book")
}

func TestOfficialReadingsThatWillNotDoAreRefusedWhole(t *testing.T) {
	t.Parallel()
	site := meteredSite(t, "solar: [{id: roof}]")
	good := hourlyFile(t, "Import kWh", "0.15")
	file := func(text string) string { return testbed.File(t, "a.csv", text) }
	for want, args := range map[string][]string{
		"miss the time from 2025-03-31 05:00 CEST to 2025-03-31 07:00": {good, hourlyFile(t, "Import kWh", "0.3", 5, 6), "--household", "a", "--household", "old"},
		"miss the time from 2025-03-31 23:00":                          {good, hourlyFile(t, "Import kWh", "0.3", 23), "--household", "a", "--household", "grid"},
		"miss the time from 2025-03-30 00:00":                          {good, "--from", "2025-03-30"},
		`export of "a": the readings miss the time from 2025-04-01 11`: {file("start,Import kWh,Export kWh\n2025-04-01 10:00,1,1\n2025-04-01 11:00,1,\n")},
		"miss the time from 2025-04-01 12:00": {
			file("time,Import kWh\n2025-04-01 11:00,900\n2025-04-01 12:00,901\n2025-04-01 13:00,0.5\n2025-04-01 14:00,1\n"), "--values", "counter",
		},
		`no meter is called "stranger"`: {good, good, "--household", "a", "--household", "stranger"},
		`"roof" is a shared array`:      {good, "--household", "roof"},
		`"main" is a battery`:           {good, "--household", "main"},
		"of one meter for the same":     {good, good, "--household", "a", "--household", "1ESY11600123"},
		"settled only until 2025-04-02": {file("date,Import kWh\n2025-04-01,3\n2025-04-02,3\n")},
		"begin only at 2025-03-30":      {file("date,Import kWh\n2025-03-29,3\n2025-03-30,3\n")},
		"lies partly outside the span":  {file("date,Import kWh\n2025-03-30,3\n2025-03-31,3\n"), "--from", "2025-03-30T12:00"},
		"beyond the meter's range":      {hourlyFile(t, "Import kWh", "5000"), "--values", "interval"},
		"own meter has measured 2.500":  {hourlyFile(t, "Import kWh", "150"), "--values", "interval"},
	} {
		_, stderr := importInto(t, site, 1, append(args, "--yes")...)
		wantText(t, "the refusal", stderr, want)
	}
	notes, _ := essd(t, 0, "ledger", "notes", "--config", site)
	testbed.WantEqual(t, "the record", strings.TrimSpace(notes), "Nothing is on record.")
}

func TestARunningDaemonTakesOfficialReadings(t *testing.T) {
	t.Parallel()
	_, batteryURL := serveBattery(t, hil.BatterySpec{CapacityWh: 1e5, InitialSoC: 0.5, MaxChargeW: 5e4, MaxDischargeW: 5e4, ChargeEfficiency: 1, DischargeEfficiency: 1})
	site := siteFile(t, `listen: "127.0.0.1:0"`, batteryURL)
	cfg, err := config.Load(site, config.ForBilling)
	testbed.Must(t, err)
	testbed.Must(t, os.MkdirAll(cfg.StateDir, 0o700))
	store, book, _, err := ledger.Open(cfg.LedgerPath(), cfg.Rules())
	testbed.Must(t, err)
	end := time.Now().Truncate(cfg.Slot)
	start := end.Add(-cfg.Slot)
	entries, err := book.Settle(ledger.Slot{Start: start, End: end, Price: controller.Price{Import: 0.3}, Meters: cfg.Accounts(start, end)})
	testbed.Must(t, err)
	testbed.Must(t, store.Append(entries, []byte("{}")))
	testbed.Must(t, store.Close())

	inBackground(t, "run", "--config", site)
	awaitStatus(t, site, "main")
	file := testbed.File(t, "a.csv", fmt.Sprintf("start,end,Import Wh\n%s,%s,40\n", start.Format(time.RFC3339), end.Format(time.RFC3339)))
	importInto(t, site, 0, file, "--yes")
	testbed.WantEqual(t, "a's import", decoded[[]ledger.Balance](t, "ledger", "balances", "--config", site)[0].ImportWh, 40)
	again, _ := importInto(t, site, 0, file, "--yes")
	wantText(t, "the second time", again, "nothing to book")
}

func TestAnImportWaitsForTheMoveByWhichLateReadingsWereBooked(t *testing.T) {
	t.Parallel()
	for _, late := range []ledger.Meter{{Household: "new", ImportWh: 50}, {Household: "old", ImportWh: 50, Residence: ledger.Away}} {
		site := meteredSite(t, "")
		store, book, resume, err := ledger.Open(filepath.Join(filepath.Dir(site), "ledger.db"), ledger.Rules{})
		testbed.Must(t, err)
		entries, err := book.Revise(store, []ledger.Correction{{Start: book.FirstStart(), Late: ledger.Late{Meters: []ledger.Meter{late}}}})
		testbed.Must(t, err)
		testbed.Must(t, store.Append(entries, resume))
		testbed.Must(t, store.Close())
		file := testbed.File(t, "new.csv", "time,Import kWh\n2025-03-30 00:00,100\n2025-04-02 00:00,121.3\n")
		_, stderr := importInto(t, site, 1, file, "--values", "counter", "--yes")
		wantText(t, "the refusal", stderr, "essd ledger rerate")
	}
}

func TestGenerationIsBilledAsExportOnlyOnRequest(t *testing.T) {
	t.Parallel()
	site := meteredSite(t, "")
	file := hourlyFile(t, "Generation kWh", "0.15")
	_, stderr := importInto(t, site, 1, file)
	wantText(t, "the refusal", stderr, `--column "Generation kWh=export"`)
	stdout, _ := importInto(t, site, 0, file, "--column", "Generation kWh=export")
	wantText(t, "the preview", stdout, "the export of a goes from")
}
