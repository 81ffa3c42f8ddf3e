package planning

import (
	"math"
	"slices"
	"time"

	"essd/controller"
	"essd/internal/analysis/planning/lp"
	"essd/ledger"
)

// billDay has the ledger bill a planned day by the site's own rules. It gives each player's bill.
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

// billsOf gives the bills without their top-ups, which a day may need and a year does not.
func billsOf(balances []ledger.Balance) []ledger.Money {
	bills := make([]ledger.Money, len(balances))
	for h, b := range balances {
		bills[h] = b.Bill - b.TopUp
	}
	return bills
}

// sharesByUse gives each player's part of what a plan's battery supplies in a year, or nil if the
// battery supplies nothing.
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

// withShares gives a copy of the planner for a site whose households have these shares of the battery.
func (p *Planner) withShares(shares map[string]float64) *Planner {
	with := *p
	with.Site = p.Site.WithHouseholds(p.Households)
	for h, id := range p.Households {
		with.Site.Households[h].Share = shares[id]
	}
	return &with
}

// settleDays settles a planned day some times in a row, and gives each player's balance. It begins when
// the battery is emptiest, so nothing is drawn before it is stored.
func (p *Planner) settleDays(times int, day Day, flows []flow, solution lp.Solution) ([]ledger.Balance, error) {
	book := ledger.NewBook(ledger.Rules{Sharing: controller.SharingOf(p.Site.Policy), Period: ledger.Year})
	// The date is not the day's own, within which a billing period may end.
	midnight := time.Date(2001, time.July, 1, 0, 0, 0, 0, time.UTC)
	accounts := p.accounts()
	first := p.emptiestStep(flows, solution)
	for i := first; i < first+times*len(flows); i++ {
		t := i % len(flows)
		start := midnight.Add(time.Duration(i) * p.Step)
		slot := ledger.Slot{
			Start:      start,
			End:        start.Add(p.Step),
			Price:      day.SitePrices[t],
			Meters:     p.metered(accounts, day, t),
			Settlement: p.Site.Settlement,
			Terms:      p.Site.SharingTerms.At(day.Start),
		}
		chargeWh := positiveWh(solution.Of(flows[t].charge))
		dischargeWh := positiveWh(solution.Of(flows[t].discharge))
		slot.Battery.Add(p.Battery, p.Step, chargeWh, dischargeWh, 0)
		slot.DeriveGridFromTotals()
		if _, err := book.Settle(slot); err != nil {
			return nil, err
		}
	}
	if _, err := book.Close(); err != nil {
		return nil, err
	}
	return book.Summary().Balances[:len(accounts)], nil
}

// metered gives a copy of the accounts with their energy in one step of a day.
func (p *Planner) metered(accounts []ledger.Meter, day Day, t int) []ledger.Meter {
	meters := slices.Clone(accounts)
	twoWayKWh := p.twoWayParts(accounts, day, t)
	for h := range meters {
		m := &meters[h]
		netKWh := day.netKWh(h, t)
		importWh, exportWh := positiveWh(netKWh), positiveWh(-netKWh)
		if m.Owner {
			m.SolarWh = exportWh - importWh
		} else {
			m.TwoWayWh = positiveWh(twoWayKWh[h])
			m.ImportWh = importWh + m.TwoWayWh
			m.ExportWh = exportWh + m.TwoWayWh
		}
	}
	return meters
}

// twoWayParts splits the shared meter's two-way energy in a step among the households. Each has that
// of its own slots, and a part of what arises between slots by the energy that passes its meter. Owners have none.
func (p *Planner) twoWayParts(accounts []ledger.Meter, day Day, t int) []float64 {
	ownKWh := make([]float64, len(accounts))
	passingKWh := make([]float64, len(accounts))
	for _, players := range day.slotsOf(t) {
		for h, e := range players {
			if !accounts[h].Owner {
				ownKWh[h] += e.twoWayKWh
				passingKWh[h] += e.importKWh() + e.exportKWh()
			}
		}
	}
	betweenSlotsKWh := p.sharedMeter().inStep(day, t).twoWayKWh - sumOf(ownKWh)
	return inProportion(ownKWh, betweenSlotsKWh, passingKWh)
}

// accounts gives the players' accounts, with their shares. A plan is for all of them together, so none moves in or out.
func (p *Planner) accounts() []ledger.Meter {
	homes := slices.DeleteFunc(slices.Clone(p.Households), p.Site.IsOwner)
	accounts := p.Site.WithHouseholds(homes).Accounts(time.Time{}, time.Time{})
	accounts = accounts[:len(p.Households)]
	for h := range accounts {
		accounts[h].Residence = ledger.Resident
	}
	return accounts
}

// emptiestStep gives the step of a planned day at whose start the battery holds least.
func (p *Planner) emptiestStep(flows []flow, solution lp.Solution) int {
	storedKWh := []float64{0}
	for t, f := range flows {
		inKWh := solution.Of(f.charge) * p.Battery.ChargeEfficiency
		outKWh := solution.Of(f.discharge) / p.Battery.DischargeEfficiency
		storedKWh = append(storedKWh, storedKWh[t]+inKWh-outKWh)
	}
	return slices.Index(storedKWh, slices.Min(storedKWh))
}

// positiveWh rounds an energy to whole Wh, and gives zero for a negative one.
func positiveWh(kWh float64) ledger.Wh { return ledger.Wh(math.Round(max(kWh, 0) * 1e3)) }
