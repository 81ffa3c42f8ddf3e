package trueup

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/internal/data/instant"
	"essd/internal/site"
	"essd/ledger"
)

// Readings are the official readings of one meter.
type Readings struct {
	// Name is a household's id, a meter_number or [GridName].
	Name string
	// Energy is by [ledger.Direction], oldest first. It is nil for a direction that is to stay as it is booked.
	Energy [2][]Interval
}

// Request asks for some meters to be trued up.
type Request struct {
	Meters []Meter `json:"meters"`
}

// Meter is the official energy of one meter, for the slots that lie wholly between From and Until.
type Meter struct {
	// Name is what its readings were called.
	Name string `json:"name"`
	// Households are those that have the meter, in order. The grid meter has none.
	Households []Holder  `json:"households"`
	From       time.Time `json:"from"`
	Until      time.Time `json:"until"`
	MaxPowerW  float64   `json:"max_power_w"`
	// Energy is by [ledger.Direction], and nil for one that stays as it is booked.
	Energy [2]*Series `json:"energy"`
}

// Holder is a household that has a meter at some time.
type Holder struct {
	ID   string    `json:"id"`
	Stay site.Stay `json:"stay"`
}

func (m *Meter) isGrid() bool { return len(m.Households) == 0 }

// claim is some readings with the meter that they are of.
type claim struct {
	Readings
	home home
	// named is the household whose id the readings have, or nil.
	named *site.Household
}

// NewRequest checks some readings, and finds their meters. They must all cover the time between from and until.
// A bound that is zero is that of the readings themselves. The error names every series that is refused.
func NewRequest(cfg *site.Config, readings []Readings, from, until time.Time) (*Request, error) {
	claims, err := findMeters(cfg, readings)
	if err != nil {
		return nil, err
	}
	whole := extentOf(readings...)
	whole = span{cmp.Or(from, whole.from), cmp.Or(until, whole.until)}
	if !whole.from.Before(whole.until) && (!from.IsZero() || !until.IsZero()) {
		return nil, fmt.Errorf("the span has no time in it; the readings run %s", extentOf(readings...).in(cfg.Zone))
	}
	ranges := cfg.Ranges()
	claimsOf := map[string]int{}
	for _, c := range claims {
		claimsOf[c.home.meter()]++
	}
	r := new(Request)
	var refusals []error
	for _, c := range claims {
		wanted := c.narrow(whole, claimsOf[c.home.meter()] > 1)
		if wanted != whole && !wanted.from.Before(wanted.until) {
			continue // that household's stay is outside the span
		}
		m, err := c.meter(wanted, seriesRules{slot: cfg.Slot, maxPowerW: ranges.MeterW(c.home.meter()), zone: cfg.Zone})
		refusals = append(refusals, err)
		r.Meters = append(r.Meters, m)
	}
	if err := errors.Join(refusals...); err != nil {
		return nil, err
	}
	return r, r.check()
}

func findMeters(cfg *site.Config, readings []Readings) (claims []claim, err error) {
	var refusals []error
	for _, r := range readings {
		found, named, err := findHome(cfg, r.Name)
		if err == nil && len(r.Energy[ledger.Import])+len(r.Energy[ledger.Export]) == 0 {
			err = fmt.Errorf("every reading of %q is missing", r.Name)
		}
		refusals = append(refusals, err)
		claims = append(claims, claim{Readings: r, home: found, named: named})
	}
	return claims, errors.Join(refusals...)
}

// extentOf is the time from the first of some readings to the last.
func extentOf(readings ...Readings) (extent span) {
	for _, r := range readings {
		for _, intervals := range r.Energy {
			if len(intervals) == 0 {
				continue
			}
			first, last := intervals[0].From, intervals[len(intervals)-1].Until
			if extent.from.IsZero() || first.Before(extent.from) {
				extent.from = first
			}
			if last.After(extent.until) {
				extent.until = last
			}
		}
	}
	return extent
}

// narrow gives the part of a span that the readings are for. Those with a household's id need not reach beyond
// its stay. If others of the home have readings too, each household's count only while it has the meter.
func (c claim) narrow(whole span, hasOthers bool) span {
	if c.named == nil {
		return whole
	}
	stay, own := c.named.Stay, extentOf(c.Readings)
	if !stay.From.IsZero() && !own.from.After(stay.From) {
		whole.from = instant.Later(whole.from, own.from)
	}
	if !stay.Until.IsZero() && !own.until.Before(stay.Until) {
		whole.until = instant.Earlier(whole.until, own.until)
	}
	if !hasOthers {
		return whole
	}
	at := slices.IndexFunc(c.home, func(h site.Household) bool { return h.ID == c.named.ID })
	if at > 0 {
		whole.from = instant.Later(whole.from, stay.From)
	}
	if at+1 < len(c.home) {
		whole.until = instant.Earlier(whole.until, c.home[at+1].Stay.From)
	}
	return whole
}

func (c claim) meter(wanted span, rules seriesRules) (m Meter, err error) {
	m = Meter{Name: c.Name, From: wanted.from, Until: wanted.until, MaxPowerW: rules.maxPowerW}
	for _, h := range c.home {
		m.Households = append(m.Households, Holder{ID: h.ID, Stay: h.Stay})
	}
	for d, intervals := range c.Energy {
		if len(intervals) == 0 {
			continue
		}
		m.Energy[d], err = newSeries(intervals, wanted, rules)
		if err != nil {
			return m, fmt.Errorf("the %s of %q: %w", ledger.Direction(d), c.Name, err)
		}
	}
	return m, nil
}

// check makes sure that the request has sound series, and at most one for each counter and time.
func (r *Request) check() error {
	if len(r.Meters) == 0 {
		return errors.New("there are no readings to import")
	}
	byHome := map[string][]*Meter{}
	for i := range r.Meters {
		m := &r.Meters[i]
		for _, s := range m.Energy {
			if s != nil && (!s.isWellFormed() || s.Bounds[0] > m.From.Unix() || s.Bounds[len(s.Wh)] < m.Until.Unix()) {
				return fmt.Errorf("the readings of %q do not cover their span", m.Name)
			}
		}
		name := m.officialNames()[0]
		if at := slices.IndexFunc(byHome[name], m.clashesWith); at >= 0 {
			return fmt.Errorf("%q and %q are readings of one meter for the same time; leave one out with --skip", byHome[name][at].Name, m.Name)
		}
		byHome[name] = append(byHome[name], m)
	}
	return nil
}

func (m *Meter) clashesWith(other *Meter) bool {
	return m.From.Before(other.Until) && other.From.Before(m.Until)
}
