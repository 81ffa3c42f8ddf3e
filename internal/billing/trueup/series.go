package trueup

import (
	"fmt"
	"math"
	"slices"
	"time"

	"essd/ledger"
)

// Interval is the energy that an official reading gives for a time. It is NaN where the reading is missing.
type Interval struct {
	From, Until time.Time
	KWh         float64
}

// Series is one direction's official energy, without a gap.
type Series struct {
	// Bounds are in Unix seconds, and one more than Wh: each energy lies between two of them.
	Bounds []int64     `json:"bounds"`
	Wh     []ledger.Wh `json:"wh"`
}

// span is a time from one instant up to another.
type span struct{ from, until time.Time }

// seriesRules are what a series must keep to.
type seriesRules struct {
	slot      time.Duration
	maxPowerW float64
	zone      *time.Location
}

func localTime(t time.Time, zone *time.Location) string {
	return t.In(zone).Format("2006-01-02 15:04 MST")
}

func (s span) in(zone *time.Location) string {
	return fmt.Sprintf("from %s to %s", localTime(s.from, zone), localTime(s.until, zone))
}

// newSeries takes the intervals that reach into a span, which they must cover. It rounds their running
// sum, so that no Wh is lost and another span of the same file gives the same figures.
func newSeries(intervals []Interval, wanted span, rules seriesRules) (*Series, error) {
	s := new(Series)
	reached := wanted.from
	var runningWh float64
	for _, i := range intervals {
		beforeWh := math.Round(runningWh)
		if rules.isPlausible(i) {
			runningWh += i.KWh * 1e3
		}
		if !i.Until.After(wanted.from) && i.Until.After(i.From) || !i.From.Before(wanted.until) {
			continue
		}
		if i.From.After(reached) {
			return nil, missing(span{reached, i.From}, rules.zone)
		}
		if err := rules.check(i, wanted); err != nil {
			return nil, err
		}
		if s.Bounds == nil {
			s.Bounds = []int64{i.From.Unix()}
		} else if i.From.Before(reached) {
			return nil, fmt.Errorf("two readings cover the time %s", span{i.From, reached}.in(rules.zone))
		}
		s.Bounds = append(s.Bounds, i.Until.Unix())
		s.Wh = append(s.Wh, ledger.Wh(math.Round(runningWh)-beforeWh))
		reached = i.Until
	}
	if reached.Before(wanted.until) {
		return nil, missing(span{reached, wanted.until}, rules.zone)
	}
	return s, nil
}

func missing(s span, zone *time.Location) error {
	return fmt.Errorf("the readings miss the time %s, and missing is not zero; get them, or narrow the span with --from and --until", s.in(zone))
}

func (r seriesRules) isPlausible(i Interval) bool {
	return i.KWh >= 0 && i.KWh*1e3 <= r.maxPowerW*i.Until.Sub(i.From).Hours()
}

// check finds what is wrong with an interval that reaches into a span.
func (r seriesRules) check(i Interval, wanted span) error {
	own, length := span{i.From, i.Until}, i.Until.Sub(i.From)
	isCut := i.From.Before(wanted.from) || i.Until.After(wanted.until)
	switch {
	case length <= 0:
		return fmt.Errorf("nothing shows how long the reading at %s lasts; pass --interval", localTime(i.From, r.zone))
	case math.IsNaN(i.KWh):
		return missing(own, r.zone)
	case i.KWh < 0:
		return fmt.Errorf("the reading %s is %g kWh, and a meter's energy cannot be negative", own.in(r.zone), i.KWh)
	case !r.isPlausible(i):
		return fmt.Errorf("the reading %s is %g kWh, which is a mean of %.0f kW and beyond the meter's range of %.0f kW; check --unit and --values",
			own.in(r.zone), i.KWh, i.KWh/length.Hours(), r.maxPowerW/1e3)
	case isCut && length > r.slot:
		return fmt.Errorf("the reading %s lies partly outside the span, and nothing says how much of it is inside; begin and end where a reading does",
			own.in(r.zone))
	}
	return nil
}

// isWellFormed says whether a series is as newSeries makes them, which one that was sent need not be.
func (s *Series) isWellFormed() bool {
	for i := 1; i < len(s.Bounds); i++ {
		if s.Bounds[i] <= s.Bounds[i-1] {
			return false
		}
	}
	return len(s.Wh) > 0 && len(s.Bounds) == len(s.Wh)+1 && slices.Min(s.Wh) >= 0
}
