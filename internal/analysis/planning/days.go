// Package planning answers what comes before a battery is bought: how large, who pays what, where it
// should stand, and at what rent. It plans with perfect foresight, on days that stand for a year.
package planning

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/data/series"
)

const daysPerYear = 365

// Day is one day of a community, in steps.
type Day struct {
	Start time.Time
	// PerYear is how many days of a year it stands for, and Months in which of the months those lie.
	PerYear float64
	Months  []int
	// LoadKWh, SolarKWh and Prices are by household, then step. SitePrices are those of the site's own tariff.
	LoadKWh, SolarKWh [][]float64
	Prices            [][]controller.Price
	SitePrices        []controller.Price
}

func (d Day) netKWh(household, step int) float64 {
	return d.LoadKWh[household][step] - d.SolarKWh[household][step]
}

// Year is the days that stand for one.
type Year struct {
	// Households ends with the owners, where they are planned for by themselves.
	Households []string
	Step       time.Duration
	Days       []Day
	// RecordedDays is how many whole days they were picked from.
	RecordedDays int
	// Months has, for each month that those touch, how many months of a year it stands for.
	Months []float64
	// Notes say where the data had to be bent.
	Notes []string
}

// CheckStep says whether readings in slots can be planned in steps of some length.
func CheckStep(step, slot time.Duration) error {
	if step < slot || step%slot != 0 || (24*time.Hour)%step != 0 {
		return fmt.Errorf("a step of %s must be whole slots of %s, and divide a day", step, slot)
	}
	return nil
}

// Parties says who has a load and a generation of their own in a plan.
type Parties int

const (
	// Households use an owner's part of the arrays equally.
	Households Parties = iota
	// HouseholdsAndOwners makes each owner a party with no load, whose generation is its part of the arrays.
	HouseholdsAndOwners
)

// NewYear picks at most some days from recorded data, or all of them if that is zero.
func NewYear(cfg *site.Config, data backtest.Data, step time.Duration, days int, parties Parties) (*Year, error) {
	if err := CheckStep(step, data.Table.Slot); err != nil {
		return nil, err
	}
	cfg = cfg.WithHouseholds(data.Table.Households)
	y := &Year{Households: data.Table.Households, Step: step}
	fractions := cfg.HouseholdFractions
	if parties == HouseholdsAndOwners {
		y.Households, fractions = cfg.AccountIDs(), cfg.AccountFractions
	}
	if err := y.cut(cfg, data, fractions); err != nil {
		return nil, err
	}
	if y.RecordedDays = len(y.Days); y.RecordedDays == 0 {
		return nil, errors.New("the readings have no whole day, from midnight to midnight in " + cfg.Zone.String())
	}
	if y.RecordedDays < daysPerYear*9/10 {
		y.Notes = append(y.Notes, fmt.Sprintf("The %d recorded days are scaled to a year, so seasons that they lack are not planned for.", y.RecordedDays))
	}
	for i := range y.Days {
		y.Days[i].PerYear = daysPerYear / float64(y.RecordedDays)
		y.Months[y.Days[i].Months[0]] += 12 / float64(y.RecordedDays)
	}
	if days > 0 && days < len(y.Days) {
		y.Days = representatives(y.Days, days, cfg.DemandChargePerKW > 0)
	}
	return y, nil
}

// arrayFractions gives each party's fraction of an array with some owners, in the slot that begins at start.
type arrayFractions func(owners map[string]float64, start time.Time) []float64

// cut leaves out the days of a clock change, which have no like.
func (y *Year) cut(cfg *site.Config, data backtest.Data, fractions arrayFractions) error {
	table, perDay := data.Table, int(24*time.Hour/data.Table.Slot)
	capped := 0
	for i := data.First; i+perDay <= data.End; i++ {
		start := table.Time(i).In(cfg.Zone)
		if start.Add(-table.Slot).Day() == start.Day() || !start.AddDate(0, 0, 1).Equal(table.Time(i+perDay)) {
			continue
		}
		if len(y.Days) == 0 || y.Days[len(y.Days)-1].Start.Month() != start.Month() {
			y.Months = append(y.Months, 0)
		}
		d, byTariff := Day{Start: start, Months: []int{len(y.Months) - 1}}, map[string][]controller.Price{}
		for _, id := range append([]string{""}, tariffsOf(cfg)...) {
			if byTariff[id] != nil {
				continue
			}
			if data.Tariffs[id] == nil {
				return fmt.Errorf("there are no prices for the tariff %q", id)
			}
			var err error
			if byTariff[id], err = y.prices(data.Tariffs[id], start, table.Slot, &capped); err != nil {
				return err
			}
		}
		d.SitePrices = byTariff[""]
		for h, home := range cfg.Households {
			d.LoadKWh, d.SolarKWh = append(d.LoadKWh, y.summed(table.LoadKWh[i:i+perDay], h)), append(d.SolarKWh, y.summed(table.SolarKWh[i:i+perDay], h))
			d.Prices = append(d.Prices, byTariff[home.Tariff])
		}
		for range y.Households[len(cfg.Households):] {
			d.LoadKWh = append(d.LoadKWh, make([]float64, y.steps()))
			d.SolarKWh = append(d.SolarKWh, make([]float64, y.steps()))
			d.Prices = append(d.Prices, d.SitePrices)
		}
		y.addArrays(d, table, i, fractions)
		y.Days = append(y.Days, d)
	}
	if capped > 0 {
		y.Notes = append(y.Notes, fmt.Sprintf("In %d steps export paid more than import cost, and is planned at the import price.", capped))
	}
	return nil
}

// addArrays gives each party its part of the table's arrays, on a day that begins with the slot first.
func (y *Year) addArrays(d Day, table *series.Table, first int, fractions arrayFractions) {
	perDay, perStep := int(24*time.Hour/table.Slot), int(y.Step/table.Slot)
	for _, a := range table.Arrays {
		for slot := range perDay {
			i, step := first+slot, slot/perStep
			for party, fraction := range fractions(a.Owners, table.Time(i)) {
				d.LoadKWh[party][step] += fraction * a.LoadKWh[i]
				d.SolarKWh[party][step] += fraction * a.SolarKWh[i]
			}
		}
	}
}

func tariffsOf(cfg *site.Config) (ids []string) {
	for _, h := range cfg.Households {
		ids = append(ids, h.Tariff)
	}
	return ids
}

func (y *Year) steps() int { return int(24 * time.Hour / y.Step) }

func (y *Year) summed(kWh [][]float64, household int) []float64 {
	sums := make([]float64, y.steps())
	for slot, homes := range kWh {
		sums[slot*len(sums)/len(kWh)] += homes[household]
	}
	return sums
}

// prices caps export at the import price, or a programme would earn without end by doing both at once.
func (y *Year) prices(tariff controller.Tariff, start time.Time, slot time.Duration, capped *int) ([]controller.Price, error) {
	means := make([]controller.Price, y.steps())
	for at := time.Duration(0); at < 24*time.Hour; at += slot {
		price, known := tariff.At(start.Add(at))
		if !known {
			return nil, fmt.Errorf("there is no price for %s", start.Add(at).Format(time.RFC3339))
		}
		mean, part := &means[at/y.Step], float64(slot)/float64(y.Step)
		mean.Import, mean.Export = mean.Import+part*price.Import, mean.Export+part*price.Export
	}
	for i, p := range means {
		if p.Export > p.Import {
			means[i].Export, *capped = p.Import, *capped+1
		}
	}
	return means, nil
}

// priceScale is the mean size of its prices, or 1 if energy is free.
func (d Day) priceScale() (scale float64) {
	for _, p := range d.SitePrices {
		scale += max(math.Abs(p.Import), math.Abs(p.Export)) / float64(len(d.SitePrices))
	}
	return cmp.Or(scale, 1)
}

// peakKWh is the community's highest net load in a step.
func (d Day) peakKWh() float64 { return slices.Max(d.pooledKWh()) }

func (d Day) pooledKWh() []float64 {
	netKWh := make([]float64, len(d.SitePrices))
	for h := range d.LoadKWh {
		for t := range netKWh {
			netKWh[t] += d.netKWh(h, t)
		}
	}
	return netKWh
}

// profile is what a day is compared by, in money: the community's net load at the mean price, and
// the prices on the mean size of that load.
func (d Day) profile(meanPrice, meanKWh float64) (profile []float64) {
	for t, kWh := range d.pooledKWh() {
		profile = append(profile, kWh*meanPrice, d.SitePrices[t].Import*meanKWh, d.SitePrices[t].Export*meanKWh)
	}
	return profile
}

func distance(a, b []float64) (squares float64) {
	for i := range a {
		squares += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(squares)
}
