package importer

import (
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/parse"
)

// gapCount counts the stretches for which there is no row.
type gapCount struct {
	count     int
	seconds   int64
	firstUnix int64
}

// observe counts a gap if a row starts after the previous one has ended.
func (g *gapCount) observe(previousEnd, start int64) {
	if start <= previousEnd {
		return
	}
	if g.count == 0 {
		g.firstUnix = previousEnd
	}
	g.count++
	g.seconds += start - previousEnd
}

func (j *job) reportGaps(g gapCount) {
	if g.count > 0 {
		j.note("rows are missing in %s of %s in all, the first at %s; simulate needs --fill-gaps",
			plural(g.count, "gap"), formatDuration(g.seconds), j.formatTime(g.firstUnix))
	}
}

// channelSummary counts over the channels that have one description, so that many households share a note.
type channelSummary struct {
	description                string
	known, missing, duplicates int
	counterEvents
}

func (s *channelSummary) add(c *channel, events counterEvents) {
	s.known += c.known
	s.missing += c.missing
	s.duplicates += c.duplicates
	s.resets += events.resets
	s.glitches += events.glitches
	s.jumps += events.jumps
	s.gaps += events.gaps
}

func (s *channelSummary) String() string {
	parts := []string{plural(s.known, "value"), fmt.Sprint(s.missing, " missing")}
	if s.duplicates > 0 {
		parts = append(parts, plural(s.duplicates, "duplicate")+" dropped")
	}
	if s.resets > 0 {
		parts = append(parts, plural(s.resets, "reset"))
	}
	if s.glitches > 0 {
		parts = append(parts, plural(s.glitches, "stray reading")+" passed over")
	}
	if s.jumps > 0 {
		parts = append(parts, plural(s.jumps, "impossible rise")+" left empty")
	}
	if s.gaps > 0 {
		parts = append(parts, plural(s.gaps, "gap")+" over which the advance is spread evenly")
	}
	return s.description + ": " + strings.Join(parts, ", ")
}

// reportChannels says what each chosen channel was taken to be.
func (j *job) reportChannels(households []household, events map[*channel]*counterEvents) {
	var summaries []*channelSummary
	byDescription := map[string]*channelSummary{}
	for _, h := range households {
		for _, c := range h.channels() {
			description := fmt.Sprintf("%s %s%s, %s (--column); %s in %s (--unit)%s",
				c, c.describeFlow(), c.describeSign(), j.describeUse(h, c), c.describeValues(), c.describeUnit(), c.describeInterval())
			summary := byDescription[description]
			if summary == nil {
				summary = &channelSummary{description: description}
				byDescription[description] = summary
				summaries = append(summaries, summary)
			}
			summary.add(c, *events[c])
		}
	}
	for _, summary := range summaries {
		j.note("%s", summary)
	}
}

func (j *job) describeUse(h household, c *channel) string {
	isPV := slices.Contains(h.pv, c)
	switch {
	case j.wantsMeters && isPV:
		return "billed as export"
	case j.wantsMeters:
		return "billed as import"
	case isPV:
		return "written as pv_kwh"
	}
	return "written as load_kwh"
}

func (c *channel) describeFlow() string {
	switch {
	case c.has(isSubstitute):
		return "stands in for missing values"
	case c.has(isFlowFromTitle):
		return fmt.Sprintf("is %s, by the text above the table", c.flow)
	case c.flow == unknownFlow:
		return fmt.Sprintf("is %s, since nothing gives its direction", c.flow)
	}
	return fmt.Sprintf("is %s", c.flow)
}

func (c *channel) describeSign() string {
	switch {
	case c.isSigned():
		return ", with negative values as the other direction"
	case c.isNegated():
		return ", without its minus sign"
	}
	return ""
}

func (c *channel) describeValues() string {
	switch {
	case c.cumulative:
		return "a running count (--values)"
	case c.unit.Quantity == parse.Power:
		return "mean power"
	case c.falls == 0 && c.rises > 1 && !c.has(isNative|isPerInterval):
		return "energy per interval, though it never falls (--values),"
	}
	return "energy per interval"
}

func (c *channel) describeUnit() string {
	if !c.unit.IsStated() {
		return "kWh, which is assumed, since no unit says kWh or kW"
	}
	return c.unit.Name
}

func (c *channel) describeInterval() string {
	switch {
	case c.spacing == irregularSpacing:
		return ", at irregular times"
	case c.mainInterval() == 0 || c.mainInterval() > monthSeconds:
		return ""
	}
	return ", every " + formatDuration(c.mainInterval())
}

// reportReadings says what the output lacks, and what it holds in all.
func (j *job) reportReadings(households []household, written *readingTotals) {
	for _, h := range households {
		j.reportMissingDirection(h)
		j.reportPair(h)
	}
	j.reportGaps(written.gaps)
	if written.emptyCells > 0 {
		j.note("%s left empty for missing values; simulate needs --fill-gaps", plural(written.emptyCells, "cell"))
	}
	if slices.ContainsFunc(households, func(h household) bool { return h.mainChannel().mainInterval() >= parse.DaySeconds }) {
		j.note("some rows are whole days or longer, which say little about a battery; download shorter intervals if you can")
	}
	if written.periodsDiffer {
		j.note("the households cover different times; simulate needs --fill-gaps")
	}
	who := plural(len(households), "household")
	if len(households) == 1 {
		who = fmt.Sprintf("the household %q (--household)", households[0].id)
	}
	j.note("wrote %s for %s: load %.3f kWh, PV %.3f kWh", plural(written.rows, "row"), who, written.loadKWh, written.pvKWh)
}

// reportPair says whether a household's two directions are netted, since that decides its bill.
func (j *job) reportPair(h household) {
	if h.pairReason == "" {
		return
	}
	pair := fmt.Sprintf("%s and %q", h.load[0], h.pv[0].name)
	if h.atMeter {
		j.note("%s are a meter's import and export, %s, and are billed apart (--column NAME=load, NAME=generation)", pair, h.pairReason)
		return
	}
	j.note("%s are load and generation, %s, and are netted (--column NAME=import, NAME=export)", pair, h.pairReason)
}

func (j *job) reportMissingDirection(h household) {
	file := h.mainChannel().file
	switch {
	case len(h.load) == 0:
		j.note("%s: there is no import or consumption, so load_kwh is 0; --household joins the file to one that has it", file)
	case len(h.pv) == 0 && !h.isSignedOnly():
		j.note("%s: there is no export or generation, so pv_kwh is 0", file)
	case len(h.pv) > 0 && h.load[0].flow == imported && h.pv[0].flow == generated:
		j.note("%s: import is paired with generation, so what the household used of its own is not in load_kwh", file)
	}
}

func (j *job) reportPrices(chosen tariff) {
	for _, c := range chosen.channels() {
		direction := imported
		if c.flow == exported {
			direction = exported
		}
		description := fmt.Sprintf("%s is the %s price (--column), in %s (--unit)%s", c, direction, c.unit.Name, c.describeInterval())
		summary := &channelSummary{description: description}
		summary.add(c, counterEvents{})
		j.note("%s", summary)
	}
	if len(chosen.exports) == 0 {
		j.note("there is no export price, so export_price is empty and simulate takes tariff.export_price")
	}
	if len(chosen.imports) == 0 {
		j.note("there is no import price, so import_price is empty; name the file that has it too")
	}
}
