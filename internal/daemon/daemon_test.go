package daemon

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

// rig is a daemon on an injected clock, in which a draws 3.6 kW and b feeds in 1.2 kW.
type rig struct {
	*Daemon
	t       *testing.T
	site    *site.Config
	battery *hil.Battery
	minutes atomic.Int64
}

func (r *rig) now() time.Time { return time.Date(2025, 1, 6, 0, int(r.minutes.Load()), 0, 0, time.UTC) }

func newRig(t *testing.T, policy string) *rig {
	t.Helper()
	r := &rig{t: t}
	var err error
	r.battery, err = hil.NewBattery(hil.BatterySpec{
		CapacityWh: 1e5, InitialSoC: 0.5, MaxChargeW: 2e4, MaxDischargeW: 2e4, ChargeEfficiency: 1, DischargeEfficiency: 0.9, SoCStep: 0.01,
	}, r.now)
	testbed.Must(t, err)
	server, err := hil.ServeSunSpec(r.battery, "127.0.0.1:0", 1)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = server.Close() })
	r.site, err = config.Parse("site.yaml", fmt.Appendf(nil, `
site: {id: s, timezone: UTC}
state_dir: %s
mqtt: {listen: "127.0.0.1:0"}
controller: {policy: %s, tick: 1m, stale_after: 2m}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, driver: sunspec, url: "%s", capacity_kwh: 100, max_charge_kw: 20, max_discharge_kw: 20, discharge_efficiency: 1}]
households: [{id: a, flexible: {alpha: 0.1, beta: 0.1}}, {id: b}]
`, filepath.Join(t.TempDir(), strings.Repeat("deep", 30)), policy, server.URL()), config.ForRun)
	testbed.Must(t, err)
	r.start()
	return r
}

func (r *rig) start() {
	var err error
	r.Daemon, err = Open(r.site, Options{Tariffs: tariff.Set{"": controller.Price{Import: 0.3, Export: 0.1}}, Now: r.now, DeviceTimeout: time.Minute})
	testbed.Must(r.t, err)
}

// runUntil ticks each minute before the given one, with these households reporting.
func (r *rig) runUntil(minute int64, reporting ...string) {
	for ; r.minutes.Load() < minute; r.minutes.Add(1) {
		for _, id := range reporting {
			powerW := map[string]float64{"a": 3600, "b": -1200}[id]
			wh := powerW * float64(r.minutes.Load()) / 60
			r.inputs.Reading(id, telemetry.Reading{PowerW: &powerW, ImportWh: new(5000 + max(wh, 0)), ExportWh: new(max(-wh, 0))})
		}
		r.Tick()
	}
}

func (r *rig) accounts(slots int) (s ledger.Summary) {
	testbed.Eventually(r.t, "the slots are settled", func() bool {
		var err error
		s, err = admin.Audit(r.t.Context(), r.site)
		testbed.Must(r.t, err)
		return s.Slots == slots
	})
	return s
}

func TestNoWhIsLostToASilentMeterOrARestart(t *testing.T) {
	r := newRig(t, "self-consumption")
	r.runUntil(20, "a", "b")
	r.runUntil(62, "a")
	if s := r.accounts(4); s.Balances[1].ExportWh != 380 || r.battery.State().PowerW != 3600 {
		t.Errorf("with b silent the battery should follow a: %+v, %+v", r.battery.State(), s)
	}
	r.runUntil(80, "a", "b")
	testbed.Must(t, r.Close())
	if r.battery.State().Controlled {
		t.Error("stopping did not release the battery")
	}
	r.minutes.Store(130)
	r.start()
	r.runUntil(180, "a", "b")
	truth := r.battery.State()
	r.runUntil(181, "a", "b")
	testbed.Must(t, r.Close())

	s := r.accounts(12)
	a, b := s.Balances[0], s.Balances[1]
	if a.ImportWh != 10800 || b.ExportWh != 3600 || a.FromNeighboursWh != 3600 || b.EstimatedSlots == 0 || float64(s.DischargeWh) != math.Round(truth.DischargedWh) {
		t.Errorf("the battery gave %.0f Wh, and the accounts are %+v", truth.DischargedWh, s)
	}
	// The battery is less efficient than its model, and the difference is a loss, not a debit.
	if s.LossesWh <= 0 || math.Abs(float64(s.StoredWh)-truth.StoredWh) > 1000 || a.CreditWh+b.CreditWh+s.OpeningWh-s.LossesWh != s.StoredWh {
		t.Errorf("the battery holds %.0f Wh, and the accounts are %+v", truth.StoredWh, s)
	}
}

func TestStaleReadingsReleaseTheBattery(t *testing.T) {
	r := newRig(t, "self-consumption")
	defer func() { testbed.Must(t, r.Close()) }()
	r.runUntil(2, "a")
	r.runUntil(4)
	if !r.battery.State().Controlled {
		t.Error("released before the reading was stale")
	}
	r.inputs.Reading("b", telemetry.Reading{PowerW: new(5000.0), Time: r.now().Add(-time.Hour)})
	if r.runUntil(5); r.battery.State().Controlled {
		t.Error("stale readings drive the battery")
	}
}

func TestGrantsArePublishedAndComfortQueuesSurviveARestart(t *testing.T) {
	r := newRig(t, "lyapunov")
	<-r.Subscribed()
	peer := testbed.Join(t, strings.TrimPrefix(r.BrokerURL(), "tcp://"))
	peer.Publish("essd/s/household/a/demand", `{"min_w": 3500, "preferred_w": 3600}`, false)
	testbed.Eventually(t, "the demand arrives", func() bool {
		homes, _ := r.inputs.loads(r.now(), nil)
		return homes[0].Demand != nil
	})
	r.runUntil(17, "a", "b")
	peer.Await("essd/s/household/a/grant", `"demand_w":3`)
	testbed.Must(t, r.Close())
	r.start()
	if queue := r.control.Memory().ComfortQueues["a"]; queue != 1 {
		t.Errorf("after shedding all it offered for a slot, a's queue is %g", queue)
	}
	testbed.Must(t, r.Close())
}

// A household's meter sees its own battery, so this is the one loop with feedback.
func TestABatteryBehindALaggingMeterSettlesAfterAStep(t *testing.T) {
	const tick, stepW = time.Second, 10_000
	for _, lagTicks := range []int{0, 2, 5, 10} {
		h := meter{lag: 5 * time.Second}
		batteryW, pending := 0.0, make([]float64, lagTicks)
		var lateErrorW, highestW float64
		for n := range 300 {
			pending = append(pending, stepW-batteryW)
			h.powerW, h.powerAt, pending = pending[0], time.Unix(0, 0).Add(time.Duration(n)*tick), pending[1:]
			h.estimateLoad(batteryW)
			batteryW += min(max(h.loadW-batteryW, -stepW/3), stepW/3) // the inverter ramps over 3 s
			if highestW = max(highestW, batteryW); n >= 120 {
				lateErrorW = max(lateErrorW, math.Abs(batteryW-stepW))
			}
		}
		if lateErrorW > 0.02*stepW || lagTicks <= 5 && highestW > 1.1*stepW {
			t.Errorf("with a lag of %d s it overshoots to %.0f W, and is %.0f W out after two minutes", lagTicks, highestW, lateErrorW)
		}
	}
}

func TestThePeakAndTheLoadHistorySurviveARestart(t *testing.T) {
	r := newRig(t, "lookahead")
	testbed.Must(t, r.Close())
	r.site.DemandChargePerKW, r.site.Batteries[0].MaxChargeKW, r.site.Batteries[0].MaxDischargeKW = 10, 0, 0
	r.start()
	r.runUntil(47, "a", "b")
	testbed.Must(t, r.Close())
	r.start()
	defer func() { testbed.Must(t, r.Close()) }()
	history := r.control.Memory().Loads[""].NetKW
	if got := fmt.Sprint(history[len(history)-4:]); got != "[NaN 2.4 2.4 2.4]" {
		t.Errorf("it remembers %s", got)
	}
	february := time.Date(2025, 2, 1, 0, 0, 0, 0, time.UTC)
	if now, next := r.inputs.peakAt(r.now()), r.inputs.peakAt(february); now.KW != 2.4 || !now.Until.Equal(february) || next.KW != 0 {
		t.Errorf("this month's peak is %+v, and the next %+v", now, next)
	}
	if s := r.accounts(3); s.Balances[0].DemandCharge != 24e6 {
		t.Errorf("the accounts are %+v", s)
	}
}
