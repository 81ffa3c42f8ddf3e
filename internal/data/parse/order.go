package parse

import (
	"errors"
	"slices"
)

// Order is the order of the parts of a date.
type Order int

// The orders.
const (
	Unordered Order = iota
	DayFirst
	MonthFirst
	YearFirst
)

var orders = [...]Order{DayFirst, MonthFirst, YearFirst}

func (o Order) String() string {
	return [...]string{"in no known order", "day first", "month first", "year first"}[o]
}

// errOrder marks dates whose order nothing in the file settles.
var errOrder = errors.New("the day or the month may come first, and the rows do not tell which")

// Dates settles the order of a file's dates: by those that exist in one order only, else by the
// order in which one day follows another.
type Dates struct {
	// SubDaily says that each date has several values, though its stamp may have no time of day.
	SubDaily bool

	readings     [YearFirst + 1]reading
	last         Stamp
	open, differ bool // some date's spelling leaves the order open, and the order matters
	undotted     bool
}

// reading is how the dates so far look in one order.
type reading struct {
	impossible, nextDays, monthSteps, steps int
	lastDay                                 int64
}

// Observe takes note of the next row's date.
func (d *Dates) Observe(s Stamp) {
	if s.order != Unordered || !s.HasDate {
		return
	}
	d.SubDaily = d.SubDaily || s.ClockSeconds != 0
	if d.open && s.date == d.last.date {
		return
	}
	s.ClockSeconds = 0
	for _, order := range orders {
		r := &d.readings[order]
		wall, valid := s.Wall(order)
		day := wall / DaySeconds
		switch step := max(day-r.lastDay, r.lastDay-day); {
		case !valid:
			r.impossible++
		case !d.open:
		case step == 1:
			r.nextDays++
		case 28 <= step && step <= 31:
			r.monthSteps++
		}
		if r.lastDay = day; d.open {
			r.steps++
		}
	}
	d.last, d.open = s, true
	d.differ, d.undotted = d.differ || s.date[0] != s.date[1], d.undotted || !s.dotted
}

// Open says whether any date's spelling left the order open.
func (d *Dates) Open() bool { return d.open }

// likeliest gives the orders in which the fewest dates are impossible.
func (d *Dates) likeliest() []Order {
	fewest := min(d.readings[DayFirst].impossible, d.readings[MonthFirst].impossible, d.readings[YearFirst].impossible)
	return slices.DeleteFunc(slices.Clone(orders[:]), func(o Order) bool { return d.readings[o].impossible > fewest })
}

// Settled says whether more rows could no longer change the order.
func (d *Dates) Settled() bool {
	const longerThanAMonth = 32
	return !d.open || max(d.readings[DayFirst].nextDays, d.readings[MonthFirst].nextDays, d.readings[YearFirst].nextDays) >= longerThanAMonth
}

// Order gives the order of the dates observed, or [errOrder].
func (d *Dates) Order() (Order, error) {
	if !d.open {
		return Unordered, nil
	}
	candidates := d.likeliest()
	best := slices.MaxFunc(candidates, func(a, b Order) int { return d.readings[a].nextDays - d.readings[b].nextDays })
	rivals := slices.DeleteFunc(candidates, func(o Order) bool {
		r := d.readings[o]
		monthly := !d.SubDaily && r.steps > 0 && r.monthSteps == r.steps // as continuous as daily rows
		return r.nextDays < d.readings[best].nextDays && !monthly
	})
	if len(rivals) > 1 && rivals[len(rivals)-1] == YearFirst { // a short year comes first only on evidence
		rivals = rivals[:len(rivals)-1]
	}
	if len(rivals) > 1 && d.differ && d.undotted { // nobody writes the month first with dots
		return Unordered, errOrder
	}
	return rivals[0], nil
}
