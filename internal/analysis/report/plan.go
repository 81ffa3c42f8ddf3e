package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"essd/internal/analysis/planning"
	"essd/internal/format"
	"essd/internal/site"
)

// Plan sets out the plans for one site.
type Plan struct {
	// Unconfigured means that Site is only a default.
	Unconfigured bool
	Site         *site.Config
	Planner      *planning.Planner
}

// page states the assumptions, which every plan rests on.
func (p Plan) page(title string) Page {
	a := p.Planner.Assumptions()
	basis := fmt.Sprintf("%s, planned with perfect foresight on %d of %s (%s), in steps of %g minutes. Money is in %s, and by the year. "+
		"A battery uses %s of its capacity, and gives back %s of what it takes.",
		p.parties(), len(a.Days), format.Count(a.RecordedDays, "recorded day"), p.Site.Zone, a.StepMinutes, currencyName(p.Site.Currency),
		percent(&a.UsableFraction), percent(&a.RoundTrip))
	if a.WearCostPerKWh > 0 {
		basis += fmt.Sprintf(" Its wear costs %g a kWh.", a.WearCostPerKWh)
	}
	if c := a.Costs; c != (planning.Costs{}) {
		basis += fmt.Sprintf(" It costs %g a kWh and %g a kW, paid off over %g years at %s interest.", c.PerKWh, c.PerKW, c.Years, percent(&c.Interest))
		if a.DemandChargePerKW > 0 {
			basis += fmt.Sprintf(" The demand charge is %g a kW and month.", a.DemandChargePerKW)
		}
	}
	return Page{Title: title + " for " + p.Site.SiteID, Basis: basis, Notes: p.Planner.Notes}
}

// parties counts those who are planned for.
func (p Plan) parties() string {
	households := len(slices.DeleteFunc(slices.Clone(p.Planner.Households), p.Site.IsOwner))
	owners := len(p.Planner.Households) - households
	if owners == 0 {
		return format.Count(households, "household")
	}
	return format.Count(households, "household") + " and " + format.Count(owners, "owner")
}

// days shows which stand for the year.
func (p Plan) days() section {
	type c = column[planning.Day]
	return section{Title: "The days that stand for the year", detail: true, Tables: []format.Table{tableOf(p.Planner.Days,
		c{"day", date, false},
		c{"weekday", func(d planning.Day) string { return d.Start.Weekday().String() }, false},
		c{"stands for days", func(d planning.Day) string { return format.Number(d.PerYear, 1) }, false},
	)}}
}

func date(d planning.Day) string { return d.Start.Format(time.DateOnly) }

// named is a row that has no name of its own.
type named[T any] struct {
	name string
	of   T
}

func nameOf[T any](row named[T]) string { return row.name }

// figure is a column of numbers.
func figure[T any](heading string, decimals int, of func(T) float64) column[T] {
	return column[T]{heading, func(thing T) string { return format.Number(of(thing), decimals) }, false}
}

func orDash(x *float64, decimals int) string {
	if x == nil {
		return "–"
	}
	return format.Number(*x, decimals)
}

func sizeOf(s planning.Size) string {
	return format.Number(s.KWh, 1) + " kWh and " + format.Number(s.KW, 1) + " kW"
}

// namesShown is how many of a group a table has room for.
const namesShown = 6

func someOf(names []string) string {
	if len(names) > namesShown {
		return strings.Join(names[:namesShown-1], ", ") + " and " + strconv.Itoa(len(names)-namesShown+1) + " more"
	}
	return strings.Join(names, ", ")
}
