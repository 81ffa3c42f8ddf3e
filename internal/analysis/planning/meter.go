package planning

import "slices"

// meter is some households behind one connection. It has the weight with which each household counts there.
type meter []float64

// sharedMeter gives the connection behind which all the households are.
func (p *Planner) sharedMeter() meter { return slices.Repeat(meter{1}, len(p.Households)) }

// ownMeters gives each of the weighted households a connection of its own.
func ownMeters(weights meter) []meter {
	meters := make([]meter, len(weights))
	for h, weight := range weights {
		meters[h] = make(meter, len(weights))
		meters[h][h] = weight
	}
	return meters
}

// sum takes energy by household and step, and gives the meter's in one step.
func (m meter) sum(kWh [][]float64, step int) float64 {
	var sum float64
	for h, weight := range m {
		if weight != 0 {
			sum += weight * kWh[h][step]
		}
	}
	return sum
}

func (m meter) netKWh(day Day, step int) float64 {
	return m.sum(day.LoadKWh, step) - m.sum(day.SolarKWh, step)
}

// peaksKW gives a meter's monthly peaks without a battery.
func (p *Planner) peaksKW(m meter) []float64 {
	peaksKW := make([]float64, len(p.Months))
	for _, day := range p.Days {
		for t := range day.SitePrices {
			importKW := m.inStep(day, t).importKWh() / p.Step.Hours()
			for _, month := range day.Months {
				peaksKW[month] = max(peaksKW[month], importKW)
			}
		}
	}
	return peaksKW
}

// billWithout gives a meter's yearly bill on the planned days, without a battery. The meter exports no more
// than maxExportKW, unless that is nil.
func (p *Planner) billWithout(m meter, maxExportKW *float64) float64 {
	bill := p.energyBill(m, maxExportKW)
	for month, kW := range p.peaksKW(m) {
		bill += p.chargePerPeakKW(month) * kW
	}
	return bill
}

// energyBill is [Planner.billWithout] without the demand charge.
func (p *Planner) energyBill(m meter, maxExportKW *float64) float64 {
	var bill float64
	for _, day := range p.Days {
		for t, price := range day.SitePrices {
			e := m.inStep(day, t)
			exportKWh := e.exportKWh()
			if maxExportKW != nil {
				exportKWh = min(exportKWh, *maxExportKW*p.Step.Hours())
			}
			bill += day.PerYear * (e.importKWh()*price.Import - exportKWh*price.Export)
		}
	}
	return bill
}
