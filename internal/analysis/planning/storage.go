package planning

import (
	"slices"

	"essd/internal/analysis/planning/lp"
)

// meter is some households behind one connection: the weight with which each one counts there.
type meter []float64

// ownMeters gives each of the weighted households a connection of its own.
func ownMeters(weights meter) (meters []meter) {
	for h, weight := range weights {
		meters = append(meters, make(meter, len(weights)))
		meters[h][h] = weight
	}
	return meters
}

func (m meter) sum(kWh [][]float64, step int) (sum float64) {
	for h, weight := range m {
		if weight != 0 {
			sum += weight * kWh[h][step]
		}
	}
	return sum
}

// venture is some meters that buy one battery together.
type venture struct {
	meters []meter
	// exchange lets each meter draw what another has stored.
	exchange bool
	// leastKWh and mostKWh bound the battery.
	leastKWh, mostKWh float64
	// asGame keeps every constraint in proportion to the households' weights, so that the duals are
	// prices that hold for any weights. The connection's limits then do not apply, and a battery
	// that may not use the grid is held to the households' whole generation and load.
	asGame bool
}

// storage is the programme of Yang, Hu and Spanos, "Optimal sharing and fair cost allocation of
// community energy storage": the battery's yearly cost and the bills, with each day ending as it began.
type storage struct {
	lp.Model
	*Planner
	venture
	kWh, kW lp.Var
	flows   [][][]flow // by meter, day and step
	// peaks are by meter and month.
	peaks [][]lp.Var
}

// flow is a meter's energy in a step. A row that it does not have is negative.
type flow struct {
	imported, exported, charge, discharge lp.Var
	balance, bySolar, byLoad              lp.Row
}

func (p *Planner) newStorage(v venture) *storage {
	s := &storage{Planner: p, venture: v, flows: make([][][]flow, len(v.meters)), peaks: make([][]lp.Var, len(v.meters))}
	s.kWh, s.kW = s.Var(v.leastKWh, v.mostKWh, p.PerYear(Size{KWh: 1})), s.Var(0, lp.Inf, p.PerYear(Size{KW: 1}))
	for m := range v.meters {
		for i := 0; i < len(p.Months) && p.DemandChargePerKW > 0; i++ {
			s.peaks[m] = append(s.peaks[m], s.Var(0, lp.Inf, p.chargePerPeakKW(i)))
		}
	}
	for d := range p.Days {
		for m := range v.meters {
			s.flows[m] = append(s.flows[m], s.addMeter(m, &p.Days[d]))
		}
		s.addBattery(d)
	}
	return s
}

func (s *storage) addMeter(m int, d *Day) (flows []flow) {
	hours := s.Step.Hours()
	limit := func(kW *float64) float64 {
		if kW == nil || s.asGame || len(s.meters) > 1 {
			return lp.Inf
		}
		return *kW * hours
	}
	for t, price := range d.SitePrices {
		loadKWh, solarKWh := s.meters[m].sum(d.LoadKWh, t), s.meters[m].sum(d.SolarKWh, t)
		f := flow{
			imported: s.Var(0, limit(s.Grid.MaxImportKW), d.PerYear*price.Import), exported: s.Var(0, limit(s.Grid.MaxExportKW), -d.PerYear*price.Export),
			charge: s.Var(0, lp.Inf, 0), discharge: s.Var(0, lp.Inf, d.PerYear*s.Battery.WearCostPerKWh), bySolar: -1, byLoad: -1,
		}
		terms := []lp.Term{f.imported.Times(1), f.exported.Times(-1), f.charge.Times(-1), f.discharge.Times(1)}
		if overKWh := solarKWh - loadKWh - limit(s.Grid.MaxExportKW); overKWh > 0 { // which the solar inverters would curtail
			terms = append(terms, s.Var(0, overKWh, 0).Times(-1))
		}
		if f.balance = s.Equal(loadKWh-solarKWh, terms...); !s.asGame {
			loadKWh, solarKWh = max(loadKWh-solarKWh, 0), max(solarKWh-loadKWh, 0)
		}
		if s.Grid.NoCharging {
			f.bySolar = s.AtMost(solarKWh, f.charge.Times(1))
		}
		if s.Grid.NoBatteryExport {
			f.byLoad = s.AtMost(loadKWh, f.discharge.Times(1))
		}
		flows = append(flows, f)
	}
	if s.peaks[m] != nil {
		peak := s.Var(0, lp.Inf, 0)
		for _, f := range flows {
			s.AtMost(0, f.imported.Times(1), peak.Times(-hours))
		}
		for _, month := range d.Months {
			s.AtMost(0, peak.Times(1), s.peaks[m][month].Times(-1))
		}
	}
	return flows
}

// addBattery gives each meter a stock of its own in the battery, or all of them one.
func (s *storage) addBattery(d int) {
	owners := slices.Collect(slices.Chunk(s.flows, 1))
	if s.exchange {
		owners = [][][][]flow{s.flows}
	}
	steps := s.steps()
	stocks := make([][]lp.Term, steps)
	for _, meters := range owners {
		for t := range steps {
			stocks[t] = append(stocks[t], s.Var(0, lp.Inf, 0).Times(1))
		}
		for t := range steps {
			terms := []lp.Term{stocks[t][len(stocks[t])-1], stocks[(t+steps-1)%steps][len(stocks[t])-1].Var.Times(-1)}
			for _, days := range meters {
				terms = append(terms, days[d][t].charge.Times(-s.Battery.ChargeEfficiency), days[d][t].discharge.Times(1/s.Battery.DischargeEfficiency))
			}
			s.Equal(0, terms...)
		}
	}
	for t := range steps {
		s.AtMost(0, append(stocks[t], s.kWh.Times(-s.usable()))...)
		power := s.kW.Times(-s.Step.Hours())
		charges, discharges := []lp.Term{power}, []lp.Term{power}
		for _, days := range s.flows {
			charges, discharges = append(charges, days[d][t].charge.Times(1)), append(discharges, days[d][t].discharge.Times(1))
		}
		s.AtMost(0, charges...)
		s.AtMost(0, discharges...)
		if s.Days[d].SitePrices[t].Export < 0 {
			s.chargeIntoRoom(charges[1:], stocks[(t+steps-1)%steps])
		}
	}
}

// chargeIntoRoom holds a step's charge to the room that the battery has at its start. Where it pays to
// be rid of energy, a programme would otherwise burn any amount in the losses, by charging and discharging at once.
func (s *storage) chargeIntoRoom(charges, stocksBefore []lp.Term) {
	terms := append(slices.Clone(stocksBefore), s.kWh.Times(-s.usable()))
	for _, charge := range charges {
		terms = append(terms, charge.Var.Times(s.Battery.ChargeEfficiency))
	}
	s.AtMost(0, terms...)
}

func (s *storage) size(solution lp.Solution) Size {
	return Size{max(solution.Of(s.kWh), 0), max(solution.Of(s.kW), 0)}
}

// prices is what each household adds to the cost for each unit of its weight, at the solution's duals.
func (s *storage) prices(solution lp.Solution) []float64 {
	prices := make([]float64, len(s.Households))
	dual := func(r lp.Row) float64 {
		if r < 0 {
			return 0
		}
		return solution.Dual(r)
	}
	for h := range prices {
		for d, day := range s.Days {
			for t, f := range s.flows[min(h, len(s.flows)-1)][d] { // the one meter of all, or its own
				prices[h] += dual(f.balance)*day.netKWh(h, t) + dual(f.bySolar)*day.SolarKWh[h][t] + dual(f.byLoad)*day.LoadKWh[h][t]
			}
		}
	}
	return prices
}

// bill is a meter's yearly bill under a solution.
func (s *storage) bill(m int, solution lp.Solution) (bill float64) {
	for d, day := range s.Days {
		for t, f := range s.flows[m][d] {
			bill += day.PerYear * day.SitePrices[t].Cost(solution.Of(f.imported)-solution.Of(f.exported))
		}
	}
	for month, peak := range s.peaks[m] {
		bill += s.chargePerPeakKW(month) * solution.Of(peak)
	}
	return bill
}

// peaksKW are a meter's monthly peaks without a battery.
func (p *Planner) peaksKW(m meter) []float64 {
	peaksKW := make([]float64, len(p.Months))
	for _, d := range p.Days {
		for t := range d.SitePrices {
			for _, month := range d.Months {
				peaksKW[month] = max(peaksKW[month], (m.sum(d.LoadKWh, t)-m.sum(d.SolarKWh, t))/p.Step.Hours())
			}
		}
	}
	return peaksKW
}

// billWithout is a meter's yearly bill without a battery. It exports no more than a limit, if there is one.
func (p *Planner) billWithout(m meter, maxExportKW *float64) (bill float64) {
	for _, d := range p.Days {
		for t, price := range d.SitePrices {
			netKWh := m.sum(d.LoadKWh, t) - m.sum(d.SolarKWh, t)
			if maxExportKW != nil {
				netKWh = max(netKWh, -*maxExportKW*p.Step.Hours())
			}
			bill += d.PerYear * price.Cost(netKWh)
		}
	}
	for month, kW := range p.peaksKW(m) {
		bill += p.chargePerPeakKW(month) * kW
	}
	return bill
}
