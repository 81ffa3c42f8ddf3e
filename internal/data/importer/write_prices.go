package importer

import (
	"io"
	"iter"
	"math"
	"slices"

	"essd/internal/data/parse"
)

// writePrices chooses the channels of each price, and writes their rows and a report.
func (j *job) writePrices(w io.Writer) error {
	chosen, err := j.choosePrices()
	if err != nil {
		return err
	}
	var pieceSeconds int64
	if chosen.needsCommonInterval() {
		pieceSeconds = chosen.commonInterval()
		j.note("the prices last for different times, and are repeated every %s", formatDuration(pieceSeconds))
	}
	var prices []iter.Seq[segment]
	for _, c := range chosen.channels() {
		prices = append(prices, splitSegments(c.segments(), pieceSeconds))
	}

	out := newCSVWriter(w, j.outputZone(), "time,import_price,export_price")
	var gaps gapCount
	var until int64 // of the rows so far
	rows := 0
	for s, cells := range align(prices) {
		importPrice := firstKnownPrice(chosen.imports, cells[:len(chosen.imports)])
		exportPrice := firstKnownPrice(chosen.exports, cells[len(chosen.imports):])
		out.writeRow(s.from, "", importPrice, exportPrice)
		if rows > 0 {
			gaps.observe(until, s.from)
		}
		until = s.until
		rows++
	}
	j.reportPrices(chosen)
	j.reportGaps(gaps)
	j.note("wrote %s", plural(rows, "row"))
	return out.flush()
}

// needsCommonInterval reports whether the prices must be split into rows of one length. They must
// where the two directions differ, and where rates last so long that their steps would read as gaps.
func (t tariff) needsCommonInterval() bool {
	hasBoth := len(t.imports) > 0 && len(t.exports) > 0
	if hasBoth && t.imports[0].mainInterval() != t.exports[0].mainInterval() {
		return true
	}
	return slices.ContainsFunc(t.channels(), func(c *channel) bool {
		longestStated := int64(max(c.first.Seconds, c.last.Seconds))
		lastsOverADay := nominalSeconds(longestStated) > parse.DaySeconds
		isLongAndUneven := c.first.Seconds > hourSeconds && c.spacing != evenSpacing
		return lastsOverADay || isLongAndUneven
	})
}

// commonInterval is the longest time that divides an hour and every price's length, but at least
// five minutes.
func (t tariff) commonInterval() int64 {
	seconds := int64(hourSeconds)
	for _, c := range t.channels() {
		for s := range c.segments() {
			seconds = greatestCommonDivisor(seconds, s.seconds())
		}
	}
	return max(seconds, usualIntervals[0])
}

func greatestCommonDivisor(a, b int64) int64 {
	for b > 0 {
		a, b = b, a%b
	}
	return a
}

// splitSegments repeats each price in pieces of some seconds. With 0 it leaves them whole.
func splitSegments(prices iter.Seq[segment], seconds int64) iter.Seq[segment] {
	if seconds == 0 {
		return prices
	}
	return func(yield func(segment) bool) {
		for s := range prices {
			// A lone row has no length, and still gives one piece.
			for from := s.from; from == s.from || from < s.until; from += seconds {
				piece := segment{from: from, until: min(from+seconds, s.until), value: s.value}
				if !yield(piece) {
					return
				}
			}
		}
	}
}

// firstKnownPrice returns the price per kWh of the first channel whose cell has one, or NaN.
func firstKnownPrice(channels []*channel, cells []cell) float64 {
	i := slices.IndexFunc(cells, cell.known)
	if i < 0 {
		return math.NaN()
	}
	if channels[i].perMWh {
		return cells[i].value / 1e3
	}
	return cells[i].value
}
