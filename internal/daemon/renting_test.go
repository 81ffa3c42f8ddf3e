package daemon

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"

	"essd/hil"
	"essd/ledger"
)

func TestHouseholdsRentVirtualBatteriesAndTheRealOneCarriesTheNet(t *testing.T) {
	t.Parallel()
	w := started(t, setting{
		tick: 5 * time.Minute, homes: []hil.Household{steady("a", 3600), steady("b", -1200)},
		extra: "sharing: {mode: rent, rent_per_kwh_day: 0.24, booking_kwh: 10}",
	})
	w.publish("household/a/schedule", `{"start": "2025-01-30T00:00:00Z", "step_s": 3600, "power_w": [-4000, 1800, 9000]}`, false)
	w.runUntil(hour / 2)
	w.wantPower(-5200, "a charges by its schedule, and b by the policy")
	w.runUntil(hour * 3 / 2)
	w.wantPower(600, "what b stores goes straight to a")
	w.stop()
	w.start()
	w.runUntil(2*hour + 10*time.Minute)
	w.wantPower(2400, "after a restart a gets no more than its load")

	w.publish("household/b/booking", `{"day": "2025-01-30", "kwh": 1}`, false)
	w.step()
	w.peer.Await("essd/s/household/b/virtual", "2025-01-30 has begun")
	w.publish("household/b/booking", `{"day": "2025-01-31", "kwh": 20}`, false)
	w.runUntil(22 * hour)
	w.peer.Await("essd/s/household/b/virtual", `"stored_wh":10000,"power_w":0,"scheduled":false,"bookings_kwh":{"2025-01-31":20}`)
	w.wantPower(0, "b is full, and a empty")
	w.runUntil(24*hour + w.tick)
	w.wantPower(-1200, "b has more room from midnight")

	a, b := w.balance("a"), w.balance("b")
	operator := w.balance(ledger.OperatorAccount)
	testbed.WantEqual(t, "a's rent", a.Rent, 2_400_000)
	testbed.WantEqual(t, "b's rent", b.Rent, 2_500_000)
	testbed.WantEqual(t, "the operator's rent", operator.Rent, -4_900_000)
	wantNear(t, "what a has lost of the 4000 Wh that it stored", a.ImportWh-24*3600, 390, 1)
	testbed.WantEqual(t, "a's cost alone", a.Alone, 24*3600*300)
	wantAtMost(t, "the operator's energy", operator.ImportWh+operator.ExportWh, 300)

	w.stop()
	w.runUntil(30 * hour)
	w.start()
	w.runUntil(31*hour + w.tick)
	if got := w.balance("a").Rent; got != 2_500_000 { // for 25 hours
		t.Errorf("the rent is %s, but none is due while essd is down", got)
	}
}
