package daemon

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// selfContained is a world on the daemon's embedded broker, whose households report only when the
// test says so. Its state directory is too deep for a socket's address, and its battery is less
// efficient than its configuration says.
func selfContained(t *testing.T, policy string) *world {
	t.Helper()
	w := newWorld(t, setting{
		policy: policy, embedded: true, stateDir: strings.Repeat("deep", 30), homes: []hil.Household{{ID: "a"}, {ID: "b"}},
		battery: ", discharge_efficiency: 1",
		spec: func(s *hil.BatterySpec) {
			s.ChargeEfficiency = 1
			s.DischargeEfficiency = 0.9
		},
	})
	w.edit("Europe/Berlin", "UTC", "controller: {", "controller: {stale_after: 2m, ", "{id: a}", "{id: a, flexible: {alpha: 0.1, beta: 0.1}}")
	return w
}

// reportBefore steps through each minute before a time after the epoch, with some households
// reporting. Household a draws 3.6 kW, and b feeds in 1.2 kW.
func (w *world) reportBefore(end time.Duration, reporting ...string) {
	w.Helper()
	for w.now().Before(epoch.Add(end)) {
		for _, id := range reporting {
			powerW := map[string]float64{"a": 3600, "b": -1200}[id]
			wh := powerW * w.now().Sub(epoch).Minutes() / 60
			reading := fmt.Sprintf(`{"power_w": %g, "import_wh": %g, "export_wh": %g}`, powerW, 5000+max(wh, 0), max(-wh, 0))
			w.publish("household/"+id+"/reading", reading, false)
		}
		w.step()
	}
}

func TestNoWhIsLostToASilentMeterOrARestart(t *testing.T) {
	t.Parallel()
	w := selfContained(t, "self-consumption")
	w.start()
	w.reportBefore(20*minute, "a", "b")
	w.reportBefore(62*minute, "a")
	testbed.WantEqual(t, "slots", w.accounts().Slots, 4)
	testbed.WantEqual(t, "b's export until it fell silent", w.balance("b").ExportWh, 380)
	w.wantPower(3600, "with b silent the battery follows a")
	w.reportBefore(80*minute, "a", "b")
	w.stop()
	testbed.WantEqual(t, "controlled after a stop", w.battery.State().Controlled, false)
	w.elapsed.Store(int64(130 * minute))
	w.start()
	w.reportBefore(180*minute, "a", "b")
	truth := w.battery.State()
	w.reportBefore(181*minute, "a", "b")
	w.stop()

	s := w.accounts()
	a, b := s.Balances[0], s.Balances[1]
	testbed.WantEqual(t, "slots", s.Slots, 12)
	testbed.WantEqual(t, "a's import", a.ImportWh, 10800)
	testbed.WantEqual(t, "b's export", b.ExportWh, 3600)
	testbed.WantEqual(t, "a's energy from neighbours", a.FromNeighboursWh, 3600)
	wantAtLeast(t, "b's estimated slots", b.EstimatedSlots, 1)
	testbed.WantEqual(t, "the discharge", float64(s.DischargeWh), math.Round(truth.DischargedWh))
	// The battery is less efficient than its model, and the difference is a loss, not a debit.
	wantAtLeast(t, "the losses", s.LossesWh, 1)
	wantNear(t, "the stored energy", float64(s.StoredWh), truth.StoredWh, 1000)
	testbed.WantEqual(t, "credits and opening stock less losses", a.CreditWh+b.CreditWh+s.OpeningWh-s.LossesWh, s.StoredWh)
}

func TestStaleReadingsReleaseTheBattery(t *testing.T) {
	t.Parallel()
	w := selfContained(t, "self-consumption")
	w.start()
	w.reportBefore(2*minute, "a")
	w.reportBefore(4 * minute)
	testbed.WantEqual(t, "controlled before the reading is stale", w.battery.State().Controlled, true)
	anHourAgo := w.now().Add(-hour).Format(time.RFC3339)
	w.publish("household/b/reading", fmt.Sprintf(`{"power_w": 5000, "time": %q}`, anHourAgo), false)
	w.reportBefore(5 * minute)
	testbed.WantEqual(t, "controlled on stale readings", w.battery.State().Controlled, false)
}

func TestGrantsArePublishedAndComfortQueuesSurviveARestart(t *testing.T) {
	t.Parallel()
	w := selfContained(t, "lyapunov")
	w.start()
	peer := testbed.Join(t, strings.TrimPrefix(w.d.BrokerURL(), "tcp://"))
	w.publish("household/a/demand", `{"min_w": 3500, "preferred_w": 3600}`, false)
	w.reportBefore(17*minute, "a", "b")
	peer.Await("essd/s/household/a/grant", `"demand_w":3`)
	w.stop()
	w.start()
	testbed.WantEqual(t, "a's queue after shedding all it offered for a slot", w.d.control.Memory().ComfortQueues["a"], 1)
}

func TestThePeakAndTheLoadHistorySurviveARestart(t *testing.T) {
	t.Parallel()
	w := selfContained(t, "lookahead")
	w.site.DemandChargePerKW = site.Always(10.0)
	w.site.Batteries[0].MaxChargeKW = 0
	w.site.Batteries[0].MaxDischargeKW = 0
	w.start()
	w.reportBefore(47*minute, "a", "b")
	w.stop()
	w.start()

	history := w.d.control.Memory().Loads[""].NetKW
	testbed.WantEqual(t, "the last loads", fmt.Sprint(history[len(history)-4:]), "[NaN 2.4 2.4 2.4]")
	february := time.Date(2025, 2, 1, 0, 0, 0, 0, time.UTC)
	peak := w.d.members.PeakAt(w.now())
	testbed.WantEqual(t, "this month's peak", peak.KW, 2.4)
	testbed.WantEqual(t, "the month's end", peak.Until.UTC(), february)
	testbed.WantEqual(t, "next month's peak", w.d.members.PeakAt(february).KW, 0)
	testbed.WantEqual(t, "slots", w.accounts().Slots, 3)
	testbed.WantEqual(t, "a's demand charge", w.balance("a").DemandCharge, ledger.Money(24e6))
}
