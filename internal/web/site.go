package web

import (
	"math"
	"time"

	"essd/controller"
	"essd/internal/billing/statement"
	"essd/internal/daemon"
	"essd/ledger"
)

// The types that have JSON names are the API, and what the pages are made from. What is nil is unknown.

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
	h := heading{Site: l.Site, Time: l.Time, Timezone: l.Config.Zone.String(), Currency: l.Config.Currency, Why: why(l), SoC: l.SoC()}
	if p := l.Price; p != nil {
		h.Price = &price{p.Import, p.Export, l.PriceEstimated}
	}
	return h
}

type siteData struct {
	heading
	daemon.Power
	Policy    string                 `json:"policy"`
	Batteries []daemon.BatteryStatus `json:"batteries"`
	// Curtailment is nil unless the site allows it.
	Curtailment *daemon.Curtailment `json:"curtailment"`
	Override    *override           `json:"override"`
	// Period is nil until a slot has been settled.
	Period *period             `json:"period"`
	Past   []step              `json:"past"`
	Charge []daemon.ChargeMark `json:"past_charge"`
	Plan   []step              `json:"plan"`
	Health []check             `json:"health"`
}

type override struct {
	Mode    daemon.Mode `json:"mode"`
	PowerKW float64     `json:"power_kw,omitempty"`
	Until   time.Time   `json:"until"`
	// By and Reason are for the operator alone.
	By     string `json:"by,omitempty"`
	Reason string `json:"reason,omitempty"`
}

func overrideOf(o *daemon.Override) *override {
	if o == nil || o.Mode == daemon.Clear {
		return nil
	}
	return &override{o.Mode, o.PowerKW, o.Until, o.By, o.Reason}
}

// period is the open one, as if it closed now.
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
	// Saving is BillSaving less FixedCost and Rent. It is what the pages call saved.
	Saving ledger.Saving `json:"saving"`
}

// periodOf adds up some accounts of a statement.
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

func (s span) meanW(wh ledger.Wh) float64 { return float64(wh) / s.End.Sub(s.Start).Hours() }

// step has mean powers.
type step struct {
	span
	Price    price   `json:"price"`
	LoadW    float64 `json:"load_w"`
	BatteryW float64 `json:"battery_w"`
	// SoC is that at the end of a planned step.
	SoC *float64 `json:"soc,omitempty"`
}

// siteView does without the accounts while they cannot be read. The ledger's alarm says why.
func (s *Server) siteView(r request) (siteData, error) {
	l := r.live
	v := siteData{
		heading: headingOf(l), Power: l.Power(), Policy: l.Policy, Batteries: l.Batteries, Curtailment: l.Curtailment, Override: overrideOf(l.Override),
		Past: []step{}, Charge: append([]daemon.ChargeMark{}, s.site.Charge()...), Plan: []step{}, Health: health(l, s.site.Meters()),
	}
	if o := v.Override; o != nil && !operates(r.visitor, "") {
		o.By, o.Reason = "", ""
	}
	if accounts, err := s.site.Accounts(r.Context()); err == nil {
		v.Period = periodOf(accounts.Open, accounts.Open.Accounts)
		for _, p := range accounts.Past {
			during := span{p.Start, p.End}
			v.Past = append(v.Past, step{span: during, Price: priceOf(p.Price), LoadW: during.meanW(p.LoadWh), BatteryW: during.meanW(p.BatteryWh)})
		}
	}
	var capacityKWh float64
	for _, b := range l.Batteries {
		capacityKWh += b.CapacityKWh
	}
	for _, f := range s.site.Plan() {
		planned := step{span: span{f.Start.UTC(), f.End.UTC()}, Price: priceOf(f.Price), LoadW: math.Round(f.NetKW * 1e3), BatteryW: math.Round(f.PowerKW * 1e3)}
		if v.SoC != nil {
			planned.SoC = new(f.StoredKWh / capacityKWh)
		}
		v.Plan = append(v.Plan, planned)
	}
	return v, nil
}
