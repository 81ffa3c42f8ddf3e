// Package rental runs the virtual batteries that households book by the day, after Zhao, Wang, Huang
// and Lin, "Virtual energy storage sharing and capacity allocation". The real batteries carry only
// their net flow.
package rental

import (
	"slices"

	"essd/internal/site"

	"essd/controller"
)

// Controller is a site's, under either way of sharing.
type Controller interface {
	Decide(controller.Snapshot) controller.Decision
	Memory() controller.Memory
}

// NewController makes a site's controller, as [site.Config.NewController] does. If the site rents
// its batteries out, that runs the tenants' virtual ones.
func NewController(cfg *site.Config, tenants *Tenants, memory controller.Memory, future *controller.Future) (Controller, error) {
	if cfg.Renting == nil {
		return cfg.NewController(memory, future)
	}
	site, err := carrier(cfg, memory)
	if err != nil {
		return nil, err
	}
	d := &desk{cfg: cfg, tenants: tenants, future: future, site: site}
	return d, d.rebook(nil, memory)
}

// carrier is the real batteries' controller. It is always overridden, so it has the policy that is cheapest to work out.
func carrier(cfg *site.Config, memory controller.Memory) (*controller.Controller, error) {
	plain := *cfg
	plain.Policy = "self-consumption"
	return plain.NewController(controller.Memory{FullCharges: memory.FullCharges}, nil)
}

// desk decides for the virtual batteries first, and then for the real ones.
type desk struct {
	cfg     *site.Config
	tenants *Tenants
	future  *controller.Future
	// site keeps the real batteries within their limits and the grid's. virtual runs those in batteries, which are of bookedKWh.
	site, virtual *controller.Controller
	batteries     []site.Battery
	bookedKWh     []float64
}

func (d *desk) rebook(bookedKWh []float64, memory controller.Memory) error {
	cfg := d.cfg.Virtual(bookedKWh)
	virtual, err := cfg.NewController(memory, d.future)
	if err == nil {
		d.virtual, d.batteries, d.bookedKWh = virtual, cfg.Batteries, bookedKWh
	}
	return err
}

// Memory is that of the virtual batteries' controller, with the full charges of the real ones.
func (d *desk) Memory() controller.Memory {
	memory := d.virtual.Memory()
	memory.FullCharges = d.site.Memory().FullCharges
	return memory
}

// Decide takes each decision to hold for one tick. The operator's override goes before the net
// flow; the virtual batteries run on all the same.
func (d *desk) Decide(s controller.Snapshot) controller.Decision {
	bookedKWh, states := d.tenants.survey(d.cfg, s)
	if !slices.Equal(bookedKWh, d.bookedKWh) {
		if err := d.rebook(bookedKWh, d.Memory()); err != nil {
			release := controller.Command{Release: true, Reason: err.Error()}
			return controller.Decision{Commands: slices.Repeat([]controller.Command{release}, len(s.Batteries)), Reason: release.Reason}
		}
	}
	seen := s
	seen.Batteries, seen.Connection, seen.Override, seen.ImportLimitKW = states, nil, nil, nil
	seen.ExportLimitKW, seen.HeldBackKW = nil, 0
	virtual := d.virtual.Decide(seen)

	s.Households = slices.Clone(s.Households)
	for i, h := range s.Households {
		if h.Demand != nil && h.Demand.Obeys && virtual.Grants != nil {
			s.Households[i].NetKW.Value = virtual.Grants[i].DemandKW - h.Demand.SolarKW
		}
		s.Households[i].Demand, s.Households[i].Agent = nil, false
	}
	netKW, overridden := d.tenants.run(d, s, virtual.Commands), s.Override != nil
	if !overridden {
		s.Override = &controller.Override{PowerKW: netKW, AfterCare: true}
	}
	decision := d.site.Decide(s)
	decision.Grants, decision.Calls = virtual.Grants, virtual.Calls
	for i := 0; i < len(decision.Commands) && !overridden; i++ {
		if c := &decision.Commands[i]; !c.Release && !c.Limit.IsCare() {
			if c.Reason = "carrying the net flow of the rented batteries"; c.Limit == controller.LimitOverride {
				c.Limit = ""
			}
			decision.Reason, decision.Limit = c.Reason, c.Limit
		}
	}
	return decision
}
