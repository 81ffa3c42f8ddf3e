package importer

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"essd/internal/data/importer/spool"
)

const quarterSeconds = hourSeconds / 4

// cancelledSpan withdraws what the documents up to some time of creation say of a period.
type cancelledSpan struct {
	from, until int64
	createdUnix int64
}

// reportCounts is what became of the values of all registers.
type reportCounts struct {
	byQuality           [qualityCount]int // of those that hold
	replaced, cancelled int
}

// settle fills each register's channel with the values that hold, and says what became of the others.
func (r *reports) settle(ctx context.Context) error {
	var counts reportCounts
	hasValues := map[string]bool{} // by metering point
	for _, reg := range r.registers {
		if err := ctx.Err(); err != nil {
			return err
		}
		for record := range r.valuesInForce(reg, &counts) {
			d, q := r.origin(record)
			counts.byQuality[q]++
			hasValues[reg.point] = true
			record.Source = d.sheet
			r.addByQuarters(reg.channel, record)
		}
	}
	if len(r.channels) == 0 {
		return r.nothingReadError()
	}
	for _, reg := range r.registers {
		if !hasValues[reg.point] {
			r.note("left out the metering point %q, since no value of it is used", reg.point)
		}
	}
	for _, u := range r.unread {
		r.note("%s: left out, since %s%s", u.firstSheet, u.reason, andOthers(u.count-1))
	}
	r.reportCounts(counts)
	return nil
}

func andOthers(count int) string {
	if count == 0 {
		return ""
	}
	return fmt.Sprintf(" (and %d more of that kind)", count)
}

// nothingReadError says why no document gave a channel. It is nil if there were no documents.
func (r *reports) nothingReadError() error {
	switch {
	case len(r.registers) > 0 && r.registers[0].whyLeftOut == isNoProfile: // no flag makes energy of it
		return fmt.Errorf("%s: %q is not read, since %s; ask the grid operator for the load profiles",
			r.sheetNames[r.documents[0].sheet], r.registers[0].name, isNoProfile)
	case len(r.registers) > 0:
		first := r.registers[0]
		return fmt.Errorf("%s: found no metering point's total consumption or generation, only such as %q; "+
			"ask the grid operator for the load profiles, or if that is one, pass --column %q with import or export",
			r.sheetNames[r.documents[0].sheet], first.name, first.name+"=")
	case len(r.unread) > 0:
		return fmt.Errorf("%s: %s; ask the grid operator for each metering point's load profile", r.unread[0].firstSheet, r.unread[0].reason)
	case len(r.documents) > 0:
		return fmt.Errorf("%s: no document has values; name the files with the load profiles too", r.sheetNames[r.documents[0].sheet])
	}
	return nil
}

func (r *reports) reportCounts(counts reportCounts) {
	for _, c := range []struct {
		count int
		what  string
	}{
		{counts.byQuality[estimated], "are the grid operator's estimates"},
		{counts.byQuality[provisional], "are provisional, and the grid operator may still change them"},
		{counts.byQuality[unusable], "are empty, marked as unusable, or a provisional zero, and count as missing"},
		{counts.replaced, "gave way to a later document's, or to better ones"},
		{counts.cancelled, "were cancelled by a later document"},
	} {
		if c.count > 0 {
			r.note("some values (%d) %s", c.count, c.what)
		}
	}
}

// valuesInForce yields a register's records, oldest first and without overlaps. It fails the
// register's channel where two differ and nothing tells which holds.
func (r *reports) valuesInForce(reg *register, counts *reportCounts) iter.Seq[spool.Record] {
	return func(yield func(spool.Record) bool) {
		var best spool.Record
		var conflict error // of the best with its equal, which a better record still clears
		started := false
		for next := range reg.values.Sorted() {
			if r.isCancelled(reg, next) {
				counts.cancelled++
				continue
			}
			overlaps := started && next.Unix < best.Unix+max(int64(best.Seconds), 1)
			if !overlaps {
				if started && !yield(best) {
					return
				}
				reg.channel.fail(conflict)
				best, conflict = next, nil
				started = true
				continue
			}
			order := r.compareAuthority(next, best)
			switch {
			case saySame(next, best):
			case order == 0:
				conflict = r.conflictError(reg, next, best)
			default:
				counts.replaced++
			}
			if order > 0 {
				best, conflict = next, nil
			}
		}
		if started {
			reg.channel.fail(conflict)
			yield(best)
		}
	}
}

func (r *reports) isCancelled(reg *register, record spool.Record) bool {
	d, _ := r.origin(record)
	return r.cancelledIDs[d.id] || slices.ContainsFunc(reg.cancelled, func(span cancelledSpan) bool {
		// A replacement may be made in the same minute as the cancellation before it.
		isEarlier := d.createdUnix < span.createdUnix || (d.createdUnix == span.createdUnix && !d.isReplacement)
		return isEarlier && span.from <= record.Unix && record.Unix < span.until
	})
}

// compareAuthority is positive if a holds in place of b: it is of a later document, or else of a
// replacement, or else of better quality.
func (r *reports) compareAuthority(a, b spool.Record) int {
	documentA, qualityA := r.origin(a)
	documentB, qualityB := r.origin(b)
	switch {
	case documentA.createdUnix != documentB.createdUnix:
		return cmp.Compare(documentA.createdUnix, documentB.createdUnix)
	case documentA.isReplacement == documentB.isReplacement:
		return cmp.Compare(qualityA, qualityB)
	case documentA.isReplacement:
		return 1
	}
	return -1
}

func saySame(a, b spool.Record) bool {
	bothMissing := math.IsNaN(a.Value) && math.IsNaN(b.Value)
	return a.Unix == b.Unix && a.Seconds == b.Seconds && (bothMissing || math.Abs(a.Value-b.Value) <= negligible)
}

func (r *reports) conflictError(reg *register, a, b spool.Record) error {
	position := func(record spool.Record) string {
		d, _ := r.origin(record)
		record.Source = d.sheet
		return r.position(record)
	}
	return fmt.Errorf("%s: %q of %q has another value for %s at %s, and nothing shows which is the later; leave the outdated one out",
		position(a), reg.name, reg.point, r.formatTime(a.Unix), position(b))
}

// addByQuarters appends a record to a channel. One that a correction of the meter's clock has made
// a little longer than a quarter hour is divided at the quarters, so that those stay the interval.
func (r *reports) addByQuarters(c *channel, record spool.Record) {
	seconds := int64(record.Seconds)
	isStretched := quarterSeconds < seconds && seconds < hourSeconds && hourSeconds%seconds != 0
	if !isStretched {
		r.addAt(c, record)
		return
	}
	end := record.Unix + seconds
	for from := record.Unix; from < end; {
		until := min(end, from-from%quarterSeconds+quarterSeconds)
		part := record
		part.Unix = from
		part.Seconds = uint32(until - from)
		if c.valueKind() != powerValues {
			part.Value *= float64(part.Seconds) / float64(seconds)
		}
		r.addAt(c, part)
		from = until
	}
}
