package rental

import (
	"slices"

	"essd/controller"
	"essd/internal/site"
)

// Controller makes a site's decisions, whether the site shares by credits or rents its batteries out.
// Its methods are those of [controller.Controller].
type Controller interface {
	Decide(controller.Snapshot) controller.Decision
	Memory() controller.Memory
}

// NewController returns a site's controller, and fails, as [site.Config.NewController] does. If the
// site rents its batteries out, the controller also runs the virtual batteries of tenants.
func NewController(cfg *site.Config, tenants *Tenants, memory controller.Memory, future *controller.Future) (Controller, error) {
	if cfg.Renting == nil {
		return cfg.NewController(memory, future)
	}
	carrier, err := newCarrier(cfg, memory)
	if err != nil {
		return nil, err
	}
	r := &rentingController{cfg: cfg, tenants: tenants, future: future, carrier: carrier}
	err = r.resize(nil, memory)
	return r, err
}

// newCarrier returns the real batteries' controller. The net flow takes its policy's place, so it has
// the policy that is cheapest to work out.
func newCarrier(cfg *site.Config, memory controller.Memory) (*controller.Controller, error) {
	plain := *cfg
	plain.Policy = "self-consumption"
	return plain.NewController(controller.Memory{FullCharges: memory.FullCharges}, nil)
}

// rentingController decides for the virtual batteries first, and then for the real ones.
type rentingController struct {
	cfg     *site.Config
	tenants *Tenants
	future  *controller.Future
	// carrier keeps the real batteries within their limits and the grid's.
	carrier *controller.Controller
	// virtual runs the virtual batteries. They have these models and bookings, by household.
	virtual   *controller.Controller
	batteries []site.Battery
	bookedKWh []float64
}

// resize replaces the virtual batteries' controller with one for other bookings.
func (r *rentingController) resize(bookedKWh []float64, memory controller.Memory) error {
	cfg := r.cfg.Virtual(bookedKWh)
	virtual, err := cfg.NewController(memory, r.future)
	if err != nil {
		return err
	}
	r.virtual = virtual
	r.batteries = cfg.Batteries
	r.bookedKWh = bookedKWh
	return nil
}

// Memory returns the virtual batteries' memory, with the full charges of the real batteries.
func (r *rentingController) Memory() controller.Memory {
	memory := r.virtual.Memory()
	memory.FullCharges = r.carrier.Memory().FullCharges
	return memory
}

// Decide moves the virtual batteries on by a tick, and returns the real batteries' decision. The
// operator's override goes before the net flow; the virtual batteries run on all the same.
func (r *rentingController) Decide(s controller.Snapshot) controller.Decision {
	bookedKWh, states := r.tenants.batteryStates(r.cfg, s)
	if !slices.Equal(bookedKWh, r.bookedKWh) {
		if err := r.resize(bookedKWh, r.Memory()); err != nil {
			return releaseAll(len(s.Batteries), err.Error())
		}
	}
	virtual := r.virtual.Decide(virtualSnapshot(s, states))

	s.Households = withGrantsApplied(s.Households, virtual.Grants)
	netKW := r.tenants.advance(r.cfg, r.batteries, r.bookedKWh, s, virtual.Commands)

	decision := r.carrier.DecideNetFlow(s, netKW)
	decision.Grants = virtual.Grants
	decision.Calls = virtual.Calls
	return decision
}

func releaseAll(batteries int, reason string) controller.Decision {
	release := controller.Command{Release: true, Reason: reason}
	return controller.Decision{Commands: slices.Repeat([]controller.Command{release}, batteries), Reason: reason}
}

// virtualSnapshot returns the site as the virtual batteries see it. The grid meter, the operators'
// commands and curtailment concern only the real ones.
func virtualSnapshot(s controller.Snapshot, batteries []controller.BatteryState) controller.Snapshot {
	s.Batteries = batteries
	s.Connection = nil
	s.Override = nil
	s.ImportLimitKW = nil
	s.ExportLimitKW = nil
	s.HeldBackKW = 0
	return s
}

// withGrantsApplied returns a copy of the households as plain loads, since they have had their say.
func withGrantsApplied(households []controller.HouseholdState, grants []controller.Grant) []controller.HouseholdState {
	households = slices.Clone(households)
	for i := range households {
		h := &households[i]
		if h.Demand != nil && h.Demand.Obeys && grants != nil {
			h.NetKW.Value = grants[i].DemandKW - h.Demand.SolarKW
		}
		h.Demand = nil
		h.Agent = false
	}
	return households
}
