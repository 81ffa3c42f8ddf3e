package parse

import (
	"errors"
	"slices"
)

// Order is the order of the day, the month and the year in a date.
type Order int

// The orders of a date. Unordered means that the order is not known, or does not matter.
const (
	Unordered Order = iota
	DayFirst
	MonthFirst
	YearFirst
)

var orders = [...]Order{DayFirst, MonthFirst, YearFirst}

// String gives the order as it reads in a message, such as "day first".
func (o Order) String() string {
	return [...]string{"in no known order", "day first", "month first", "year first"}[o]
}

// errOrder marks dates whose order nothing in the file decides.
var errOrder = errors.New("the day or the month may come first, and the rows do not tell which")

// OrderDetector finds the order of a file's dates: from those that exist in one order only, else
// from the order in which one day follows another. Its zero value is ready to use.
type OrderDetector struct {
	// SubDaily says that each date has several values, though its stamp may have no time of day.
	SubDaily bool

	evidence     [YearFirst + 1]orderEvidence // by order
	lastDate     [3]int
	ambiguous    bool // some date's format leaves the order open
	orderMatters bool // some such date's first two numbers differ
	sawUndotted  bool // some such date is not written with dots
}

// orderEvidence is how the dates so far look when read in one order.
type orderEvidence struct {
	impossible int // dates that do not exist
	steps      int // changes of date
	daySteps   int // of those, the ones by a day
	monthSteps int // and the ones by a month
	lastDay    int64
}

func (e *orderEvidence) observe(day int64, exists, isFirst bool) {
	stepDays := max(day-e.lastDay, e.lastDay-day)
	e.lastDay = day
	if !exists {
		e.impossible++
	}
	if isFirst {
		return
	}
	e.steps++
	if exists && stepDays == 1 {
		e.daySteps++
	}
	if exists && 28 <= stepDays && stepDays <= 31 {
		e.monthSteps++
	}
}

// Observe records the next row's date. It ignores a stamp whose format shows its own order.
func (d *OrderDetector) Observe(s Stamp) {
	if s.order != Unordered || !s.HasDate {
		return
	}
	if s.ClockSeconds != 0 {
		d.SubDaily = true
	}
	isFirst := !d.ambiguous
	if !isFirst && s.date == d.lastDate {
		return
	}
	s.ClockSeconds = 0
	for _, order := range orders {
		midnight, exists := s.Wall(order)
		d.evidence[order].observe(midnight/DaySeconds, exists, isFirst)
	}
	d.lastDate = s.date
	d.ambiguous = true
	if s.date[0] != s.date[1] {
		d.orderMatters = true
	}
	if !s.dotted {
		d.sawUndotted = true
	}
}

// SawAmbiguous reports whether the format of any observed date left its order open.
func (d *OrderDetector) SawAmbiguous() bool { return d.ambiguous }

// Certain reports whether more rows could no longer change the order.
func (d *OrderDetector) Certain() bool {
	const longerThanAMonth = 32
	if !d.ambiguous {
		return true
	}
	for _, order := range orders {
		if d.evidence[order].daySteps >= longerThanAMonth {
			return true
		}
	}
	return false
}

// Order returns the order of the observed dates, or Unordered if each showed its own. It fails if
// both the day and the month may come first.
func (d *OrderDetector) Order() (Order, error) {
	if !d.ambiguous {
		return Unordered, nil
	}
	candidates := d.mostContinuous(d.leastImpossible())
	last := len(candidates) - 1
	if last > 0 && candidates[last] == YearFirst { // a short year comes first only on evidence
		candidates = candidates[:last]
	}
	if len(candidates) > 1 && d.orderMatters && d.sawUndotted { // nobody writes the month first with dots
		return Unordered, errOrder
	}
	return candidates[0], nil
}

// leastImpossible returns the orders in which the fewest dates do not exist.
func (d *OrderDetector) leastImpossible() []Order {
	fewest := min(d.evidence[DayFirst].impossible, d.evidence[MonthFirst].impossible, d.evidence[YearFirst].impossible)
	return slices.DeleteFunc(slices.Clone(orders[:]), func(order Order) bool {
		return d.evidence[order].impossible > fewest
	})
}

// mostContinuous keeps the orders in which most days follow each other. Monthly rows are as
// continuous as daily ones.
func (d *OrderDetector) mostContinuous(candidates []Order) []Order {
	mostDaySteps := 0
	for _, order := range candidates {
		mostDaySteps = max(mostDaySteps, d.evidence[order].daySteps)
	}
	return slices.DeleteFunc(candidates, func(order Order) bool {
		e := d.evidence[order]
		isMonthly := !d.SubDaily && e.steps > 0 && e.monthSteps == e.steps
		return e.daySteps < mostDaySteps && !isMonthly
	})
}
