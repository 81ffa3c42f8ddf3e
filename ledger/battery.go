package ledger

import (
	"math"
	"time"

	"essd/controller"
)

// Add accounts for one battery's AC energy in a slot, and the Peukert loss that it ran up.
func (f *BatteryFlow) Add(b controller.Battery, slot time.Duration, chargeWh, dischargeWh Wh, peukertWh float64) {
	f.ChargeWh += chargeWh
	f.DischargeWh += dischargeWh
	f.CellsInWh += Wh(math.Round(float64(chargeWh) * b.ChargeEfficiency))
	f.CellsOutWh += Wh(math.Round(float64(dischargeWh) / b.DischargeEfficiency))
	f.PeukertWh += Wh(math.Round(peukertWh))
	f.LossFreeWh += Wh(min(b.LossFreeKW()*slot.Hours()*1e3, float64(dischargeWh)))
}
