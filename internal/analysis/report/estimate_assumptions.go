package report

import (
	"fmt"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/estimate"
)

// Assumptions lists what the estimate takes for granted.
func (e Estimate) Assumptions() []string {
	assumptions := []string{e.prices(), e.inverter(), e.ageing(), e.gridRules()}
	if len(e.Households) > 1 {
		assumptions = append(assumptions, "The homes are billed as one connection, with no fee or tax on the energy that they share. "+
			"Ask your grid operator whether that is allowed; the cost of meters and wiring for it is not counted.")
	}
	if e.Panels != nil {
		assumptions = append(assumptions, e.panels())
	}
	return assumptions
}

func (e Estimate) prices() string {
	p := e.Question.Prices
	text := fmt.Sprintf("A kWh costs %g %s", p.Import, e.Currency)
	for _, band := range p.Bands {
		text += fmt.Sprintf(", or %g for %s", band.Price, band.Hours())
	}
	if p.IsDownloaded() {
		text = fmt.Sprintf("A kWh costs the downloaded price, taken to be in %s, plus a fee of %g and then %g%% VAT", e.Currency, p.Fee, p.VATPercent)
	}
	switch {
	case p.Export != nil:
		text += fmt.Sprintf(". Export earns %g.", *p.Export)
	case p.ExportFee != nil:
		text += fmt.Sprintf(". Export earns the downloaded price less %g.", *p.ExportFee)
	default:
		text += ". Export earns the download's own export price."
	}
	if p.IsDownloaded() {
		text += " " + pricesKnownWords[p.Known] + " (--prices-known)."
	}
	return text + " Later years have the same prices and use."
}

var pricesKnownWords = map[backtest.PricesKnown]string{
	backtest.KnownFor24Hours: "essd knows the prices 24 hours ahead, which few markets allow",
	backtest.KnownDayAhead:   "essd learns each day's prices at 13:00 on the day before",
	backtest.KnownNow:        "essd knows only the present price",
}

func (e Estimate) inverter() string {
	kW := e.Battery.KW
	return fmt.Sprintf("The battery is an ordinary one: %.0f%% of it is usable, it is %.0f%% efficient each way, and its inverter loses "+
		"another %.0f W while it runs and %.0f W on standby. It starts empty.",
		100*estimate.UsableFraction, 100*estimate.Efficiency, 1e3*estimate.NoLoadFraction*kW, 1e3*estimate.StandbyKW(kW))
}

func (e Estimate) ageing() string {
	return fmt.Sprintf("It lasts %g years or %d cycles, whichever ends first, and makes %.0f cycles a year. Ageing takes %.0f%% off its "+
		"saving each year. Interest and repairs are not counted.",
		e.Question.Quote.Years, estimate.CycleLife, e.Battery.Cycles, 100*estimate.BatteryAgeing)
}

func (e Estimate) gridRules() string {
	if e.Question.BatteryExports {
		return "It may charge from the grid, and sell to it."
	}
	return "It may charge from the grid, but does not sell to it (--battery-export)."
}

func (e Estimate) panels() string {
	p := e.Question.Panels
	source := "by a simple model that knows neither your climate nor any shade; pass --yield if you have an installer's figure"
	if p.KnownYield > 0 {
		source = "as you gave it"
	}
	return fmt.Sprintf("The panels are tilted %g°, face %g° from north, and give %.0f kWh a year for each kWp, %s. "+
		"Their dull and bright days are not the real weather. They last %d years, and lose %g%% a year.",
		p.Tilt, p.Direction, e.Panels.KWh/p.KWp, source, estimate.PanelYears, 100*estimate.PanelAgeing)
}
