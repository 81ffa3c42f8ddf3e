package planning

import (
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
	"essd/ledger"
)

// billDay has the ledger bill a planned day by the site's own rules. It gives each party's bill.
func (p *Planner) billDay(day Day, flows []flow, solution lp.Solution) ([]ledger.Money, error) {
	once, err := p.settleDays(1, day, flows, solution)
	if err != nil {
		return nil, err
	}
	bills := billsOf(once)
	if p.Site.Settlement != ledger.AtUse {
		return bills, nil
	}
	// At use, a seller's refund can fall on the next day. So the bill is what one more such day adds.
	twice, err := p.settleDays(2, day, flows, solution)
	if err != nil {
		return nil, err
	}
	for h, bill := range billsOf(twice) {
		bills[h] = bill - bills[h]
	}
	return bills, nil
}

// billsOf leaves out the top-ups, which a day may need and a year does not.
func billsOf(balances []ledger.Balance) []ledger.Money {
	bills := make([]ledger.Money, len(balances))
	for h, b := range balances {
		bills[h] = b.Bill - b.TopUp
	}
	return bills
}

// sharesByUse gives each party's part of what a plan's battery supplies in a year. It is nil if that is nothing.
func (p *Planner) sharesByUse(flows [][]flow, solution lp.Solution) (map[string]float64, error) {
	drawnWh := make([]float64, len(p.Households))
	for d, day := range p.Days {
		balances, err := p.settleDays(1, day, flows[d], solution)
		if err != nil {
			return nil, err
		}
		for h, b := range balances {
			drawnWh[h] += day.PerYear * float64(b.FromBatteryWh)
		}
	}
	if sumOf(drawnWh) == 0 {
		return nil, nil
	}
	return fractionsByID(p.Households, drawnWh), nil
}

// withShares is a copy of the planner for a site whose households have these shares of the battery.
func (p *Planner) withShares(shares map[string]float64) *Planner {
	with := *p
	with.Site = p.Site.WithHouseholds(p.Households)
	for h, id := range p.Households {
		with.Site.Households[h].Share = shares[id]
	}
	return &with
}

// settleDays settles a planned day some times in a row, and gives each party's balance. It begins when
// the battery is emptiest, so nothing is drawn before it is stored.
func (p *Planner) settleDays(times int, day Day, flows []flow, solution lp.Solution) ([]ledger.Balance, error) {
	book := ledger.NewBook(ledger.Rules{Sharing: controller.SharingOf(p.Site.Policy), Period: ledger.Year})
	midnight := time.Date(2001, time.July, 1, 0, 0, 0, 0, time.UTC) // not the day's own, within which a billing period may end
	accounts := p.accounts()
	first := p.emptiestStep(flows, solution)
	for i := first; i < first+times*len(flows); i++ {
		start, t := midnight.Add(time.Duration(i)*p.Step), i%len(flows)
		slot := ledger.Slot{
			Start: start, End: start.Add(p.Step), Price: day.SitePrices[t], Meters: slices.Clone(accounts),
			Settlement: p.Site.Settlement, Terms: p.Site.SharingTerms,
		}
		for h := range slot.Meters {
			m, netKWh := &slot.Meters[h], day.netKWh(h, t)
			if m.Owner {
				m.SolarWh = positiveWh(-netKWh) - positiveWh(netKWh)
			} else {
				m.ImportWh, m.ExportWh = positiveWh(netKWh), positiveWh(-netKWh)
			}
		}
		slot.Battery.Add(p.Battery, p.Step, positiveWh(solution.Of(flows[t].charge)), positiveWh(solution.Of(flows[t].discharge)), 0)
		slot.DeriveGrid(0)
		if _, err := book.Settle(slot); err != nil {
			return nil, err
		}
	}
	if _, err := book.Close(); err != nil {
		return nil, err
	}
	return book.Summary().Balances[:len(accounts)], nil
}

// accounts gives the parties with their shares. A plan is for all of them together, so none moves.
func (p *Planner) accounts() []ledger.Meter {
	homes := slices.DeleteFunc(slices.Clone(p.Households), p.Site.IsOwner)
	accounts := p.Site.WithHouseholds(homes).Accounts(time.Time{}, time.Time{})[:len(p.Households)]
	for h := range accounts {
		accounts[h].Residence = ledger.Resident
	}
	return accounts
}

// emptiestStep is the step of a planned day at whose start the battery holds least.
func (p *Planner) emptiestStep(flows []flow, solution lp.Solution) int {
	storedKWh := []float64{0}
	for t, f := range flows {
		storedKWh = append(storedKWh, storedKWh[t]+solution.Of(f.charge)*p.Battery.ChargeEfficiency-solution.Of(f.discharge)/p.Battery.DischargeEfficiency)
	}
	return slices.Index(storedKWh, slices.Min(storedKWh))
}

// positiveWh rounds an energy, and is zero for a negative one.
func positiveWh(kWh float64) ledger.Wh { return ledger.Wh(math.Round(max(kWh, 0) * 1e3)) }
