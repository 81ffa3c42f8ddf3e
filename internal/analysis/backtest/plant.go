package backtest

import (
	"math"
	"slices"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/internal/billing/rental"
	"essd/internal/feeds/tariff"
	"essd/ledger"
)

// plant is a site's ideal hardware, with its accounts.
type plant struct {
	cfg       *site.Config
	tariffs   tariff.Set
	batteries []site.Battery
	// hosts has the household at which each battery stands, or -1.
	hosts     []int
	storedKWh []float64
	book      *ledger.Book
	tenants   *rental.Tenants // nil unless the batteries are rented out
	// carryWh is what rounding to whole Wh owes each household, so that their totals are exact, and
	// arrayCarryWh is the same for each array.
	carryWh              []float64
	arrayCarryWh         map[int]float64
	servedKWh, usableKWh float64
	Figures
}

// homes is what the households and the shared arrays did in a slot.
type homes struct {
	start              time.Time
	netKW              []float64
	servedKWh, shedKWh float64
	estimated          []bool // nil if none was
	arrays             []array
	// export is the limit that the solar inverters keep.
	export controller.ExportLimit
}

// array is what a shared array could give in a slot.
type array struct {
	owners    map[string]float64
	givenKWh  float64
	estimated bool
}

func newPlant(cfg *site.Config, tariffs tariff.Set, batteries []site.Battery) *plant {
	p := &plant{cfg: cfg, tariffs: tariffs, batteries: batteries, book: ledger.NewBook(cfg.Rules()), carryWh: make([]float64, len(cfg.Households))}
	p.arrayCarryWh = map[int]float64{}
	for _, b := range batteries {
		p.hosts, p.storedKWh = append(p.hosts, cfg.HostOf(b)), append(p.storedKWh, b.InitialSoC*b.CapacityKWh)
		p.usableKWh += (b.MaxSoC - b.MinSoC) * b.CapacityKWh
	}
	return p
}

// carryOut moves the energy of a slot, and settles what the meters would have shown.
func (p *plant) carryOut(h homes, commands []controller.Command) (Step, error) {
	slot, err := p.tariffs.NewSlot(p.cfg, h.start, h.start.Add(p.cfg.Slot))
	if err != nil {
		return Step{}, err
	}
	hours := p.cfg.Slot.Hours()
	step := Step{Start: h.start, Price: slot.Price}
	for i, b := range p.batteries {
		powerKW := commands[i].PowerKW
		p.storedKWh[i] += b.StockKW(powerKW) * hours
		p.Cycles += max(-b.StockKW(powerKW), 0) * hours / p.usableKWh
		p.WearCost += max(powerKW, 0) * hours * b.WearCostPerKWh
		step.ChargeKWh += max(-powerKW, 0) * hours
		step.DischargeKWh += max(powerKW, 0) * hours
		step.StoredKWh += p.storedKWh[i]
	}
	netKWh, arrays := p.curtail(h, step.DischargeKWh-step.ChargeKWh)
	for i, kwh := range netKWh {
		step.HomesKWh += kwh
		slot.Meters[i].Estimated = h.estimated != nil && h.estimated[i]
	}
	for _, a := range arrays {
		step.HomesKWh -= a.givenKWh
	}
	step.GridKWh = step.HomesKWh + step.ChargeKWh - step.DischargeKWh
	p.PeakKW = max(p.PeakKW, step.GridKWh/hours)
	p.servedKWh, p.ShedKWh = p.servedKWh+h.servedKWh, p.ShedKWh+h.shedKWh

	p.meter(&slot, netKWh, arrays, commands)
	if p.tenants != nil {
		p.tenants.Bill(p.cfg, &slot, true)
	}
	_, err = p.book.Settle(slot)
	return step, err
}

// curtail gives each household's net energy and what the arrays give, once the solar inverters have
// kept the export limit. The shared arrays go first, since they are what a daemon turns down.
func (p *plant) curtail(h homes, batteriesKWh float64) (netKWh []float64, arrays []array) {
	hours := p.cfg.Slot.Hours()
	netKWh, arrays = make([]float64, len(h.netKW)), slices.Clone(h.arrays)
	exportKWh := batteriesKWh
	var surplusKWh, arraysKWh float64
	for i, kw := range h.netKW {
		netKWh[i] = kw * hours
		exportKWh -= netKWh[i]
		surplusKWh += max(-netKWh[i], 0)
	}
	for _, a := range arrays {
		exportKWh += a.givenKWh
		arraysKWh += max(a.givenKWh, 0)
	}
	if !h.export.Holds() {
		return netKWh, arrays
	}
	excessKWh := max(exportKWh-h.export.KW*hours, 0)
	ofArraysKWh := min(excessKWh, arraysKWh)
	ofHomesKWh := min(excessKWh-ofArraysKWh, surplusKWh)
	for n, a := range arrays {
		if a.givenKWh > 0 {
			arrays[n].givenKWh -= a.givenKWh * ofArraysKWh / arraysKWh
		}
	}
	for i, kwh := range netKWh {
		if kwh < 0 {
			netKWh[i] -= kwh * ofHomesKWh / surplusKWh
		}
	}
	p.CurtailedKWh += ofArraysKWh + ofHomesKWh
	return netKWh, arrays
}

// meter reads the slot's energy in whole Wh. A running battery takes up the rounding of the
// households that it serves, which would otherwise show as trade with the grid.
func (p *plant) meter(slot *ledger.Slot, netKWh []float64, arrays []array, commands []controller.Command) {
	netWh, roundingWh := make([]ledger.Wh, len(netKWh)), make([]float64, len(netKWh))
	var allRoundingWh, centralKWh float64
	for i, kwh := range netKWh {
		exact := kwh*1e3 + p.carryWh[i]
		netWh[i] = ledger.Wh(math.Round(exact))
		p.carryWh[i], roundingWh[i] = exact-float64(netWh[i]), float64(netWh[i])-kwh*1e3
		allRoundingWh += roundingWh[i]
	}
	for n, a := range arrays {
		exact := a.givenKWh*1e3 + p.arrayCarryWh[n]
		wh := math.Round(exact)
		p.arrayCarryWh[n] = exact - wh
		allRoundingWh -= wh - a.givenKWh*1e3
		ledger.ShareSolar(slot.Meters, ledger.Wh(wh), a.owners, a.estimated)
	}
	hours := p.cfg.Slot.Hours()
	for i, b := range p.batteries {
		powerKW, host := commands[i].PowerKW, p.hosts[i]
		if host < 0 {
			centralKWh += p.storedKWh[i]
		}
		if powerKW == 0 {
			continue
		}
		rounding := &allRoundingWh
		if p.cfg.Individual != nil && p.cfg.Individual.Forbidden {
			rounding = &roundingWh[host]
		}
		exact := powerKW*hours*1e3 + *rounding
		wh := ledger.Wh(math.Round(exact))
		if *rounding = exact - float64(wh); host < 0 {
			slot.Battery.Add(b.Battery, p.cfg.Slot, max(-wh, 0), max(wh, 0), b.PeukertLossKW(powerKW)*hours*1e3)
			continue
		}
		m := &slot.Meters[host]
		netWh[host], m.OwnChargeWh, m.OwnDischargeWh = netWh[host]-wh, m.OwnChargeWh+max(-wh, 0), m.OwnDischargeWh+max(wh, 0)
	}
	for i, wh := range netWh {
		slot.Meters[i].ImportWh, slot.Meters[i].ExportWh = max(wh, 0), max(-wh, 0)
	}
	slot.Battery.StoredWh = new(ledger.Wh(math.Round(centralKWh * 1e3)))
	slot.DeriveGrid(0)
}

// close ends the billing period, and completes the figures from the accounts.
func (p *plant) close() (ledger.Summary, error) {
	if _, err := p.book.Close(); err != nil {
		return ledger.Summary{}, err
	}
	s := p.book.Summary()
	if p.Cost = s.Cost.Units(); p.servedKWh > 0 {
		p.SelfSufficiency = new(1 - float64(s.GridImportWh)/1e3/p.servedKWh)
	}
	return s, nil
}
