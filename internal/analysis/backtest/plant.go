package backtest

import (
	"slices"
	"time"

	"essd/controller"
	"essd/internal/billing/rental"
	"essd/internal/feeds/tariff"
	"essd/internal/site"
	"essd/ledger"
)

// centralHost stands for the household of a battery that stands at none.
const centralHost = -1

// plant is a site's ideal hardware, with its accounts.
type plant struct {
	cfg       *site.Config
	tariffs   tariff.Set
	batteries []site.Battery
	// hosts has the household at which each battery stands, or centralHost.
	hosts     []int
	storedKWh []float64
	// usableKWh is the capacity of all the batteries within their state-of-charge limits.
	usableKWh float64
	book      *ledger.Book
	tenants   *rental.Tenants // nil unless the batteries are rented out
	// carryWh is what rounding to whole Wh owes each household, so that their totals are exact.
	// twoWayCarryWh is the same for their two-way energy, and arrayCarryWh for each array.
	carryWh       []float64
	twoWayCarryWh []float64
	arrayCarryWh  map[int]float64
	// servedKWh and the Figures are totals so far.
	servedKWh float64
	Figures
}

// slotEnergy is what the households and the shared arrays do in a slot, before any curtailment.
type slotEnergy struct {
	start time.Time
	// netKW and estimated are by household. estimated is nil if no reading of the run was.
	netKW              []float64
	estimated          []bool
	servedKWh, shedKWh float64
	arrays             []array
	// twoWay is nil unless a plain meter shows energy in both directions.
	twoWay *twoWayEnergy
	// export is the limit that the solar inverters keep.
	export controller.ExportLimit
}

// array is what a shared array gives in a slot.
type array struct {
	owners    map[string]float64
	givenKWh  float64
	estimated bool
}

func newPlant(cfg *site.Config, tariffs tariff.Set, batteries []site.Battery) *plant {
	p := &plant{
		cfg:           cfg,
		tariffs:       tariffs,
		batteries:     batteries,
		book:          ledger.NewBook(cfg.Rules()),
		carryWh:       make([]float64, len(cfg.Households)),
		twoWayCarryWh: make([]float64, len(cfg.Households)),
		arrayCarryWh:  map[int]float64{},
	}
	for _, b := range batteries {
		p.hosts = append(p.hosts, cfg.HostOf(b))
		p.storedKWh = append(p.storedKWh, b.InitialSoC*b.CapacityKWh)
		p.usableKWh += (b.MaxSoC - b.MinSoC) * b.CapacityKWh
	}
	return p
}

// carryOut moves the energy of a slot, and settles what the meters would have shown.
func (p *plant) carryOut(energy slotEnergy, commands []controller.Command) (Step, error) {
	slot, err := p.tariffs.NewSlot(p.cfg, energy.start, energy.start.Add(p.cfg.Slot))
	if err != nil {
		return Step{}, err
	}
	step := Step{Start: energy.start, Price: slot.Price}
	runs := p.planRuns(energy, commands, &slot)
	p.runBatteries(runs, &step)
	netKWh, arrays := p.curtail(energy, step.DischargeKWh-step.ChargeKWh)
	for _, kWh := range netKWh {
		step.HomesKWh += kWh
	}
	for _, a := range arrays {
		step.HomesKWh -= a.givenKWh
	}
	step.GridKWh = step.HomesKWh + step.ChargeKWh - step.DischargeKWh
	p.servedKWh += energy.servedKWh
	p.ShedKWh += energy.shedKWh

	for h, estimated := range energy.estimated {
		slot.Meters[h].Estimated = estimated
	}
	p.readMeters(&slot, netKWh, energy.twoWay, arrays, runs)
	step.TwoWayKWh = float64(min(slot.GridImportWh, slot.GridExportWh)) / 1e3
	p.PeakKW = max(p.PeakKW, (max(step.GridKWh, 0)+step.TwoWayKWh)/p.cfg.Slot.Hours())
	if p.tenants != nil {
		p.tenants.Bill(p.cfg, &slot, true)
	}
	_, err = p.book.Settle(slot)
	return step, err
}

// runBatteries has each battery do its run, and adds its energy to the step. Standby that empty cells
// cannot give is added to the run as a charge.
func (p *plant) runBatteries(runs []batteryRun, step *Step) {
	for i, b := range p.batteries {
		run := &runs[i]
		beforeKWh := p.storedKWh[i]
		for _, t := range run.turns {
			intoCellsKWh := b.StockKW(t.powerKW) * t.hours
			p.storedKWh[i] += intoCellsKWh
			p.Cycles += max(-intoCellsKWh, 0) / p.usableKWh
		}
		shortfallKWh := b.ShortfallKWh(beforeKWh, p.storedKWh[i], p.cfg.Slot.Hours())
		run.chargeKWh += shortfallKWh / b.ChargeEfficiency
		p.storedKWh[i] += shortfallKWh
		p.Cycles -= shortfallKWh / p.usableKWh
		p.WearCost += run.dischargeKWh * b.WearCostPerKWh
		step.ChargeKWh += run.chargeKWh
		step.DischargeKWh += run.dischargeKWh
		step.StoredKWh += p.storedKWh[i]
	}
}

// curtail gives each household's net energy and what the arrays give, once the solar inverters have
// kept the export limit. The shared arrays are curtailed first, since they are what a daemon turns down.
func (p *plant) curtail(energy slotEnergy, netDischargeKWh float64) (netKWh []float64, arrays []array) {
	hours := p.cfg.Slot.Hours()
	netKWh = make([]float64, len(energy.netKW))
	for h, kW := range energy.netKW {
		netKWh[h] = kW * hours
	}
	arrays = slices.Clone(energy.arrays)
	if !energy.export.Holds() {
		return netKWh, arrays
	}

	exportKWh := netDischargeKWh
	var homesSurplusKWh, arraysKWh float64
	for _, kWh := range netKWh {
		exportKWh -= kWh
		homesSurplusKWh += max(-kWh, 0)
	}
	for _, a := range arrays {
		exportKWh += a.givenKWh
		arraysKWh += max(a.givenKWh, 0)
	}
	excessKWh := max(exportKWh-energy.export.KW*hours, 0)
	fromArraysKWh := min(excessKWh, arraysKWh)
	fromHomesKWh := min(excessKWh-fromArraysKWh, homesSurplusKWh)
	for n, a := range arrays {
		if a.givenKWh > 0 {
			arrays[n].givenKWh -= a.givenKWh * fromArraysKWh / arraysKWh
		}
	}
	for h, kWh := range netKWh {
		if kWh < 0 {
			netKWh[h] -= kWh * fromHomesKWh / homesSurplusKWh
		}
	}
	p.CurtailedKWh += fromArraysKWh + fromHomesKWh
	return netKWh, arrays
}

// close ends the billing period, and completes the figures from the accounts.
func (p *plant) close() (ledger.Summary, error) {
	if _, err := p.book.Close(); err != nil {
		return ledger.Summary{}, err
	}
	summary := p.book.Summary()
	p.Cost = summary.Cost.Units()
	if p.servedKWh > 0 {
		importKWh := float64(summary.GridImportWh) / 1e3
		p.SelfSufficiency = new(1 - importKWh/p.servedKWh)
	}
	return summary, nil
}
