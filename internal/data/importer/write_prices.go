package importer

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/pricelist"
)

const (
	// maxDocumentBytes is far above a year of any market's quarter-hours.
	maxDocumentBytes = 32 << 20
	// plausiblePerKWh is more than a kWh costs on average in euros, pounds or dollars, and less than
	// it does in cents.
	plausiblePerKWh = 1.5
	// plausiblePerMWh is more than a kWh costs on average in any but the smallCurrencies.
	plausiblePerMWh = 10
)

// readMarket reads the answer of a market's or a supplier's service, if that is what a sheet is.
func (j *job) readMarket(from origin) (done bool, err error) {
	if !j.prices {
		return false, nil
	}
	text, err := from.Text()
	if err != nil {
		return false, err
	}
	body, err := io.ReadAll(io.LimitReader(text, maxDocumentBytes))
	if err = errors.Join(err, text.Close()); err != nil || len(body) == maxDocumentBytes {
		return false, err
	}
	document, err := pricelist.Decode(body)
	if errors.Is(err, pricelist.ErrUnknownFormat) {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("%s: %w", from.Name, err)
	}
	for _, note := range document.Notes {
		j.note("%s: %s", from.Name, note)
	}
	m := meaning{unit: parse.Unit{Name: document.Currency + " per kWh", Quantity: parse.Price, Factor: 1}, traits: isPrice}
	if j.role(document.Source, "1") == RoleExport {
		m.flow = exported
	}
	c := j.channel(from, "", document.Source, m, false, false)
	for i, rate := range document.Rates {
		if rate.End.IsZero() {
			if rate.End = j.Until; !rate.End.After(rate.Start) {
				rate.End = rate.Start.AddDate(0, 0, 1)
			}
			j.note("%s: the last price has no end, and is written up to %s (--until)", from.Name, j.stamp(rate.End.Unix()))
		}
		if rate.Provisional {
			j.note("%s: some prices are provisional", from.Name)
		}
		seconds := rate.End.Unix() - rate.Start.Unix()
		if seconds > longestGapSeconds {
			return false, fmt.Errorf("%s: the price from %s lasts over ten years; check the dates and --until", from.Name, j.stamp(rate.Start.Unix()))
		}
		j.add(c, spool.Record{Unix: rate.Start.Unix(), Seconds: uint32(seconds), Value: rate.PerKWh, Source: from.source, Line: uint32(i + 1)})
	}
	return true, nil
}

func (j *job) writePrices(w io.Writer) error {
	buy, sell, err := j.choosePrices()
	if err != nil {
		return err
	}
	chosen := slices.Concat(buy, sell)
	seconds := j.commonInterval(buy, sell)
	var prices []iter.Seq[segment]
	for _, c := range chosen {
		prices = append(prices, divide(c.segments(), seconds))
	}
	out := newOutput(w, j.outputZone(), "time,import_price,export_price")
	var holes gaps
	var rows int
	var reached int64
	for s, cells := range align(prices) {
		out.row(s.from, "", firstKnown(buy, cells[:len(buy)]), firstKnown(sell, cells[len(buy):]))
		if rows++; rows > 1 {
			holes.observe(reached, s.from)
		}
		reached = s.until
	}
	j.reportPrices(buy, sell)
	j.reportGaps(holes)
	j.note("wrote %s", count(rows, "row"))
	return out.close()
}

// choosePrices takes for each direction the best column, and others for the times that it lacks.
func (j *job) choosePrices() (buy, sell []*channel, err error) {
	channels := slices.DeleteFunc(slices.Clone(j.channels), func(c *channel) bool { return !hasValues(c) && c.err == nil })
	channels = preferring(channels, func(c *channel) bool { return c.telling(true) || c.unit.Quantity == parse.Price })
	if len(channels) == 0 {
		return nil, nil, j.nothingIn(strings.Join(j.sources, ", "))
	}
	rank := func(c *channel) (rank int) {
		for _, merit := range []bool{c.is(isAssigned), c.flow == imported, c.is(isTotal), c.is(isGross), c.unit.Quantity == parse.Price} {
			if rank *= 2; merit {
				rank++
			}
		}
		return rank
	}
	slices.SortStableFunc(channels, func(a, b *channel) int { return rank(b) - rank(a) })
	for _, c := range channels {
		side := &buy
		if c.flow == exported {
			side = &sell
		}
		if slices.ContainsFunc(*side, func(d *channel) bool {
			return d.overlaps(c) && (d.file == c.file || d.first.Unix <= c.first.Unix && c.last.Unix <= d.last.Unix)
		}) {
			continue
		}
		if *side = append(*side, c); c.err != nil {
			return nil, nil, c.err
		}
		if err := c.settlePriceUnit(); err != nil {
			return nil, nil, err
		}
	}
	var others []string
	for _, c := range j.channels {
		if !slices.Contains(buy, c) && !slices.Contains(sell, c) {
			others = append(others, c.name)
		}
	}
	if len(others) > 0 {
		j.note("took the first price that fits, and left out %q (--column NAME=import or export)", others)
	}
	return buy, sell, nil
}

// smallCurrencies are those in which a kWh costs as much as a MWh does in euros.
var smallCurrencies = stemsOf(`huf jpy ¥ czk <kc> <ft>`)

// settlePriceUnit judges a price without a unit by its size, where only one unit is plausible.
func (c *channel) settlePriceUnit() error {
	switch mean := c.magnitude / float64(c.known); {
	case c.magnitude > maxMagnitude:
		return fmt.Errorf("%s has values up to %g, which are no prices; check the column and --unit", c, max(c.highest, -c.lowest))
	case c.unit.Quantity != parse.Unstated:
	case c.is(isOwn) || mean <= plausiblePerKWh:
		c.unit.Name = "currency per kWh, which is assumed"
	case c.is(isMoney) && mean >= plausiblePerMWh && !smallCurrencies.in(c.name):
		c.unit.Name, c.perMWh = "currency per MWh, which is assumed from its size", true
	default:
		return fmt.Errorf("%s has no unit that tells what a mean of %.4g is; pass --unit /kWh, ct/kWh or /MWh", c, mean)
	}
	return nil
}

// commonInterval is the interval into which prices must be divided, or 0. They must where the two
// directions differ, and where rates last so long that their steps would read as gaps.
func (j *job) commonInterval(buy, sell []*channel) (seconds int64) {
	chosen := slices.Concat(buy, sell)
	needed := len(buy) > 0 && len(sell) > 0 && buy[0].commonest() != sell[0].commonest()
	for _, c := range chosen {
		needed = needed || nominal(int64(max(c.first.Seconds, c.last.Seconds))) > parse.DaySeconds || c.first.Seconds > hourSeconds && !c.even
	}
	if !needed {
		return 0
	}
	seconds = hourSeconds
	for _, c := range chosen {
		for s := range c.segments() {
			for rest := s.seconds(); rest > 0; {
				seconds, rest = rest, seconds%rest
			}
		}
	}
	seconds = max(seconds, usualIntervals[0])
	j.note("the prices last for different times, and are repeated every %s", duration(seconds))
	return seconds
}

func divide(prices iter.Seq[segment], seconds int64) iter.Seq[segment] {
	if seconds == 0 {
		return prices
	}
	return func(yield func(segment) bool) {
		for s := range prices {
			for from := s.from; from == s.from || from < s.until; from += seconds {
				if !yield(segment{from, min(from+seconds, s.until), s.value}) {
					return
				}
			}
		}
	}
}

func firstKnown(channels []*channel, cells []cell) (perKWh float64) {
	switch i := slices.IndexFunc(cells, cell.known); {
	case i < 0:
		return math.NaN()
	case channels[i].perMWh:
		return cells[i].value / 1e3
	default:
		return cells[i].value
	}
}
