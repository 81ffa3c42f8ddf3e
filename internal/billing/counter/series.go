package counter

import "time"

// Series is a counter's readings from one swap or reset to the next.
type Series struct {
	// ID tells it from the counter's other series.
	ID int64 `json:"id,omitempty"`
	// Wh is the reading that was made at At: the first of a present series, and the last of a previous one. At is
	// zero where that is not known, or no longer kept.
	Wh int64     `json:"wh,omitempty"`
	At time.Time `json:"at,omitzero"`
}

// endSeries notes the last reading of the present series.
func (c *Counter) endSeries(at time.Time, wh float64) {
	c.Previous = Series{ID: c.Series.ID, Wh: int64(wh), At: at}
}

// beginSeries notes the first reading of the next. Its ID follows the time, so that it is new also to a
// ledger that has known an earlier counter of the household.
func (c *Counter) beginSeries(at time.Time, wh float64) {
	c.Series = Series{ID: max(at.Unix(), c.Series.ID+1), Wh: int64(wh), At: at}
}

// seriesMemory is how long the stored form keeps where a series began. The ledger has that from the next slot on.
const seriesMemory = 24 * time.Hour

// forgetSeriesBounds keeps only the ID of an old series, unless energy from before it is still to be booked.
func (c *Counter) forgetSeriesBounds() {
	if c.At.Sub(c.Series.At) > seriesMemory && !c.HasNewsOf(time.Time{}, c.Series.At.Add(seriesMemory)) {
		c.Series = Series{ID: c.Series.ID}
		c.Previous = Series{}
	}
}

// Position is the reading up to which a counter's energy is booked or reserved.
type Position struct {
	Wh int64
	// Estimated means that the reading lies in a gap between two that the meter has reported, or at the start of one.
	Estimated        bool
	Series, Previous Series
}

// BookedUpTo gives the counter's position once the slot from start to end is reserved or booked. There
// is none if the counter had not been read by then.
func (c *Counter) BookedUpTo(start, end time.Time) (p Position, found bool) {
	if c.state() != unread && !c.Series.At.After(end) {
		p = Position{Wh: int64(c.Wh), Series: c.Series, Previous: c.Previous}
		c.leaveOutUnbooked(&p, end, func(s Span) bool { return s.To.After(c.Series.At) })
		p.Wh = max(p.Wh, c.Series.Wh)
		return p, true
	}
	// The next series has not begun by the slot's end.
	if c.Previous.At.IsZero() || c.state() == unread && !c.Previous.At.After(start) {
		return Position{}, false
	}
	p = Position{Wh: c.Previous.Wh, Series: Series{ID: c.Previous.ID}}
	c.leaveOutUnbooked(&p, end, func(s Span) bool { return s.From.Before(c.Previous.At) })
	return p, p.Wh >= 0
}

// leaveOutUnbooked moves a position back over the pending energy of its series, and on over what is still to be taken back.
func (c *Counter) leaveOutUnbooked(p *Position, end time.Time, inSeries func(Span) bool) {
	for _, s := range c.Pending {
		if inSeries(s) {
			p.Wh -= s.Wh
			p.Estimated = p.Estimated || s.Estimated && !s.From.After(end)
		}
	}
	for _, s := range c.Retracted {
		if inSeries(s) {
			p.Wh += s.Wh
			p.Estimated = true
		}
	}
}
