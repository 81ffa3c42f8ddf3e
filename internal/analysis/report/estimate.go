package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"essd/internal/analysis/estimate"
	"essd/internal/format"
)

// Estimate is a buyer's question and its answer, to be put into words.
type Estimate struct {
	Question estimate.Question
	*estimate.Answer
}

// Page sets out the whole estimate.
func (e Estimate) Page() Page {
	page := Page{Title: "What a battery would save", Basis: e.basis(), Verdict: e.Verdict(), Notes: e.Warnings()}
	page.Sections = []section{e.sources(), e.controls()}
	if len(e.Sizes) > 1 {
		page.Sections = append(page.Sections, e.sizes())
	}
	if len(e.Months) > 1 {
		page.Sections = append(page.Sections, e.months())
	}
	page.Sections = append(page.Sections, e.homes(), section{Title: "Assumptions", Points: e.Assumptions()})
	return page
}

// Text gives the short answer, for a terminal.
func (e Estimate) Text() string {
	paragraphs := slices.Concat([]string{e.Verdict()}, e.Warnings(), []string{e.parts(), e.withoutEssd()})
	var text strings.Builder
	for _, paragraph := range paragraphs {
		text.WriteString(wrap(paragraph) + "\n\n")
	}
	text.WriteString(wrap(e.basis()+" It assumes:") + "\n" + bulleted(e.Assumptions()))
	return text.String()
}

func (e Estimate) amount(x float64) string { return format.Number(x, 0) + " " + e.Currency }

func (e Estimate) savesOrLoses(x float64) string { return savesOrLoses(x, 0) + " " + e.Currency }

func (e Estimate) basis() string {
	return fmt.Sprintf("This is simulated on the readings of %s %s, in steps of %g minutes.",
		format.Count(len(e.Households), "meter"), e.Coverage.Dates(), e.Coverage.SlotMinutes)
}

// Verdict says which battery to buy, if any, what it saves and when it has paid back.
func (e Estimate) Verdict() string {
	b := e.Battery
	size := fmt.Sprintf("%g kWh and %g kW", b.KWh, b.KW)
	var opening string
	switch {
	case len(e.Sizes) == 1 && b.PaysBack() && !e.Coverage.IsWholeYear():
		opening = fmt.Sprintf("A battery of %s would pay back if the whole year were like these days.", size)
	case len(e.Sizes) == 1 && b.PaysBack():
		opening = fmt.Sprintf("A battery of %s pays back.", size)
	case len(e.Sizes) == 1:
		opening = fmt.Sprintf("A battery of %s does not pay back within its life.", size)
	case b.PaysBack():
		opening = fmt.Sprintf("The best battery has %s: of the sizes tried, it leaves the most money at the end of its life.", size)
	default:
		opening = fmt.Sprintf("No battery pays back within its life. One of %s comes closest.", size)
	}
	verdict := fmt.Sprintf("%s It %s a year%s. %s", opening, e.savesOrLoses(b.Saving), e.partOfYear(), e.payback(b.Investment))
	if b.LifeYears < e.Question.Quote.Years {
		verdict += fmt.Sprintf(" It is worn out by then, since it makes %.0f cycles a year.", b.Cycles)
	}
	if e.Coverage.TwoWayFraction > usualTwoWayFraction {
		verdict += " Do not buy on this figure: the meter runs both ways at once, so the real saving may be a small part of it."
	}
	if p := e.Panels; p != nil {
		verdict += fmt.Sprintf(" The new panels are counted apart: their %g kWp %s a year%s. %s",
			p.KWp, strings.Replace(e.savesOrLoses(p.Saving), "s ", " ", 1), e.partOfYear(), e.payback(p.Investment))
	}
	return verdict
}

// partOfYear is the clause that goes with a yearly figure which rests on less than a year.
func (e Estimate) partOfYear() string {
	if e.Coverage.IsWholeYear() {
		return ""
	}
	return ", judged by only " + format.Count(int(math.Round(e.Coverage.Days)), "day")
}

func (e Estimate) payback(v estimate.Investment) string {
	life := strings.TrimSuffix(format.Number(v.LifeYears, 1), ".0")
	switch {
	case v.PaysBack():
		return fmt.Sprintf("The price of %s is paid back in %.1f years, and after %s years you are %s ahead.",
			e.amount(v.Price), *v.PaybackYears, life, e.amount(v.Gain))
	case v.Saving > 0:
		return fmt.Sprintf("In %s years that comes to %s, against a price of %s.", life, e.amount(v.LifeSaving), e.amount(v.Price))
	}
	return fmt.Sprintf("Nothing of the price of %s comes back.", e.amount(v.Price))
}

// usualTwoWayFraction is as much two-way energy as passing clouds and a kettle explain.
const usualTwoWayFraction = 0.1

// Warnings are the reasons to trust the figures less, or why they are so low.
func (e Estimate) Warnings() []string {
	var warnings []string
	c := e.Coverage
	if !c.IsWholeYear() {
		warnings = append(warnings, shortYear(c))
	}
	if p := e.Panels; p != nil && math.Abs(p.SunRatio-1) > 0.1 {
		warnings = append(warnings, unusualSun(p.SunRatio))
	}
	warnings = append(warnings, c.LeftOut...)
	if c.FilledFraction > 0 {
		warnings = append(warnings, fmt.Sprintf("%.2g%% of the readings are missing, and were taken from the day before.", 100*c.FilledFraction))
	}
	if c.FilledPrices > 0 {
		warnings = append(warnings, fmt.Sprintf("The download lacks %s, which were taken from the day before.", format.Count(c.FilledPrices, "price")))
	}
	if c.TwoWayFraction > usualTwoWayFraction {
		warnings = append(warnings, fmt.Sprintf("%.0f%% of the import falls in the same %g minutes as an equal export. The saving counts on "+
			"the battery catching those swings, which the readings do not show, so it may be far too high. Ask your installer why "+
			"the meter runs both ways.", 100*c.TwoWayFraction, c.SlotMinutes))
	}
	exports := slices.ContainsFunc(e.Households, func(h estimate.Household) bool { return h.ExportKWh > 0 })
	if !exports && e.Panels == nil {
		warnings = append(warnings, "The readings have no export, so there is no solar surplus to store, and a battery can save only where "+
			"prices differ by the hour. If you have panels, add the download of your export; to try new ones, pass --panels.")
	}
	if len(e.Sizes) > 1 && e.Battery.PaysBack() && e.Battery.KWh == e.Sizes[len(e.Sizes)-1].KWh {
		warnings = append(warnings, "The best size is the largest that was tried. Try a larger one with --kwh.")
	}
	return warnings
}

func unusualSun(ratio float64) string {
	if ratio > 1 {
		return fmt.Sprintf("These days have %.0f%% more sun than the year's mean, so the panels would save less than this.", 100*(ratio-1))
	}
	return fmt.Sprintf("These days have %.0f%% less sun than the year's mean, so the panels would save more than this.", 100*(1-ratio))
}

func shortYear(c estimate.Coverage) string {
	const scaled = "The readings cover less than a year, and every yearly figure is scaled up from them."
	if len(c.MissingMonths) == 0 {
		return scaled
	}
	const advice = "Sun and use change with the seasons, so a real year may be far off. Download a whole year before you buy."
	if len(c.MissingMonths) == 12 {
		return scaled + " They are too few to show even one season. " + advice
	}
	missing := monthRuns(c.MissingMonths)
	if seasons := c.MissingSeasons(); seasons != nil {
		missing += ", and so no " + strings.Join(seasons, ", no ")
	}
	return fmt.Sprintf("%s They have little or nothing of %s. %s", scaled, missing, advice)
}

// monthRuns names up to eleven months in runs, such as "October to August".
func monthRuns(months []time.Month) string {
	var runs []string
	for _, first := range months {
		if slices.Contains(months, (first+10)%12+1) {
			continue // the month before it is in the same run
		}
		last := first
		for slices.Contains(months, last%12+1) {
			last = last%12 + 1
		}
		run := first.String()
		if last != first {
			run += " to " + last.String()
		}
		runs = append(runs, run)
	}
	return strings.Join(runs, ", ")
}

// parts says where the saving comes from.
func (e Estimate) parts() string {
	text := fmt.Sprintf("Today energy costs you %s a year, after what export earns and without standing charges.", e.amount(e.Bill))
	if len(e.Households) == 1 {
		return text + " One home has nobody to share with, so nothing comes from sharing."
	}
	return text + fmt.Sprintf(" Sharing between the homes %s a year, and needs no battery. The battery's saving comes on top of that.",
		e.savesOrLoses(e.SharingSaving))
}

// withoutEssd compares essd with the controls that an inverter has by itself.
func (e Estimate) withoutEssd() string {
	if e.Question.Prices.IsFlat() {
		return fmt.Sprintf("Without essd, the same battery on a plain inverter %s a year. On a flat tariff essd has no cheap hours to use. %s",
			e.savesOrLoses(e.PlainSaving), e.leadOver(e.PlainSaving))
	}
	return fmt.Sprintf("Without essd, the same battery %s a year on a plain inverter, and %s with a charge timer. %s",
		e.savesOrLoses(e.PlainSaving), e.savesOrLoses(e.TimerSaving), e.leadOver(max(e.PlainSaving, e.TimerSaving)))
}

// leadOver says how much better or worse essd does than another control. It subtracts the sums as they are printed.
func (e Estimate) leadOver(otherSaving float64) string {
	lead := math.Round(e.Battery.Saving) - math.Round(otherSaving)
	switch {
	case lead > 0:
		return fmt.Sprintf("Here essd adds %s a year.", e.amount(lead))
	case lead < 0:
		return fmt.Sprintf("Here essd does worse, by %s a year.", e.amount(-lead))
	}
	return "Here essd adds nothing to the battery's saving."
}

// amounts gives a table of yearly sums.
func (e Estimate) amounts(heading, note string, rows ...named[float64]) format.Table {
	t := tableOf(rows,
		textColumn(heading, nameOf[float64]),
		numberColumn(e.Currency+" a year", 0, func(row named[float64]) float64 { return row.value }))
	t.Note = note
	return t
}

func (e Estimate) sources() section {
	rows := []named[float64]{{"Sharing", e.SharingSaving}}
	total := e.SharingSaving + e.Battery.Saving
	if e.Panels != nil {
		rows = append(rows, named[float64]{"New panels", e.Panels.Saving})
		total += e.Panels.Saving
	}
	rows = append(rows, named[float64]{"The battery", e.Battery.Saving}, named[float64]{"In all", total})
	return section{Title: "Where the saving comes from", Tables: []format.Table{e.amounts("saving", e.parts(), rows...)}}
}

func (e Estimate) controls() section {
	t := e.amounts("the battery's saving under", e.withoutEssd(),
		named[float64]{"A plain inverter", e.PlainSaving},
		named[float64]{"A charge timer", e.TimerSaving},
		named[float64]{"essd", e.Battery.Saving})
	return section{Title: "With and without essd", Tables: []format.Table{t}}
}

func (e Estimate) sizes() section {
	name := func(b estimate.Battery) string { return fmt.Sprintf("%g", b.KWh) }
	t := tableOf(e.Sizes,
		textColumn("kWh", name),
		numberColumn("saves a year", 0, func(b estimate.Battery) float64 { return b.Saving }),
		textColumn("years to pay back", func(b estimate.Battery) string { return numberOrUnknown(b.PaybackYears, 1) }),
		numberColumn("gain over its life", 0, func(b estimate.Battery) float64 { return b.Gain }))
	t.Note = fmt.Sprintf("Sums are in %s. A dash means that the size does not pay back within its life.", e.Currency)
	if slices.ContainsFunc(e.Sizes, func(b estimate.Battery) bool { return b.Sampled }) {
		t.Note += fmt.Sprintf(" The battery of %g kWh was run on all days. The others are judged by a sample of days, "+
			"so one of them counts as better only if it would be with %.0f%% less saving.", e.Battery.KWh, 100*estimate.SampleMargin)
	}
	bars := barChart("What each size in kWh costs, and saves over its life, in "+e.Currency, each(e.Sizes, name),
		series{"saves", each(e.Sizes, func(b estimate.Battery) float64 { return b.LifeSaving })},
		series{"costs", each(e.Sizes, func(b estimate.Battery) float64 { return b.Price })})
	return section{Title: "The sizes that were tried", Tables: []format.Table{t}, Charts: []chart{bars}}
}

func (e Estimate) months() section {
	bars := barChart("What the battery saves on each month's readings, in "+e.Currency,
		each(e.Months, func(m estimate.Month) string { return m.Name }),
		series{"saving", each(e.Months, func(m estimate.Month) float64 { return m.Saving })})
	return section{Title: "Month by month", Charts: []chart{bars}}
}

func (e Estimate) homes() section {
	t := tableOf(e.Households,
		textColumn("home", func(h estimate.Household) string { return h.ID }),
		numberColumn("kWh bought", 0, func(h estimate.Household) float64 { return h.ImportKWh }),
		numberColumn("kWh sold", 0, func(h estimate.Household) float64 { return h.ExportKWh }),
		numberColumn(e.Currency, 0, func(h estimate.Household) float64 { return h.Bill }))
	t.Note = "Compare these with your yearly bill, less its standing charges. If they are far off, so is the estimate."
	return section{Title: "A year as it is today", Tables: []format.Table{t}}
}
