package importer

import (
	"fmt"
	"slices"
	"strings"

	"essd/internal/data/parse"
)

const (
	// plausiblePerKWh is more than a kWh costs on average in euros, pounds or dollars, and less than
	// it does in cents.
	plausiblePerKWh = 1.5
	// plausiblePerMWh is more than a kWh costs on average in any currency but those of smallCurrencyWords.
	plausiblePerMWh = 10
)

// tariff is the channels that make up import_price and export_price, the best first.
type tariff struct{ imports, exports []*channel }

// channels returns those of the import price, then those of the export price.
func (t tariff) channels() []*channel { return slices.Concat(t.imports, t.exports) }

// choosePrices takes for each direction the best channel, and others for the times that it lacks.
func (j *job) choosePrices() (tariff, error) {
	candidates := filter(j.channels, (*channel).hasValuesOrError)
	candidates = prefer(candidates, func(c *channel) bool { return c.suggestsPrice() || c.unit.Quantity == parse.Price })
	if len(candidates) == 0 {
		return tariff{}, j.noColumnError(strings.Join(j.sheetNames, ", "))
	}
	slices.SortStableFunc(candidates, func(a, b *channel) int { return b.priceRank() - a.priceRank() })
	var chosen tariff
	for _, c := range candidates {
		side := &chosen.imports
		if c.flow == exported {
			side = &chosen.exports
		}
		if slices.ContainsFunc(*side, c.isCoveredBy) {
			continue
		}
		if c.err != nil {
			return tariff{}, c.err
		}
		if err := c.decidePriceUnit(); err != nil {
			return tariff{}, err
		}
		*side = append(*side, c)
	}
	j.noteUnusedPrices(chosen.channels())
	return chosen, nil
}

// priceRank is higher for the better price. Each merit outweighs all that follow it.
func (c *channel) priceRank() int {
	merits := []bool{c.isAssigned(), !c.isRepeatedAverage(), c.flow == imported, c.has(isTotal), c.has(isGross), c.unit.Quantity == parse.Price}
	rank := 0
	for _, merit := range merits {
		rank *= 2
		if merit {
			rank++
		}
	}
	return rank
}

// isRepeatedAverage reports whether a channel is the average of a longer time, such as the day, in each of its rows.
func (c *channel) isRepeatedAverage() bool {
	return averageWords.match(c.name) && 2*(c.rises+c.falls) < c.known
}

// isCoveredBy reports whether a channel of prices adds nothing to a better one: it stands beside
// that in one file, or lies within its time.
func (c *channel) isCoveredBy(better *channel) bool {
	liesWithin := better.first.Unix <= c.first.Unix && c.last.Unix <= better.last.Unix
	return better.overlaps(c) && (better.file == c.file || liesWithin)
}

func (j *job) noteUnusedPrices(chosen []*channel) {
	var unused []string
	for _, c := range j.channels {
		if !slices.Contains(chosen, c) {
			unused = append(unused, c.name)
		}
	}
	if len(unused) > 0 {
		j.note("took the first price that fits, and left out %q (--column NAME=import or export)", unused)
	}
}

// decidePriceUnit judges a price without a unit by its size, and fails unless only one unit is plausible.
func (c *channel) decidePriceUnit() error {
	if c.absoluteSum > maxAbsoluteSum {
		return fmt.Errorf("%s has values up to %g, which are no prices; check the column and --unit", c, c.largest())
	}
	if c.unit.IsStated() {
		return nil
	}
	mean := c.absoluteSum / float64(c.known)
	switch {
	case c.has(isNative) || mean <= plausiblePerKWh:
		c.unit.Name = "currency per kWh, which is assumed"
	case c.has(isMoney) && mean >= plausiblePerMWh && !smallCurrencyWords.match(c.name):
		c.unit.Name = "currency per MWh, which is assumed from its size"
		c.perMWh = true
	default:
		return fmt.Errorf("%s has no unit that tells what a mean of %.4g is; pass --unit /kWh, ct/kWh or /MWh", c, mean)
	}
	return nil
}
