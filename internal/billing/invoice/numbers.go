package invoice

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"essd/ledger"
)

// internalMark follows the year in the series of internal documents, so that they leave no gaps between invoices.
const internalMark = "S"

// series is the start of the numbers of invoices, credit notes and cancellations: the prefix and the year of issue.
func (p *plan) series() string {
	return p.cfg.Invoicing.NumberPrefix + strconv.Itoa(p.request.Date.Year()) + "-"
}

// number gives each draft the next number of its series.
func (p *plan) number() {
	next := map[string]int{}
	for _, d := range p.drafts {
		d.Series = p.series()
		if d.Kind == KindInternal {
			d.Series += internalMark
		}
		if next[d.Series] == 0 {
			next[d.Series] = max(p.register.Last(d.Series), p.lost[d.Series]) + 1
		}
		d.Counter = next[d.Series]
		next[d.Series]++
	}
}

// checkNumbers finds the numbers that were issued but are not in the ledger, as after a restore. Only
// the operator can say to go on after them, since their periods now look as if they had not been invoiced.
func (p *plan) checkNumbers() {
	series := p.series()
	p.lost = map[string]int{}
	if internal := series + internalMark; p.register.Used[internal] > p.register.Last(internal) {
		p.lost[internal] = p.register.Used[internal]
	}
	if given := p.continueAfter(); given > p.register.Last(series) {
		p.lost[series] = given
	}
	used := p.register.Used[series]
	if used > max(p.register.Last(series), p.lost[series]) {
		p.addProblem("%s issued, but this ledger is older and lacks that; restore a newer backup, or check which periods "+
			"were billed then, and pass --continue-after %s", p.lostNumbers(series), numberOf(series, used))
	}
	if p.register.Unsure && p.request.ContinueAfter == "" {
		p.warn("this ledger was restored or moved, and essd cannot tell whether more was issued after its backup; the next number is %s; "+
			"if that has been sent before, pass --continue-after with the last number that was", numberOf(series, used+1))
	}
	if p.register.Last(series) == 0 {
		p.warnOfOtherSeries()
	}
	p.warnOfDateOrder()
}

// continueAfter gives the counter of the request's ContinueAfter, or zero.
func (p *plan) continueAfter() int {
	given := p.request.ContinueAfter
	if given == "" {
		return 0
	}
	digits, inSeries := strings.CutPrefix(given, p.series())
	counter, err := strconv.ParseUint(digits, 10, 24)
	if !inSeries || err != nil {
		p.addProblem("--continue-after: %q is no number of the present series, such as %s", given, numberOf(p.series(), 1))
		return 0
	}
	return int(counter)
}

func (p *plan) warnOfOtherSeries() {
	for _, series := range slices.Sorted(maps.Keys(p.register.Used)) {
		isOther := series != p.series() && !strings.HasSuffix(series, internalMark)
		if isOther && p.register.Used[series] > p.register.Last(series) {
			p.warn("%s issued, but this ledger is older and lacks that; take care to bill no period twice", p.lostNumbers(series))
		}
	}
}

func (p *plan) warnOfDateOrder() {
	documents := p.register.Documents
	if len(documents) == 0 {
		return
	}
	last := documents[len(documents)-1]
	if date := p.drafts[0].Date; date < last.Date {
		p.warn("the date of issue, %s, lies before that of %s, which is %s", date, last.Number(), last.Date)
	}
}

// lostNumbers begins a sentence about the numbers of a series that the ledger lacks.
func (p *plan) lostNumbers(series string) string {
	first, last := p.register.Last(series)+1, p.register.Used[series]
	if first == last {
		return numberOf(series, last) + " was"
	}
	return numberOf(series, first) + " to " + numberOf(series, last) + " were"
}

func numberOf(series string, counter int) string {
	return ledger.DocumentHead{Series: series, Counter: counter}.Number()
}
