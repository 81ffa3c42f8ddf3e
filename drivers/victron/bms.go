package victron

import (
	"time"

	"essd/drivers"
)

// The registers of the battery management system. Not every battery supplies them.
var (
	bmsVolts      = drivers.Register{Address: 259, Scale: 0.01, Optional: true}
	health        = drivers.Register{Address: 304, Scale: 0.1, Optional: true}
	chargeAmps    = drivers.Register{Address: 307, Scale: 0.1, Optional: true}
	dischargeAmps = drivers.Register{Address: 308, Scale: 0.1, Optional: true}
)

// bmsRetryAfter spares a GX that has no battery management system at the unit id, and logs each request for it.
const bmsRetryAfter = 10 * time.Minute

// bms is the battery management system behind the GX, if there is one.
type bms struct {
	*drivers.Conn
	// failedAt is when it last did not answer, or zero.
	failedAt time.Time
}

// complete adds the health and the present limits to a reading, as far as they can be read.
func (m *bms) complete(r *drivers.Reading) {
	if !m.failedAt.IsZero() && m.Now().Sub(m.failedAt).Abs() < bmsRetryAfter {
		return
	}
	v, err := m.Fetch(bmsVolts, health, chargeAmps, dischargeAmps)
	if err != nil {
		m.failedAt = m.Now()
		m.Log.Info().Err(err).Msg("could not read the battery management system; check " + BMSUnit.Key)
		return
	}
	r.Health = drivers.HealthOf(v.Of(health))
	limits := drivers.CurrentLimits{Volts: v.Of(bmsVolts), ChargeAmps: v.Of(chargeAmps), DischargeAmps: v.Of(dischargeAmps)}
	limits.Narrow(r)
}
