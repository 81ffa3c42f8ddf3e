package controller

import "essd/controller/internal/numeric"

// SwingResponse says what a battery would do with a load that swings between import and export within
// a slot. A live controller decides at every tick and has no need of it. A backtest decides once a slot.
type SwingResponse int

const (
	// IgnoresSwings means that the policy would not both store the export and serve the import.
	IgnoresSwings SwingResponse = iota
	// FollowsSwingsThatPay means that it would do both, unless the losses cost more than is saved.
	FollowsSwingsThatPay
	// FollowsAllSwings means that it would do both, whatever the prices.
	FollowsAllSwings
)

// swingProbeFraction is the part of a battery's capacity by which a swing is taken to move its stored energy.
const swingProbeFraction = 1e-4

// noteSwingResponses sets [Command.Swings] for each battery that has a command.
func (c *Controller) noteSwingResponses(groups []groupState, plans []plan, commands []Command) {
	for g, group := range groups {
		for i, m := range group.bank.members {
			command := &commands[m.index]
			isForced := command.Limit.IsCare() || m.requiredCharge(group.bank.hours).chargeKW > 0
			if !isForced {
				command.Swings = c.swingResponse(&plans[g], group.bank, i, commands)
			}
		}
	}
}

// swingResponse returns the response of member i of a bank, at the stored energy to which the commands lead.
func (c *Controller) swingResponse(p *plan, b bank, i int, commands []Command) SwingResponse {
	if c.policy.followsLoad {
		if c.policy.timed && p.timerCeilingKW(b, p.netKW) <= 0 {
			return IgnoresSwings
		}
		return FollowsAllSwings
	}

	if c.policy.name == OraclePolicy { // it foresees the swings too
		return FollowsSwingsThatPay
	}

	endKWh := func(m member) float64 { // standby can take it under the lower limit
		return numeric.Clamp(m.storedKWh+m.StockKW(commands[m.index].PowerKW)*b.hours, m.minKWh(), m.maxKWh())
	}
	m := b.members[i]
	value, levelKWh := p.memberValues[i], endKWh(m)
	if p.bankValue != nil {
		value, levelKWh = *p.bankValue, b.sum(endKWh)
	}
	exportOnly := gridCost{{price: p.price.Export}, {uptoKW: 1}}
	if c.policy.forecaster != nil {
		favourStoringSurplus(exportOnly)
	}
	// The swing may use the energy just under the level, or the room just over it.
	probeKWh := swingProbeFraction * m.CapacityKWh
	for _, offsetKWh := range [...]float64{-probeKWh, probeKWh} {
		withinLimits := endKWh(m)+offsetKWh >= m.minKWh() && endKWh(m)+offsetKWh <= m.maxKWh()
		valuePerKWh := value.SlopeAt(levelKWh + offsetKWh)
		stores := valuePerKWh*m.ChargeEfficiency > exportOnly[0].price
		serves := valuePerKWh/m.DischargeEfficiency+m.WearCostPerKWh < p.price.Import
		if withinLimits && stores && serves {
			return FollowsSwingsThatPay
		}
	}
	return IgnoresSwings
}
