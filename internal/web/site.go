package web

import (
	"math"
	"time"

	"essd/controller"
	"essd/internal/billing/statement"
	"essd/internal/daemon"
	"essd/ledger"
)

// heading is what both views begin with.
type heading struct {
	Site     string    `json:"site"`
	Time     time.Time `json:"time"`
	Timezone string    `json:"timezone"`
	Currency string    `json:"currency"`
	// Why is one sentence on what the battery does.
	Why   string   `json:"why"`
	SoC   *float64 `json:"soc"`
	Price *price   `json:"price"`
}

type price struct {
	Import    float64 `json:"import"`
	Export    float64 `json:"export"`
	Estimated bool    `json:"estimated,omitempty"`
}

func priceOf(p controller.Price) price { return price{Import: p.Import, Export: p.Export} }

func headingOf(l *daemon.Live) heading {
	h := heading{
		Site:     l.Site,
		Time:     l.Time,
		Timezone: l.Config.Zone.String(),
		Currency: l.Config.Currency,
		Why:      whyForAPI(l),
		SoC:      l.SoC(),
	}
	if l.Price != nil {
		h.Price = &price{Import: l.Price.Import, Export: l.Price.Export, Estimated: l.PriceEstimated}
	}
	return h
}

// siteView is the site as a whole.
type siteView struct {
	heading
	daemon.Power
	Policy    string                 `json:"policy"`
	Batteries []daemon.BatteryStatus `json:"batteries"`
	// Curtailment is nil unless the site allows it.
	Curtailment *daemon.Curtailment `json:"curtailment"`
	Override    *overrideView       `json:"override"`
	// Period is nil until a slot has been settled.
	Period *period             `json:"period"`
	Past   []step              `json:"past"`
	Charge []daemon.ChargeMark `json:"past_charge"`
	Plan   []step              `json:"plan"`
	Health []check             `json:"health"`
}

type overrideView struct {
	Mode    daemon.Mode `json:"mode"`
	PowerKW float64     `json:"power_kw,omitempty"`
	Until   time.Time   `json:"until"`
	// By and Reason are for the operator alone.
	By     string `json:"by,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// overrideViewOf gives nil if no override is in force.
func overrideViewOf(o *daemon.Override) *overrideView {
	if o == nil || o.Mode == daemon.Clear {
		return nil
	}
	return &overrideView{Mode: o.Mode, PowerKW: o.PowerKW, Until: o.Until, By: o.By, Reason: o.Reason}
}

// period is the open billing period, as if it closed now.
type period struct {
	Number int       `json:"number"`
	From   time.Time `json:"from"`
	Until  time.Time `json:"until"`
	// BillSaving is Alone less Bill, and so is before the fixed cost and the rent. Due has those, and corrections too.
	Bill       ledger.Money `json:"bill_millionths"`
	Alone      ledger.Money `json:"bill_alone_millionths"`
	BillSaving ledger.Money `json:"saving_millionths"`
	Due        ledger.Money `json:"due_millionths"`
	FixedCost  ledger.Money `json:"fixed_millionths"`
	Rent       ledger.Money `json:"rent_millionths"`
	// ToPay is Due without OwnSupplier, which is what the households' own suppliers bill under individual metering.
	ToPay       ledger.Money `json:"to_pay_millionths"`
	OwnSupplier ledger.Money `json:"own_supplier_millionths"`
	// Saving is BillSaving less FixedCost and Rent. It is what the pages call saved.
	Saving ledger.Saving `json:"saving"`
}

// periodOf adds up some accounts of a statement. It gives nil until a slot has been settled.
func periodOf(s ledger.Statement, accounts []ledger.Account) *period {
	if s.Until.IsZero() {
		return nil
	}
	p := &period{Number: s.Period, From: s.From, Until: s.Until}
	var savings []ledger.Saving
	for _, a := range accounts {
		p.Bill += a.Bill
		p.Alone += a.Alone
		p.Due += a.Due
		p.ToPay += statement.ToPay(a)
		p.OwnSupplier += statement.OwnSupplier(a)
		p.FixedCost += statement.FixedCost(a)
		p.Rent += statement.Rent(a)
		savings = append(savings, a.Saving)
	}
	p.BillSaving = p.Alone - p.Bill
	p.Saving = statement.TotalSaving(savings...)
	return p
}

type span struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// meanW gives the mean power of an energy over the span.
func (s span) meanW(wh ledger.Wh) float64 { return float64(wh) / s.End.Sub(s.Start).Hours() }

// step is a past or a planned slot, with its mean powers.
type step struct {
	span
	Price    price   `json:"price"`
	LoadW    float64 `json:"load_w"`
	BatteryW float64 `json:"battery_w"`
	// SoC is that at the end of a planned step.
	SoC *float64 `json:"soc,omitempty"`
}

// viewSite does without the accounts while they cannot be read. The ledger's alarm says why.
func (s *Server) viewSite(r request) (siteView, error) {
	l := r.live
	view := siteView{
		heading:     headingOf(l),
		Power:       l.Power(),
		Policy:      l.Policy,
		Batteries:   l.Batteries,
		Curtailment: l.Curtailment,
		Override:    overrideViewOf(l.Override),
		Past:        []step{},
		Charge:      append([]daemon.ChargeMark{}, s.daemon.Charge()...),
		Plan:        s.plannedSteps(l),
		Health:      health(l, s.daemon.Meters()),
	}
	if view.Override != nil && !r.isOperator() {
		view.Override.By = ""
		view.Override.Reason = ""
	}
	accounts, err := s.daemon.Accounts(r.Context())
	if err == nil {
		view.Period = periodOf(accounts.Open, accounts.Open.Accounts)
		view.Past = pastSteps(accounts)
	}
	return view, nil
}

func pastSteps(accounts *daemon.Accounts) []step {
	steps := []step{}
	for _, slot := range accounts.Past {
		during := span{Start: slot.Start, End: slot.End}
		steps = append(steps, step{
			span:     during,
			Price:    priceOf(slot.Price),
			LoadW:    during.meanW(slot.LoadWh),
			BatteryW: during.meanW(slot.BatteryWh),
		})
	}
	return steps
}

func (s *Server) plannedSteps(l *daemon.Live) []step {
	var capacityKWh float64
	for _, b := range l.Batteries {
		capacityKWh += b.CapacityKWh
	}
	socKnown := l.SoC() != nil
	steps := []step{}
	for _, slot := range s.daemon.Plan() {
		planned := step{
			span:     span{Start: slot.Start.UTC(), End: slot.End.UTC()},
			Price:    priceOf(slot.Price),
			LoadW:    math.Round(slot.NetKW * 1e3),
			BatteryW: math.Round(slot.PowerKW * 1e3),
		}
		if socKnown {
			planned.SoC = new(slot.StoredKWh / capacityKWh)
		}
		steps = append(steps, planned)
	}
	return steps
}
