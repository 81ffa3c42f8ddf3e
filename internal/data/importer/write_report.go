package importer

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/data/parse"
)

// gaps counts the stretches for which there is no row.
type gaps struct {
	count              int
	seconds, firstUnix int64
}

func (g *gaps) observe(reached, next int64) {
	if next <= reached {
		return
	}
	if g.count == 0 {
		g.firstUnix = reached
	}
	g.count, g.seconds = g.count+1, g.seconds+next-reached
}

func (j *job) reportGaps(g gaps) {
	if g.count > 0 {
		j.note("rows are missing in %s of %s in all, the first at %s; simulate needs --fill-gaps", count(g.count, "gap"), duration(g.seconds), j.stamp(g.firstUnix))
	}
}

// tally counts over the channels of which the same is said, so that many households share a note.
type tally struct {
	says                       string
	known, missing, duplicates int
	counterEvents
}

func (j *job) reportChannels(households []household, events map[*channel]*counterEvents) {
	var tallies []*tally
	bySaying := map[string]*tally{}
	for _, h := range households {
		for _, c := range h.channels() {
			says := c.reading(slices.Contains(h.pv, c))
			t := bySaying[says]
			if t == nil {
				t = &tally{says: says}
				bySaying[says], tallies = t, append(tallies, t)
			}
			t.known, t.missing, t.duplicates = t.known+c.known, t.missing+c.missing, t.duplicates+c.duplicates
			t.resets, t.glitches, t.gaps = t.resets+events[c].resets, t.glitches+events[c].glitches, t.gaps+events[c].gaps
		}
	}
	for _, t := range tallies {
		j.note("%s", t)
	}
}

func (t *tally) String() string {
	parts := []string{count(t.known, "value"), fmt.Sprint(t.missing, " missing")}
	for _, event := range []struct {
		n          int
		noun, fate string
	}{
		{t.duplicates, "duplicate", " dropped"},
		{t.resets, "reset", ""},
		{t.glitches, "stray reading", " passed over"},
		{t.gaps, "gap", " over which the advance is spread evenly"},
	} {
		if event.n > 0 {
			parts = append(parts, count(event.n, event.noun)+event.fate)
		}
	}
	return t.says + ": " + strings.Join(parts, ", ")
}

// reading says what a channel was taken to be.
func (c *channel) reading(isPV bool) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s is %s", c, c.flow)
	switch {
	case c.is(isSubstitute):
		b.Reset()
		fmt.Fprintf(&b, "%s stands in for missing values", c)
	case c.is(isTitled):
		b.WriteString(", by the text above the table")
	case c.flow == unlabelled:
		b.WriteString(", since nothing gives its direction")
	}
	switch {
	case c.signed():
		b.WriteString(", with negative values as the other direction")
	case c.reversed():
		b.WriteString(", without its minus sign")
	}
	if isPV {
		b.WriteString(", written as pv_kwh (--column); ")
	} else {
		b.WriteString(", written as load_kwh (--column); ")
	}
	switch {
	case c.counts:
		b.WriteString("a running count (--values) in ")
	case c.unit.Quantity == parse.Power:
		b.WriteString("mean power in ")
	case c.falls == 0 && c.rises > 1 && !c.is(isOwn):
		b.WriteString("energy per interval, though it never falls (--values), in ")
	default:
		b.WriteString("energy per interval in ")
	}
	if c.unit.Quantity == parse.Unstated {
		b.WriteString("kWh, which is assumed, since no unit says kWh or kW")
	}
	return b.String() + c.unit.Name + " (--unit)" + c.every()
}

func (c *channel) every() string {
	switch {
	case c.irregular:
		return ", at irregular times"
	case c.commonest() == 0 || c.commonest() > monthSeconds:
		return ""
	}
	return ", every " + duration(c.commonest())
}

func (j *job) reportReadings(households []household, sum totals) {
	for _, h := range households {
		file := h.channels()[0].file
		switch {
		case len(h.load) == 0:
			j.note("%s: there is no import or consumption, so load_kwh is 0; --household joins the file to one that has it", file)
		case len(h.pv) == 0 && !slices.ContainsFunc(h.load, (*channel).signed):
			j.note("%s: there is no export or generation, so pv_kwh is 0", file)
		case len(h.pv) > 0 && h.load[0].flow == imported && h.pv[0].flow == generated:
			j.note("%s: import is paired with generation, so what the household used of its own is not in load_kwh", file)
		}
	}
	j.reportGaps(sum.gaps)
	if sum.empty > 0 {
		j.note("%s left empty for missing values; simulate needs --fill-gaps", count(sum.empty, "cell"))
	}
	if slices.ContainsFunc(households, func(h household) bool { return h.channels()[0].commonest() >= parse.DaySeconds }) {
		j.note("some rows are whole days or longer, which say little about a battery; download shorter intervals if you can")
	}
	if sum.ragged {
		j.note("the households cover different times; simulate needs --fill-gaps")
	}
	who := count(len(households), "household")
	if len(households) == 1 {
		who = fmt.Sprintf("the household %q (--household)", households[0].id)
	}
	j.note("wrote %s for %s: load %.3f kWh, PV %.3f kWh", count(sum.rows, "row"), who, sum.loadKWh, sum.pvKWh)
}

func (j *job) reportPrices(buy, sell []*channel) {
	for _, c := range slices.Concat(buy, sell) {
		direction := imported
		if c.flow == exported {
			direction = exported
		}
		says := fmt.Sprintf("%s is the %s price (--column), in %s (--unit)%s", c, direction, c.unit.Name, c.every())
		j.note("%s", &tally{says: says, known: c.known, missing: c.missing, duplicates: c.duplicates})
	}
	if len(sell) == 0 {
		j.note("there is no export price, so export_price is empty and simulate takes tariff.export_price")
	}
	if len(buy) == 0 {
		j.note("there is no import price, so import_price is empty; name the file that has it too")
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// duration writes 1h for 1h0m0s.
func duration(seconds int64) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace((time.Duration(seconds) * time.Second).String())
}
