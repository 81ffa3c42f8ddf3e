package importer

import (
	"iter"
	"math"
)

// cell is what one of several channels has at a time.
type cell struct {
	present bool // the channel has a segment that starts then
	value   float64
}

func (c cell) known() bool { return c.present && !math.IsNaN(c.value) }

// cursor is the place that align has reached in one channel.
type cursor struct {
	next    func() (segment, bool)
	current segment
	valid   bool
}

func (c *cursor) advance() { c.current, c.valid = c.next() }

// align steps through several channels at once. For each time at which any of them starts a segment
// it yields that segment, and a cell for each channel. The next step overwrites the cells.
func align(channels []iter.Seq[segment]) iter.Seq2[segment, []cell] {
	return func(yield func(segment, []cell) bool) {
		cursors := make([]cursor, len(channels))
		for i, segments := range channels {
			next, stop := iter.Pull(segments)
			defer stop()
			cursors[i].next = next
			cursors[i].advance()
		}
		cells := make([]cell, len(channels))
		for {
			first, found := earliestSegment(cursors)
			if !found {
				return
			}
			for i := range cursors {
				c := &cursors[i]
				present := c.valid && c.current.from == first.from
				cells[i] = cell{present: present, value: c.current.value}
				if present {
					c.advance()
				}
			}
			if !yield(first, cells) {
				return
			}
		}
	}
}

func earliestSegment(cursors []cursor) (first segment, found bool) {
	for _, c := range cursors {
		if c.valid && (!found || c.current.from < first.from) {
			first = c.current
			found = true
		}
	}
	return first, found
}

// alignEnergy is [align] for the kWh of some channels, resampled unless the grid is nil.
func alignEnergy(channels []*channel, g *grid) iter.Seq2[segment, []cell] {
	var energy []iter.Seq[segment]
	for _, c := range channels {
		energy = append(energy, energyOnGrid(c, g, &counterEvents{}))
	}
	return align(energy)
}
