package report

import (
	"fmt"
	"strings"

	"essd/internal/analysis/planning"
	"essd/internal/format"
)

type offer = named[*planning.Offer]

// Rent sets out the market for virtual capacity. The retail costs are those of a household's own battery.
func (p Plan) Rent(r *planning.Renting, retail planning.Costs) Page {
	page := p.page("Rent of virtual capacity")
	page.Basis += fmt.Sprintf(" A household's own costs %g a kWh and %g a kW. Rents are for a kWh and a day.", retail.PerKWh, retail.PerKW)
	switch {
	case len(r.Markets) == 0:
		page.Verdict = "No household would rent capacity, even for nothing: it would not lower a bill."
	case r.BreakEven == nil:
		page.Verdict = "No rent covers the operator's cost."
		page.Sections = []section{markets(r)}
	default:
		page.Verdict = fmt.Sprintf("The most profitable rent is %s, and needs a battery of %s. The lowest that breaks even is %s, and needs %s.",
			rent(r.MostProfitable.Rent), sizeOf(r.MostProfitable.Physical), rent(r.BreakEven.Rent), sizeOf(r.BreakEven.Physical))
		page.Sections = []section{
			offers(offer{"most profitable", r.MostProfitable}, offer{"break-even", r.BreakEven}),
			markets(r),
			tenants("Households at the most profitable rent", r.MostProfitable),
			tenants("Households at the break-even rent", r.BreakEven),
		}
	}
	page.Sections = append(page.Sections, p.thresholds(r.Demands), p.days())
	return page
}

func rent(perKWhDay float64) string { return format.Number(perKWhDay, 4) }

func offers(rows ...offer) section {
	t := tableOf(rows,
		textColumn("rent", nameOf[*planning.Offer]),
		textColumn("a kWh and day", func(o offer) string { return rent(o.value.Rent) }),
		numberColumn("virtual kWh", 1, func(o offer) float64 { return o.value.VirtualKWh }),
		numberColumn("at most", 1, func(o offer) float64 { return o.value.PeakVirtualKWh }),
		numberColumn("physical kWh", 1, func(o offer) float64 { return o.value.Physical.KWh }),
		numberColumn("kW", 1, func(o offer) float64 { return o.value.Physical.KW }),
		textColumn("physical/virtual", func(o offer) string { return percent(1 - o.value.Reduction) }),
		numberColumn("cost", 0, func(o offer) float64 { return o.value.Cost }),
		numberColumn("profit", 0, func(o offer) float64 { return o.value.Profit }),
	)
	t.Note = "Virtual capacity is that of a mean day. The operator's cost is the battery, and trade with the grid for what that does not carry."
	return section{Title: "The operator", Tables: []format.Table{t}}
}

func markets(r *planning.Renting) section {
	highestRent := r.Markets[len(r.Markets)-1].Rent
	curve := make([]planning.Market, maxPoints+1)
	for i := range curve {
		curve[i] = r.At(highestRent * float64(i) / maxPoints)
	}
	labels := each(curve, func(m planning.Market) string { return rent(m.Rent) })
	virtualKWh := each(curve, func(m planning.Market) float64 { return m.VirtualKWh })
	physicalKWh := each(curve, func(m planning.Market) float64 { return m.Physical.KWh })
	profits := each(curve, func(m planning.Market) float64 { return m.Profit })
	return section{Title: "The market, by rent", htmlOnly: true, Charts: []chart{
		lineChart("Capacity in kWh", labels, series{"virtual", virtualKWh}, series{"physical", physicalKWh}),
		lineChart("The operator's profit in a year", labels, series{"profit", profits}),
	}}
}

func tenants(title string, o *planning.Offer) section {
	type tenant = planning.Tenant
	t := tableOf(o.Tenants,
		textColumn("household", func(t tenant) string { return t.Household }),
		numberColumn("no battery", 0, func(t tenant) float64 { return t.NoBattery }),
		numberColumn("own battery", 0, func(t tenant) float64 { return t.OwnBattery }),
		numberColumn("kWh", 1, func(t tenant) float64 { return t.Own.KWh }),
		numberColumn("fixed booking", 0, func(t tenant) float64 { return t.FixedBooking }),
		numberColumn("kWh", 1, func(t tenant) float64 { return t.FixedKWh }),
		numberColumn("daily booking", 0, func(t tenant) float64 { return t.Renting }),
		numberColumn("mean kWh", 1, func(t tenant) float64 { return t.MeanKWh }),
		textColumn("saves over own", func(t tenant) string { return percentOrUnknown(t.SavingOverOwn) }),
	)
	t.Note = "Each is a year's bills, with the rent or the battery's cost."
	return section{Title: title, Tables: []format.Table{t}}
}

func (p Plan) thresholds(demands []planning.HouseholdDemand) section {
	t := format.Table{Header: []string{"household", "day", "kWh wanted, up to a rent"}, Note: "Above the last rent, a household books nothing."}
	for _, d := range demands {
		for day, thresholds := range d.Days {
			steps := each(thresholds, func(t planning.Threshold) string { return format.Number(t.KWh, 2) + " up to " + rent(t.UpToRent) })
			t.Rows = append(t.Rows, []string{d.Household, date(p.Planner.Days[day]), strings.Join(steps, "; ")})
		}
	}
	return section{Title: "Each household's thresholds", Tables: []format.Table{t}, htmlOnly: true}
}
