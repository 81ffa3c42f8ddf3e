package ledger

import "slices"

// OperatorAccount is whoever rents the battery out. It has the rent and the fixed cost, and deals
// with the grid for whatever the real battery does not carry of the virtual ones' net flow.
const OperatorAccount = "operator"

// Virtual is a household's rented battery in a slot. It is billed as if that stood behind its meter.
type Virtual struct{ BookedWh, ChargeWh, DischargeWh Wh }

// withVirtual is what the meter would have shown with its virtual battery behind it, and how much
// energy would then not have passed it in either direction.
func (m Meter) withVirtual() (behind Meter, nettedWh Wh) {
	v := m.Virtual
	nettedWh = min(m.ImportWh+v.ChargeWh, m.ExportWh+v.DischargeWh, v.ChargeWh+v.DischargeWh)
	m.ImportWh += v.ChargeWh - nettedWh
	m.ExportWh += v.DischargeWh - nettedWh
	m.OwnChargeWh += v.ChargeWh
	m.OwnDischargeWh += v.DischargeWh
	return m, nettedWh
}

// withoutVirtual is the inverse of withVirtual.
func (m Meter) withoutVirtual(nettedWh Wh) Meter {
	v := m.Virtual
	m.ImportWh -= v.ChargeWh - nettedWh
	m.ExportWh -= v.DischargeWh - nettedWh
	m.OwnChargeWh -= v.ChargeWh
	m.OwnDischargeWh -= v.DischargeWh
	return m
}

// withOperator puts a rented battery behind the operator's meter, with the other side of every virtual flow.
func (s Slot) withOperator() Slot {
	if s.RentPerKWhDay == nil {
		return s
	}
	s.Meters = slices.Clone(s.Meters)
	at := slices.IndexFunc(s.Meters, func(m Meter) bool { return m.Household == OperatorAccount })
	if at < 0 {
		at = len(s.Meters)
		s.Meters = append(s.Meters, Meter{Household: OperatorAccount})
	}
	var mirror Virtual
	for i, m := range s.Meters {
		if i != at {
			mirror.ChargeWh += m.Virtual.DischargeWh
			mirror.DischargeWh += m.Virtual.ChargeWh
		}
	}
	operator, b := &s.Meters[at], s.Battery
	operator.ImportWh += b.ChargeWh
	operator.ExportWh += b.DischargeWh
	operator.OwnChargeWh += b.ChargeWh
	operator.OwnDischargeWh += b.DischargeWh
	operator.Estimated = operator.Estimated || b.Estimated
	operator.Virtual = mirror
	s.Battery = BatteryFlow{Estimated: b.Estimated}
	return s
}
