package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/data/series"
	"essd/internal/sim/testbed"
	"essd/telemetry"
)

// story is four billing periods of a landlord's house with three flats, a stairwell, panels and a battery.
// In the second, prices rise, Flat 2 stands empty between two tenants, and the meter of Flat 1 counts too little.
type story struct {
	zone *time.Location
	// period is the value of billing.period, and starts has the start of each and the end of the last.
	period string
	starts [5]time.Time
	// priceRise is the start of the first day with higher prices.
	priceRise time.Time
	// emptyFrom and emptyUntil are the midnights between which nobody lives in Flat 2.
	emptyFrom, emptyUntil time.Time
	// usedWh is what each flat's tenants use in an hour, and solarWh what the roof gives.
	usedWh  [3]func(hour time.Time) float64
	solarWh func(hour time.Time) float64
}

// ownStory is four weeks of made-up homes, across a change of the clocks.
func ownStory(t *testing.T) story {
	t.Helper()
	zone, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(t, err)
	day := func(n int) time.Time { return time.Date(2025, time.March, 17+n, 0, 0, 0, 0, zone) }
	s := story{
		zone: zone, period: "week", starts: [5]time.Time{day(0), day(7), day(14), day(21), day(28)},
		priceRise: day(9), emptyFrom: day(8), emptyUntil: day(12),
	}
	for flat := range s.usedWh {
		s.usedWh[flat] = func(hour time.Time) float64 { return float64(150 + hour.Unix()/3600*int64(97+44*flat)%700) }
	}
	s.solarWh = func(hour time.Time) float64 {
		return max(0, 3500*math.Sin(float64(hour.UTC().Hour()-5)*math.Pi/12))
	}
	return s
}

// sydneyStory is a year of three real homes, whose panels stand in for the landlord's. Flat 2 is empty for November.
func sydneyStory(t *testing.T) story {
	t.Helper()
	zone, err := time.LoadLocation("Australia/Sydney")
	testbed.Must(t, err)
	table, err := series.Load(testbed.Reference(t, "bench/cases/sydney-tou/readings.csv.gz"), "", time.Hour, zone)
	testbed.Must(t, err)
	month := func(n int) time.Time { return time.Date(2010, time.July+time.Month(n), 1, 0, 0, 0, 0, zone) }
	s := story{
		zone: zone, period: "quarter", starts: [5]time.Time{month(0), month(3), month(6), month(9), month(12)},
		priceRise: month(3).AddDate(0, 0, 14), emptyFrom: month(4), emptyUntil: month(5),
	}
	slotOf := func(hour time.Time) int {
		i, _ := table.Index(hour)
		return min(i, table.Len()-1) // the daemon runs on a little after the last reading
	}
	for flat := range s.usedWh {
		s.usedWh[flat] = func(hour time.Time) float64 { return 1e3 * table.LoadKWh[slotOf(hour)][flat] }
	}
	s.solarWh = func(hour time.Time) float64 {
		kWh := table.SolarKWh[slotOf(hour)]
		return 1e3 * (kWh[0] + kWh[1] + kWh[2])
	}
	return s
}

const (
	stairwellW  = 60
	emptyFlatW  = 20
	underCounts = 0.9 // the part that the meter of Flat 1 sees while it is wrong
)

// flatW is the true power of a flat, from 0. It is steady for an hour, and gives whole Wh in each half.
func (s story) flatW(flat int, t time.Time) float64 {
	if flat == 1 && !t.Before(s.emptyFrom) && t.Before(s.emptyUntil) {
		return emptyFlatW
	}
	return even(s.usedWh[flat](t.Truncate(time.Hour)))
}

func even(x float64) float64 { return 2 * math.Round(x/2) }

// missedW is what the faulty meter of Flat 1 does not see.
func (s story) missedW(t time.Time) float64 {
	if t.Before(s.starts[1]) || !t.Before(s.starts[2]) {
		return 0
	}
	return even(s.flatW(0, t) * (1 - underCounts))
}

// connect gives a building the story's loads, and returns their meters.
func (s story) connect(b *building, faultyMeter bool) []hil.Household {
	missedW := func(time.Time) float64 { return 0 }
	if faultyMeter {
		missedW = s.missedW
	}
	b.plant.AddLoad(func(t time.Time) float64 { return stairwellW + missedW(t) })
	return []hil.Household{
		b.meter("house/1", func(t time.Time) float64 { return s.flatW(0, t) - missedW(t) }),
		b.meter("house/2", func(t time.Time) float64 { return s.flatW(1, t) }),
		b.meter("house/3", func(t time.Time) float64 { return s.flatW(2, t) }),
		b.meter(telemetry.ReadingTopic("house", telemetry.SolarMeter("roof")), func(t time.Time) float64 {
			return -even(s.solarWh(t.Truncate(time.Hour)))
		}),
	}
}

// officialReadings gives what the certified meter of Flat 1 has counted in each hour of the second period, as CSV.
func (s story) officialReadings() string {
	var text strings.Builder
	text.WriteString("time,household,load_kwh\n")
	for hour := s.starts[1]; hour.Before(s.starts[2]); hour = hour.Add(time.Hour) {
		fmt.Fprintf(&text, "%s,flat1,%.3f\n", hour.In(s.zone).Format(time.RFC3339), s.flatW(0, hour)/1e3)
	}
	return text.String()
}

// dayOf names the day that is some days after a time.
func (s story) dayOf(t time.Time, daysLater int) string {
	return t.In(s.zone).AddDate(0, 0, daysLater).Format(time.DateOnly)
}

// knowledge is what the treasurer has entered.
type knowledge struct {
	rightAddress, priceRise, move bool
}

// configuration gives the site's file as the treasurer writes it.
func (s story) configuration(b *building, k knowledge) string {
	price := func(before, after string) string {
		if !k.priceRise {
			return before
		}
		return fmt.Sprintf("[{value: %s}, {from: %s, value: %s}]", before, s.dayOf(s.priceRise, 0), after)
	}
	meter := func(flat int) string {
		return fmt.Sprintf("{topic: house/%d, power: {path: power_w, unit: W}, import: {path: import_wh, unit: Wh}, export: {path: export_wh, unit: Wh}}", flat)
	}
	street := "Wrong Street 9"
	if k.rightAddress {
		street = "Example Street 1"
	}
	var movesOut, successor string
	if k.move {
		movesOut = ", moves_out: " + s.dayOf(s.emptyFrom, -1)
		successor = fmt.Sprintf("  - {id: flat2-new, name: Flat 2 (new), address: [Example Street 1], advance_per_month: 70, moves_in: %s, meter: %s}\n",
			s.dayOf(s.emptyUntil, 0), meter(2))
	}
	return `site: {id: house, timezone: ` + s.zone.String() + `, slot: 1h, currency: EUR}
state_dir: state
mqtt: {listen: "` + b.brokerAddress + `"}
ledger: {backup_every: 0s}
controller: {policy: self-consumption, tick: 30m, stale_after: 3h}
grid: {meter: {}}
batteries:
  - {id: cellar, driver: sunspec, url: "` + b.batteryURL + `", capacity_kwh: 10, max_charge_kw: 3, max_discharge_kw: 3, revert_after: 3h}
tariff:
  import_price: ` + price("0.3125", "0.3649") + `
  export_price: 0.082
  periods:
    - {name: Night, from: "22:00", until: "06:00", import_price: ` + price("0.2471", "0.2893") + `}
sharing:
  settlement: at-use
  local_price: ` + price("0.21", "0.24") + `
billing:
  period: ` + s.period + `
  standing_charge_per_day: ` + price("0.41", "0.47") + `
  fixed_cost_per_year: 300
  common: {divide: equal}
  vacancy: {account: landlord}
solar: [{id: roof, owners: {landlord: 1}}]
owners: [{id: landlord, name: The landlord, address: [Example Street 2], share: 1}]
invoices:
  issuer: {name: The landlord, address: [Example Street 2], iban: DE02 1203 0000 0000 2020 51, account: landlord}
  vat: {rate: 0.19}
households:
  - {id: flat1, name: Flat 1, address: [Example Street 1], advance_per_month: 60, meter: ` + meter(1) + `}
  - {id: flat2, name: Wohnung 2, address: [Example Street 1], language: de, advance_per_month: 45, meter: ` + meter(2) + movesOut + `}
  - {id: flat3, name: Wohnung 3, address: [` + street + `], language: de, advance_per_month: 400, meter: ` + meter(3) + `}
` + successor
}

// energyCost is what the supplier asks for the energy of one hour, by the contract that [story.configuration] describes.
func (s story) energyCost(hour time.Time, importWh, exportWh float64) float64 {
	day, night := 0.3125, 0.2471
	if !hour.Before(s.priceRise) {
		day, night = 0.3649, 0.2893
	}
	price := day
	if clock := hour.In(s.zone).Hour(); clock >= 22 || clock < 6 {
		price = night
	}
	return (importWh*price - exportWh*0.082) / 1e3
}

// fixedCharges is the supplier's standing charge and the battery's fixed cost for the whole story.
func (s story) fixedCharges() (total float64) {
	for day := s.starts[0]; day.Before(s.starts[4]); day = day.AddDate(0, 0, 1) {
		standingCharge := 0.41
		if !day.Before(s.priceRise) {
			standingCharge = 0.47
		}
		hours := day.AddDate(0, 0, 1).Sub(day).Hours()
		total += standingCharge + 300*hours/(365*24) // no story is in a leap year
	}
	return total
}

// usedKWh is what each tenant has really used.
func (s story) usedKWh() map[string]float64 {
	used := map[string]float64{}
	for hour := s.starts[0]; hour.Before(s.starts[4]); hour = hour.Add(time.Hour) {
		used["flat1"] += s.flatW(0, hour) / 1e3
		used["flat3"] += s.flatW(2, hour) / 1e3
		switch {
		case hour.Before(s.emptyFrom):
			used["flat2"] += s.flatW(1, hour) / 1e3
		case !hour.Before(s.emptyUntil):
			used["flat2-new"] += s.flatW(1, hour) / 1e3
		}
	}
	return used
}
