package ledger

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"essd/controller"
)

// Change is one thing that a rerating has found to be different.
type Change struct {
	// What says it in words, such as "import price 0.30 to 0.35".
	What string `json:"what"`
	// Slots counts those in which it differs. It is zero for what belongs to a whole month.
	Slots int `json:"slots,omitempty"`
}

// figure says how the numbers of one subject add up over several slots.
type figure uint8

const (
	noFigure figure = iota
	// priceFigure is a price, of which the mean is shown if it varies.
	priceFigure
	// moneyFigure is an amount, of which the sum is shown.
	moneyFigure
	// monthFigure is a price for a whole month.
	monthFigure
)

// slotChange is one thing that is different in one slot.
type slotChange struct {
	subject  string
	figure   figure
	was, now float64
}

// slotChanges are all that is different in one slot.
type slotChanges []slotChange

// samePrice allows for the rounding of prices that were weighed by time.
func samePrice(a, b float64) bool { return math.Abs(a-b) < 1e-12 }

func (c *slotChanges) add(subject string) { *c = append(*c, slotChange{subject: subject}) }

func (c *slotChanges) compare(subject string, f figure, was, now float64) {
	if !samePrice(was, now) {
		*c = append(*c, slotChange{subject: subject, figure: f, was: was, now: now})
	}
}

// comparePrices compares two tariffs. whose is empty for the site's.
func (c *slotChanges) comparePrices(whose string, was, now controller.Price) {
	if was != now {
		c.compare("import price"+whose, priceFigure, was.Import, now.Import)
		c.compare("export price"+whose, priceFigure, was.Export, now.Export)
	}
}

func (c *slotChanges) compareTerms(was, now Terms) {
	if from, to := was.LocalPrice, now.LocalPrice; (from == nil) != (to == nil) || from != nil && *from != *to {
		c.add(fmt.Sprintf("agreed price %s to %s", from.inWords(), to.inWords()))
	}
	c.compare("fee on shared energy", priceFigure, was.FeePerKWh, now.FeePerKWh)
}

func (p *LocalPrice) inWords() string {
	switch {
	case p == nil:
		return "none"
	case p.FractionOfImport == 0:
		return inUnits(p.PerKWh)
	case p.PerKWh == 0:
		return fmt.Sprintf("%g of the import price", p.FractionOfImport)
	default:
		return fmt.Sprintf("%s plus %g of the import price", inUnits(p.PerKWh), p.FractionOfImport)
	}
}

func inUnits(amount float64) string { return Money(math.Round(amount * 1e6)).String() }

// changeTally adds up the changes of a span's slots, in the order in which they first occur.
type changeTally struct {
	totals  []changeTotal
	placeOf map[string]int
}

// changeTotal is the changes of one subject.
type changeTotal struct {
	first          slotChange
	slots          int
	wasSum, nowSum float64
	varies         bool
}

func (t *changeTally) add(changes slotChanges) {
	if t.placeOf == nil {
		t.placeOf = map[string]int{}
	}
	for _, c := range changes {
		at, known := t.placeOf[c.subject]
		if !known {
			at = len(t.totals)
			t.placeOf[c.subject] = at
			t.totals = append(t.totals, changeTotal{first: c})
		}
		total := &t.totals[at]
		total.slots++
		total.wasSum += c.was
		total.nowSum += c.now
		total.varies = total.varies || !samePrice(c.was, total.first.was) || !samePrice(c.now, total.first.now)
	}
}

func (t *changeTally) changes() []Change {
	changes := make([]Change, len(t.totals))
	for i, total := range t.totals {
		changes[i] = total.change()
	}
	return changes
}

func (t changeTotal) change() Change {
	subject, slots := t.first.subject, float64(t.slots)
	switch {
	case t.first.figure == noFigure:
		return Change{What: subject, Slots: t.slots}
	case t.first.figure == moneyFigure:
		return Change{What: fmt.Sprintf("%s %.2f to %.2f in all", subject, t.wasSum, t.nowSum), Slots: t.slots}
	case t.first.figure == monthFigure:
		return Change{What: fmt.Sprintf("%s %s to %s", subject, inUnits(t.first.was), inUnits(t.first.now))}
	case t.varies:
		return Change{What: fmt.Sprintf("%s %.4f to %.4f on average", subject, t.wasSum/slots, t.nowSum/slots), Slots: t.slots}
	default:
		return Change{What: fmt.Sprintf("%s %s to %s", subject, inUnits(t.first.was), inUnits(t.first.now)), Slots: t.slots}
	}
}

// inBrief joins the first few changes, for a note.
func inBrief(changes []Change) string {
	const named = 5
	var texts []string
	for _, c := range changes[:min(len(changes), named)] {
		texts = append(texts, c.What)
	}
	if more := len(changes) - named; more > 0 {
		texts = append(slices.Clip(texts), fmt.Sprintf("and %d more", more))
	}
	return strings.Join(texts, ", ")
}
