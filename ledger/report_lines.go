package ledger

import (
	"cmp"
	"slices"
	"time"
)

// PricedLine is one line of an account's bill, as a quantity at a price. The amounts of an account's
// priced lines add up to its total exactly. Buying and selling are never in the same line.
type PricedLine struct {
	// Kind names what is billed, such as "grid_import" or "neighbours_sold". [LineKinds] lists them all.
	Kind string `json:"kind"`
	// Wh is the quantity of a line that goes by energy. It is negative where a correction takes energy back.
	Wh Wh `json:"wh,omitempty"`
	// Seconds is the quantity of a line that goes by time. A line with neither quantity is a lump sum.
	Seconds int64 `json:"seconds,omitempty"`
	// PricePerKWh is the one price that held for all of Wh, negative where the account is paid for it. It is nil
	// where the price varied, and for a line that does not go by energy.
	PricePerKWh *float64 `json:"price_per_kwh,omitempty"`
	// Amount is positive where the account pays.
	Amount Money `json:"amount_millionths"`
	// From and Until hold all the slots that the line concerns, and are zero if it concerns none. A stated price held at From.
	From  time.Time `json:"from,omitzero"`
	Until time.Time `json:"until,omitzero"`
	// Earlier marks a line that corrects a period which was closed already.
	Earlier bool `json:"earlier,omitempty"`
	// OwnSupplier marks, under individual metering, what the household's own supplier bills or pays, and not the community.
	OwnSupplier bool `json:"own_supplier,omitempty"`
	// Of is the account whose total the line passes on, such as [CommonAccount], or empty.
	Of string `json:"of,omitempty"`
}

// linesAtClose gives a function for the priced lines of any account in the open period, with the entry that closes it.
func (b *Book) linesAtClose(closing *Entry) func(at int) []PricedLine {
	var ofClose lineTable
	ofClose.add(closing, false)
	return func(at int) []PricedLine {
		var lines []PricedLine
		for _, t := range append(b.lines.of(at), ofClose.of(at)...) {
			lines = append(lines, t.line())
		}
		return tidied(lines)
	}
}

func (t *tally) line() PricedLine {
	kind := lineKinds[t.kind]
	line := PricedLine{Kind: kind.Name, Amount: Money(t.money), Earlier: t.earlier, OwnSupplier: t.ownSupplier}
	switch kind.Unit {
	case UnitKWh:
		line.Wh = Wh(t.quantity)
	case UnitDays:
		line.Seconds = t.quantity
	case UnitLumpSum:
	}
	if t.stated {
		line.PricePerKWh = new(t.price.perKWh())
	}
	if t.span != (span{}) {
		line.From, line.Until = time.Unix(t.span[0], 0).UTC(), time.Unix(t.span[1], 0).UTC()
	}
	return line
}

// JoinLines adds up one account's priced lines over several periods, which are given oldest first. from is the
// start of the first. Lines of the same kind and price merge. So do corrections, unless they reach back before from.
func JoinLines(from time.Time, periods ...[]PricedLine) []PricedLine {
	var joined []PricedLine
	for _, lines := range periods {
		var corrections []PricedLine
		for _, line := range lines {
			if line.Earlier && !line.From.Before(from) {
				line.Earlier = false
				corrections = append(corrections, line)
			} else {
				joined = append(joined, line)
			}
		}
		joined = merged(joined)
		for _, c := range corrections {
			joined = append(joined, endingBefore(joined, c, corrections))
		}
	}
	return tidied(joined)
}

// endingBefore lets the line end earlier whose last slots a correction gives another price. It gives the correction to merge.
func endingBefore(lines []PricedLine, c PricedLine, corrections []PricedLine) PricedLine {
	repriced := c.Wh < 0 && c.PricePerKWh != nil && slices.ContainsFunc(corrections, func(other PricedLine) bool {
		return other.Kind == c.Kind && other.Wh == -c.Wh && other.From.Equal(c.From) && other.Until.Equal(c.Until)
	})
	at := slices.IndexFunc(lines, func(line PricedLine) bool { return line.identity() == c.identity() })
	if repriced && at >= 0 && lines[at].From.Before(c.From) && !lines[at].Until.After(c.Until) {
		lines[at].Until = c.From
		c.From, c.Until = time.Time{}, time.Time{}
	}
	return c
}

// lineIdentity is the same for lines that are shown as one.
type lineIdentity struct {
	kind, of                    string
	earlier, ownSupplier, apart bool
	stated                      bool
	perKWh                      float64
}

func (l PricedLine) quantity() int64 { return int64(l.Wh) + l.Seconds }

// statedPerKWh is zero for a line that states no price.
func (l PricedLine) statedPerKWh() float64 { return *cmp.Or(l.PricePerKWh, new(0.0)) }

// meanIdentity is the identity that a line would have with no stated price.
func (l PricedLine) meanIdentity() lineIdentity {
	kind, _ := lineKindNamed(l.Kind)
	return lineIdentity{kind: l.Kind, of: l.Of, earlier: l.Earlier, ownSupplier: l.OwnSupplier, apart: standsApart(kind, l.Earlier, l.quantity())}
}

func (l PricedLine) identity() lineIdentity {
	id := l.meanIdentity()
	if l.PricePerKWh != nil {
		id.stated, id.perKWh = true, *l.PricePerKWh
		id.apart = false
	}
	return id
}

// merged adds up the lines that have the same identity, and leaves out those that come to nothing.
func merged(lines []PricedLine) (sums []PricedLine) {
	places := map[lineIdentity]int{}
	for _, line := range lines {
		id := line.identity()
		at, seen := places[id]
		if !seen {
			places[id] = len(sums)
			sums = append(sums, line)
			continue
		}
		s := &sums[at]
		s.Wh += line.Wh
		s.Seconds += line.Seconds
		s.Amount += line.Amount
		if s.From.IsZero() || !line.From.IsZero() && line.From.Before(s.From) {
			s.From = line.From
		}
		if line.Until.After(s.Until) {
			s.Until = line.Until
		}
	}
	return slices.DeleteFunc(sums, func(line PricedLine) bool { return line.quantity() == 0 && line.Amount == 0 })
}

// tidied gives lines as a statement shows them: merged, in order, and with a mean for each kind whose prices cannot all be listed.
func tidied(lines []PricedLine) []PricedLine {
	lines = merged(withPricesFound(merged(lines)))
	prices, needsMean := map[lineIdentity]int{}, map[lineIdentity]bool{}
	for _, line := range lines {
		id := line.meanIdentity()
		if line.quantity() != 0 {
			prices[id]++
		}
		kind, _ := LineKindOf(line.Kind)
		takenFromMean := !line.Earlier && line.Wh < 0 && !kind.Free
		needsMean[id] = needsMean[id] || line.PricePerKWh == nil || prices[id] > maxPrices || takenFromMean
	}
	for i := range lines {
		switch line := &lines[i]; {
		case needsMean[line.meanIdentity()]:
			line.PricePerKWh = nil
		case line.Wh == 0: // its price has explained all but the rounding
			line.Kind, line.PricePerKWh = lineKinds[roundingLine].Name, nil
		}
	}
	lines = merged(lines)
	slices.SortFunc(lines, compareLines)
	return lines
}

// withPricesFound gives a mean the price of another line, if that is exactly what it comes to. Such a mean is what
// is left of many prices when a correction has given them all the price that a few had already.
func withPricesFound(lines []PricedLine) []PricedLine {
	for i := range lines {
		mean := &lines[i]
		if mean.PricePerKWh != nil || mean.Wh == 0 {
			continue
		}
		at := slices.IndexFunc(lines, func(other PricedLine) bool {
			return other.PricePerKWh != nil && other.meanIdentity() == mean.meanIdentity() &&
				priced(int64(mean.Wh), *other.PricePerKWh) == int64(mean.Amount)
		})
		if at >= 0 {
			mean.PricePerKWh = lines[at].PricePerKWh
		}
	}
	return lines
}

// compareLines puts a period's own lines before corrections, then goes by kind, and has what is taken back first.
func compareLines(a, b PricedLine) int {
	kindA, _ := lineKindNamed(a.Kind)
	kindB, _ := lineKindNamed(b.Kind)
	return cmp.Or(
		cmp.Compare(mark(a.Earlier), mark(b.Earlier)),
		cmp.Compare(a.Of, b.Of),
		cmp.Compare(kindA, kindB),
		cmp.Compare(mark(a.OwnSupplier), mark(b.OwnSupplier)),
		cmp.Compare(mark(a.quantity() >= 0), mark(b.quantity() >= 0)),
		a.From.Compare(b.From),
		cmp.Compare(a.statedPerKWh(), b.statedPerKWh()),
		cmp.Compare(a.quantity(), b.quantity()),
	)
}
