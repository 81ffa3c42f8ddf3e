package web

import (
	"slices"
	"strconv"
	"strings"

	"essd/internal/billing/totals"
	"essd/internal/format/chart"
	"essd/ledger"
)

// historyWords puts a history into charts, a table and remarks.
type historyWords struct {
	wording
	view    historyView
	history *totals.History
}

// energyLayer is a source of energy or, if it is a surplus, a place where energy went.
type energyLayer struct {
	message   string
	hue       chart.Hue
	isSurplus bool
	energy    func(*ledger.Figures) ledger.Wh
}

var energyLayers = []energyLayer{
	{"history.from_solar", chart.Solar, false, func(f *ledger.Figures) ledger.Wh { return f.FromSolarWh }},
	{"history.from_neighbours", chart.Neighbours, false, func(f *ledger.Figures) ledger.Wh { return f.FromNeighboursWh }},
	{"history.from_battery", chart.Battery, false, func(f *ledger.Figures) ledger.Wh { return f.FromBatteryWh }},
	{"history.from_own_battery", chart.Other, false, func(f *ledger.Figures) ledger.Wh { return f.FromOwnBatteryWh }},
	{"history.from_grid", chart.Grid, false, func(f *ledger.Figures) ledger.Wh { return f.FromGridWh }},
	{"history.to_neighbours", chart.Neighbours, true, func(f *ledger.Figures) ledger.Wh { return f.ToNeighboursWh }},
	{"history.to_battery", chart.Battery, true, func(f *ledger.Figures) ledger.Wh { return f.ToBatteryWh }},
	{"history.to_own_battery", chart.Other, true, func(f *ledger.Figures) ledger.Wh { return f.ToOwnBatteryWh }},
	{"history.to_grid", chart.Grid, true, func(f *ledger.Figures) ledger.Wh { return f.ToGridWh }},
}

// boughtLayer is only in the table: that energy reaches the home later, from the battery.
var boughtLayer = energyLayer{message: "history.bought", energy: func(f *ledger.Figures) ledger.Wh { return f.BoughtWh }}

// inUse returns the layers that have any energy in the period.
func (w historyWords) inUse(layers []energyLayer) []energyLayer {
	return slices.DeleteFunc(slices.Clone(layers), func(layer energyLayer) bool { return layer.energy(w.view.Total.Figures) == 0 })
}

// energyPlaces is the count of decimal places of a kWh.
func (w historyWords) energyPlaces() int {
	if w.view.Unit == totals.Day {
		return 2
	}
	return 1
}

func (w historyWords) energy(wh ledger.Wh) string {
	return w.Decimal(float64(wh)/1e3, w.energyPlaces())
}

const unknownFigure = "–"

func (w historyWords) used(f *ledger.Figures) string {
	if f.UnknownUsePeriods > 0 {
		return unknownFigure
	}
	return w.energy(f.UsedWh)
}

func (w historyWords) selfSufficiency(step historyStep) string {
	if step.SelfSufficiency == nil {
		return unknownFigure
	}
	return w.Percent(*step.SelfSufficiency)
}

// charts returns the chart of energy and that of money, or none if no step has figures.
func (w historyWords) charts() []*chart.Stacks {
	if !slices.ContainsFunc(w.view.Steps, func(step historyStep) bool { return step.Figures != nil }) {
		return nil
	}
	layers := w.inUse(energyLayers)
	energy := &chart.Stacks{ID: "energy", Title: w.T("history.energy_chart"), Unit: "kWh", Decimals: w.energyPlaces(), Locale: w.Locale}
	for _, layer := range layers {
		energy.Layers = append(energy.Layers, chart.Layer{Label: w.T(layer.message), Hue: layer.hue, Downward: layer.isSurplus})
	}
	money := &chart.Stacks{ID: "money", Title: w.T("history.money_chart"), Unit: w.view.Currency, Decimals: 2, Locale: w.Locale}
	money.Layers = []chart.Layer{{Label: w.T("history.cost"), Hue: chart.Grid}, {Label: w.T("history.saved"), Hue: chart.Good}}

	for i, step := range w.view.Steps {
		energyColumn := w.column(i)
		moneyColumn := energyColumn
		if f := step.Figures; f != nil {
			for _, layer := range layers {
				energyColumn.Values = append(energyColumn.Values, float64(layer.energy(f))/1e3)
			}
			moneyColumn.Values = []float64{f.Cost.InCents().Units(), f.Saving.InCents().Units()}
		}
		energy.Columns = append(energy.Columns, energyColumn)
		money.Columns = append(money.Columns, moneyColumn)
	}
	if len(layers) == 0 {
		return []*chart.Stacks{money}
	}
	return []*chart.Stacks{energy, money}
}

// column returns a step's column without its values.
func (w historyWords) column(number int) chart.Column {
	step := w.view.Steps[number]
	column := chart.Column{Name: w.stepName(step), Remark: w.remark(step)}
	switch start := step.Start; {
	case w.view.Unit == totals.Year:
		column.Tick = w.Locale.ShortMonth(start)
		column.MinorTick = number%2 != 0
	case w.view.Unit == totals.Month && (start.Day() == 1 || start.Day()%5 == 0):
		column.Tick = strconv.Itoa(start.Day())
	case w.view.Unit == totals.Day && start.Hour()%3 == 0:
		column.Tick = w.Locale.Clock(start)
		column.MinorTick = start.Hour()%6 != 0
	}
	return column
}

// stepName names an hour, a day or a month. On a day on which the clocks change, an hour has its zone's name too.
func (w historyWords) stepName(step historyStep) string {
	const usualHours = 24
	switch {
	case w.view.Unit == totals.Year:
		return w.Locale.Month(step.Start)
	case w.view.Unit == totals.Month:
		return w.Locale.Weekday(step.Start) + " " + w.Locale.Day(step.Start)
	case len(w.view.Steps) != usualHours:
		return w.Locale.Clock(step.Start) + " " + step.Start.Format("MST")
	default:
		return w.Locale.Clock(step.Start)
	}
}

// remark says in a few words what limits a step's figures. It is empty if nothing does.
func (w historyWords) remark(step historyStep) string {
	var remarks []string
	note := func(applies bool, message string) {
		if applies {
			remarks = append(remarks, w.T(message))
		}
	}
	note(step.NoDetail, "history.remark_compacted")
	note(step.Figures == nil && !step.NoDetail, "history.remark_unknown")
	if f := step.Figures; f != nil {
		isRunning := step.End.After(w.history.AccountsUntil)
		note(isRunning, "history.remark_running")
		note(w.hasGap(step) && !step.NoDetail, "history.remark_gap")
		note(f.EstimatedReadings > 0, "history.remark_estimated")
		note(f.EstimatedPriceSlots > 0, "history.remark_estimated_price")
	}
	return strings.Join(remarks, ", ")
}

// hasGap reports whether a step with figures lacks some of the time up to the ledger's last slot.
func (w historyWords) hasGap(step historyStep) bool {
	pastSeconds := earlier(step.End, w.history.AccountsUntil).Unix() - step.Start.Unix()
	return step.Figures.SettledSeconds < pastSeconds
}

// totalRemark says in sentences what limits the figures of the whole period.
func (w historyWords) totalRemark() string {
	var sentences []string
	total := w.view.Total
	if slices.ContainsFunc(w.view.Steps, func(step historyStep) bool { return step.NoDetail }) {
		sentences = append(sentences, w.T("history.compacted"))
	}
	f := total.Figures
	if f == nil {
		if sentences == nil {
			return w.T("history.nothing")
		}
		return sentences[0]
	}
	if total.End.After(w.history.AccountsUntil) {
		sentences = append(sentences, w.T("history.until", "Time", w.Clock(w.history.AccountsUntil)))
	}
	if w.hasGap(total) {
		sentences = append(sentences, w.T("history.gap"))
	}
	if f.EstimatedReadings > 0 || f.EstimatedPriceSlots > 0 {
		sentences = append(sentences, w.T("history.estimated"))
	}
	return strings.Join(sentences, " ")
}

// historyTable has the figures of the charts, and those that belong to no bar.
type historyTable struct {
	Columns []historyHeading
	Rows    []historyRow
	Total   historyRow
}

type historyHeading struct{ Label, Unit string }

type historyRow struct {
	Name, Remark string
	// Path leads to the row's own day or month. It may be empty.
	Path  string
	Cells []string
}

// table leaves out the steps that lie before or after all of the accounts.
func (w historyWords) table() historyTable {
	layers := w.inUse(append(slices.Clip(energyLayers), boughtLayer))
	var t historyTable
	t.Columns = []historyHeading{{w.T("history.used"), "kWh"}, {w.T("history.cost"), w.view.Currency}, {w.T("history.saved"), w.view.Currency}}
	hasSelfSufficiency := w.view.Unit != totals.Day
	if hasSelfSufficiency {
		t.Columns = append(t.Columns, historyHeading{w.T("history.self_sufficiency"), "%"})
	}
	for _, layer := range layers {
		t.Columns = append(t.Columns, historyHeading{w.T(layer.message), "kWh"})
	}
	row := func(name string, step historyStep) historyRow {
		f := step.Figures
		if f == nil {
			return historyRow{Name: name, Cells: slices.Repeat([]string{unknownFigure}, len(t.Columns))}
		}
		cells := []string{w.used(f), w.Money(f.Cost), w.Money(f.Saving)}
		if hasSelfSufficiency {
			cells = append(cells, w.selfSufficiency(step))
		}
		for _, layer := range layers {
			cells = append(cells, w.energy(layer.energy(f)))
		}
		return historyRow{Name: name, Cells: cells}
	}
	for _, step := range w.view.Steps {
		isWithinAccounts := step.End.After(w.history.AccountsFrom) && step.Start.Before(w.history.AccountsUntil)
		if isWithinAccounts || step.Figures != nil {
			r := row(w.stepName(step), step)
			r.Remark = w.remark(step)
			r.Path = w.pathTo(step)
			t.Rows = append(t.Rows, r)
		}
	}
	for _, period := range w.view.Compacted {
		t.Rows = append(t.Rows, row(w.Locale.ShortDays(period.Start, period.End), period))
	}
	if w.view.Adjustments != nil {
		t.Rows = append(t.Rows, row(w.T("history.adjustments"), w.view.adjustmentStep()))
	}
	t.Total = row(w.T("history.total"), w.view.Total)
	return t
}

// pathTo leads to the history of a step that is a day or a month.
func (w historyWords) pathTo(step historyStep) string {
	switch w.view.Unit {
	case totals.Year:
		return "?period=" + totals.SpanAt(totals.Month, step.Start).String()
	case totals.Month:
		return "?period=" + totals.SpanAt(totals.Day, step.Start).String()
	default:
		return ""
	}
}
