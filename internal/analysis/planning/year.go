package planning

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/analysis/backtest"
	"essd/internal/site"
)

const (
	dayLength     = 24 * time.Hour
	daysPerYear   = 365
	monthsPerYear = 12
)

// Year is the days that stand for a year in a plan.
type Year struct {
	// Households has the players' ids. It ends with the owners, where they are planned for by themselves.
	Households []string
	Step       time.Duration
	Days       []Day
	// RecordedDays is how many whole days the Days were picked from.
	RecordedDays int
	// Months has, for each month that the recorded days touch, how many months of a year it stands for.
	Months []float64
	// Notes say where the data had to be adjusted.
	Notes []string

	// meanDemandChargePerKW is the mean over the recorded days, since a plan has one charge for its year.
	meanDemandChargePerKW float64
	// recorded is nil for a year that was not made from readings.
	recorded *recordedBills
}

// netted gives a copy of the year in which a step's import and export cancel.
func (y *Year) netted() *Year {
	netted := *y
	netted.Days = slices.Clone(y.Days)
	for d := range netted.Days {
		netted.Days[d].slots = nil
	}
	return &netted
}

func (y *Year) steps() int { return int(dayLength / y.Step) }

// CheckStep fails unless readings in slots of one length can be planned in steps of another.
func CheckStep(step, slot time.Duration) error {
	if step < slot || step%slot != 0 || dayLength%step != 0 {
		return fmt.Errorf("a step of %s must be whole slots of %s, and divide a day", step, slot)
	}
	return nil
}

// Players says who has a load and a generation of their own in a plan.
type Players int

const (
	// Households makes only the households players. They use an owner's part of the arrays equally.
	Households Players = iota
	// HouseholdsAndOwners also makes each owner a player, with no load, whose generation is its part of the arrays.
	HouseholdsAndOwners
)

// NewYear picks at most maxDays representative days from recorded data, or all its days if that is zero.
// It fails if the step does not suit the slots, if the data has no whole day, or if a price is missing.
func NewYear(cfg *site.Config, data backtest.Data, step time.Duration, maxDays int, players Players) (*Year, error) {
	if err := CheckStep(step, data.Table.Slot); err != nil {
		return nil, err
	}
	cfg = cfg.WithHouseholds(data.Table.Households)
	y := &Year{Households: data.Table.Households, Step: step}
	reader := dayReader{year: y, cfg: cfg, data: data, arrayFractions: cfg.HouseholdFractions}
	if players == HouseholdsAndOwners {
		y.Households = cfg.AccountIDs()
		reader.arrayFractions = cfg.AccountFractions
	}
	if err := reader.readDays(); err != nil {
		return nil, err
	}
	y.RecordedDays = len(y.Days)
	if y.RecordedDays == 0 {
		return nil, errors.New("the readings have no whole day, from midnight to midnight in " + cfg.Zone.String())
	}
	var err error
	y.recorded, err = reader.readBills()
	if err != nil {
		return nil, err
	}

	if reader.cappedSteps > 0 {
		y.addNote("In %d steps export paid more than import cost, and is planned at the import price.", reader.cappedSteps)
	}
	if y.RecordedDays < daysPerYear*9/10 {
		y.addNote("The %d recorded days are scaled to a year, so seasons that they lack are not planned for.", y.RecordedDays)
	}
	y.weighDays()
	y.averageDemandCharge(cfg.DemandChargePerKW)
	if maxDays > 0 && maxDays < len(y.Days) {
		hasDemandCharge := y.meanDemandChargePerKW > 0
		y.Days = representatives(y.Days, maxDays, hasDemandCharge)
	}
	return y, nil
}

func (y *Year) addNote(format string, count int) {
	y.Notes = append(y.Notes, fmt.Sprintf(format, count))
}

// averageDemandCharge finds the mean demand charge of the recorded days, and notes if they differ in it.
func (y *Year) averageDemandCharge(charge site.Dated[float64]) {
	first := charge.At(y.Days[0].Start)
	var excess float64
	differing := 0
	for _, day := range y.Days {
		if perKW := charge.At(day.Start); perKW != first {
			excess += perKW - first
			differing++
		}
	}
	y.meanDemandChargePerKW = first + excess/float64(len(y.Days))
	if differing > 0 {
		y.addNote("The demand charge changes within the %d recorded days, and is planned at its mean.", len(y.Days))
	}
}

// weighDays makes each recorded day stand for an equal part of the year, and each month for that of its days.
func (y *Year) weighDays() {
	for d := range y.Days {
		day := &y.Days[d]
		isNewMonth := d == 0 || y.Days[d-1].Start.Month() != day.Start.Month()
		if isNewMonth {
			y.Months = append(y.Months, 0)
		}
		month := len(y.Months) - 1
		day.Months = []int{month}
		day.PerYear = daysPerYear / float64(y.RecordedDays)
		y.Months[month] += monthsPerYear / float64(y.RecordedDays)
	}
}

// dayReader cuts recorded slots into a year's days and steps.
type dayReader struct {
	year *Year
	cfg  *site.Config
	data backtest.Data
	// arrayFractions gives each player's fraction of an array with some owners, in the slot that begins at start.
	arrayFractions func(owners map[string]float64, start time.Time) []float64
	// cappedSteps counts the steps whose export price was lowered to the import price.
	cappedSteps int
}

func (r *dayReader) slotsPerDay() int { return int(dayLength / r.data.Table.Slot) }

// readDays adds every whole local day to the year. It leaves out the days of a clock change, which no
// other day is like.
func (r *dayReader) readDays() error {
	table := r.data.Table
	for first := r.data.First; first+r.slotsPerDay() <= r.data.End; first++ {
		start := table.Time(first).In(r.cfg.Zone)
		beginsDay := start.Add(-table.Slot).Day() != start.Day()
		if !beginsDay {
			continue
		}
		has24Hours := start.AddDate(0, 0, 1).Equal(table.Time(first + r.slotsPerDay()))
		if !has24Hours {
			continue
		}
		day, err := r.readDay(first, start)
		if err != nil {
			return err
		}
		r.year.Days = append(r.year.Days, day)
	}
	return nil
}

// readDay gives the day that begins at start, which is the slot first.
func (r *dayReader) readDay(first int, start time.Time) (Day, error) {
	prices, err := r.pricesByTariff(start)
	if err != nil {
		return Day{}, err
	}
	day := Day{Start: start, SitePrices: prices[siteTariff]}
	table := r.data.Table
	end := first + r.slotsPerDay()
	for h, home := range r.cfg.Households {
		day.LoadKWh = append(day.LoadKWh, r.sumIntoSteps(table.LoadKWh[first:end], h))
		day.SolarKWh = append(day.SolarKWh, r.sumIntoSteps(table.SolarKWh[first:end], h))
		day.Prices = append(day.Prices, prices[home.Tariff])
	}
	owners := len(r.year.Households) - len(r.cfg.Households)
	for range owners {
		day.LoadKWh = append(day.LoadKWh, make([]float64, r.year.steps()))
		day.SolarKWh = append(day.SolarKWh, make([]float64, r.year.steps()))
		day.Prices = append(day.Prices, day.SitePrices)
	}
	r.addArrays(day, first)
	for i := first; i < end; i++ {
		day.slots = append(day.slots, r.exchangesIn(i))
	}
	return day, nil
}

func (r *dayReader) stepOf(slotOfDay int) int {
	slotsPerStep := int(r.year.Step / r.data.Table.Slot)
	return slotOfDay / slotsPerStep
}

// sumIntoSteps takes a day's energy by slot and household, and gives one household's by step.
func (r *dayReader) sumIntoSteps(kWh [][]float64, household int) []float64 {
	sums := make([]float64, r.year.steps())
	for slot, homes := range kWh {
		sums[r.stepOf(slot)] += homes[household]
	}
	return sums
}

// addArrays gives each player its part of the shared arrays, on a day that begins with the slot first.
func (r *dayReader) addArrays(day Day, first int) {
	table := r.data.Table
	for _, a := range table.Arrays {
		for slot := range r.slotsPerDay() {
			i := first + slot
			t := r.stepOf(slot)
			for player, fraction := range r.arrayFractions(a.Owners, table.Time(i)) {
				day.LoadKWh[player][t] += fraction * a.LoadKWh[i]
				day.SolarKWh[player][t] += fraction * a.SolarKWh[i]
			}
		}
	}
}

// siteTariff is the id of the site's own tariff.
const siteTariff = ""

// pricesByTariff gives a day's prices under the site's tariff, and under each that a household has.
func (r *dayReader) pricesByTariff(start time.Time) (map[string][]controller.Price, error) {
	ids := []string{siteTariff}
	for _, home := range r.cfg.Households {
		ids = append(ids, home.Tariff)
	}
	byTariff := map[string][]controller.Price{}
	for _, id := range ids {
		if byTariff[id] != nil {
			continue
		}
		tariff := r.data.Tariffs[id]
		if tariff == nil {
			return nil, fmt.Errorf("there are no prices for the tariff %q", id)
		}
		prices, err := r.meanPrices(tariff, start)
		if err != nil {
			return nil, err
		}
		r.capExport(prices)
		byTariff[id] = prices
	}
	return byTariff, nil
}

// meanPrices gives a tariff's mean price in each step of a day.
func (r *dayReader) meanPrices(tariff controller.Tariff, start time.Time) ([]controller.Price, error) {
	slotLength := r.data.Table.Slot
	weight := float64(slotLength) / float64(r.year.Step)
	means := make([]controller.Price, r.year.steps())
	for slot := range r.slotsPerDay() {
		at := start.Add(time.Duration(slot) * slotLength)
		price, known := tariff.At(at)
		if !known {
			return nil, noPriceError(at)
		}
		mean := &means[r.stepOf(slot)]
		mean.Import += weight * price.Import
		mean.Export += weight * price.Export
	}
	return means, nil
}

// capExport caps export at the import price, or a model would earn without end by doing both at once.
func (r *dayReader) capExport(prices []controller.Price) {
	for t, price := range prices {
		if price.Export > price.Import {
			prices[t].Export = price.Import
			r.cappedSteps++
		}
	}
}
