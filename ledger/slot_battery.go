package ledger

import (
	"math"
	"time"

	"essd/controller"
)

// Add adds one battery's AC energy in a slot to the flow, with the losses of its model and the Peukert loss that it ran up.
func (f *BatteryFlow) Add(b controller.Battery, slot time.Duration, chargeWh, dischargeWh Wh, peukertWh float64) {
	f.ChargeWh += chargeWh
	f.DischargeWh += dischargeWh
	f.CellsInWh += Wh(math.Round(float64(chargeWh) * b.ChargeEfficiency))
	f.CellsOutWh += Wh(math.Round(float64(dischargeWh) / b.DischargeEfficiency))
	f.PeukertWh += Wh(math.Round(peukertWh))
	f.LossFreeWh += Wh(min(b.LossFreeKW()*slot.Hours()*1e3, float64(dischargeWh)))
}

// cellsFor divides all that left the cells between some draws, of which at least one must be positive.
// Peukert's loss falls on those that were higher than an even share of the loss-free discharge.
func (f BatteryFlow) cellsFor(drawsWh []int64) []int64 {
	cellsWh := apportion(int64(f.CellsOutWh), drawsWh)
	if f.PeukertWh == 0 {
		return cellsWh
	}
	overRatedWh := highestFirst(max(sum(drawsWh)-int64(f.LossFreeWh), 0), drawsWh, drawsWh)
	return plus(cellsWh, apportion(int64(f.PeukertWh), weightsOr(overRatedWh, drawsWh)))
}

// amended is the flow with late energy added, or with a false reading taken back. The energy in the
// cells was rounded apart from that on the AC side, so it goes when the last of that does.
func (f BatteryFlow) amended(late BatteryFlow) BatteryFlow {
	f.ChargeWh += late.ChargeWh
	f.DischargeWh += late.DischargeWh
	f.CellsInWh = max(f.CellsInWh+late.CellsInWh, 0)
	f.CellsOutWh = max(f.CellsOutWh+late.CellsOutWh, 0)
	f.PeukertWh += late.PeukertWh
	f.LossFreeWh += max(late.LossFreeWh, 0)
	f.Estimated = f.Estimated || late.Estimated
	if late.ChargeWh < 0 && f.ChargeWh == 0 {
		f.CellsInWh = 0
	}
	if late.DischargeWh < 0 && f.DischargeWh == 0 {
		f.CellsOutWh = 0
	}
	return f
}
