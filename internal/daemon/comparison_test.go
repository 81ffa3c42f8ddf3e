package daemon

import (
	"fmt"
	"math"
	"testing"
	"time"

	"essd/hil"
	"essd/telemetry"
)

// metered is a site with a battery of 200 kWh and 100 kW, one household and a grid meter, whose
// messages the test makes from the truth.
type metered struct {
	*world
	homeW, commonW float64
	// showsGrid and showsHome turn a true power into the reported one.
	showsGrid, showsHome func(trueW float64) float64
	// The household reports at every homeEvery-th tick, and never if that is zero. The grid meter is gridLag ticks late.
	homeEvery, gridLag int
	flowsW             []float64
}

func truthful(w float64) float64 { return w }

func newMetered(t *testing.T, gridKeys string) *metered {
	t.Helper()
	w := newWorld(t, setting{
		tick: 2 * time.Second, homes: byHand, extra: "grid: {meter: {}" + gridKeys + "}",
		spec: func(s *hil.BatterySpec) { s.CapacityWh, s.MaxChargeW, s.MaxDischargeW = 2e5, 1e5, 1e5 },
	})
	w.edit("capacity_kwh: 100", "capacity_kwh: 200", "charge_kw: 20", "charge_kw: 100")
	w.start()
	return &metered{world: w, showsGrid: truthful, showsHome: truthful, homeEvery: 1}
}

func (m *metered) flowW() float64 { return m.homeW + m.commonW - m.battery.State().PowerW }

func (m *metered) run(d time.Duration, checks ...func()) {
	m.Helper()
	for range d / m.tick {
		n := len(m.flowsW)
		m.flowsW = append(m.flowsW, m.flowW())
		noiseW := float64(n % 2) // or the meter would count as frozen
		m.publish(telemetry.GridMeter+"/reading", fmt.Sprintf(`{"power_w": %g}`, m.showsGrid(m.flowsW[max(n-m.gridLag, 0)])+noiseW), false)
		if m.homeEvery > 0 && n%m.homeEvery == 0 {
			m.publish("household/a/reading", fmt.Sprintf(`{"power_w": %g}`, m.showsHome(m.homeW)), false)
		}
		m.step()
		for _, check := range checks {
			check()
		}
	}
}

func (m *metered) agree() {
	if m.d.Status().MetersDisagree {
		m.Fatalf("after %s the meters disagree: %v", m.now().Sub(epoch), m.d.Status().Alarms)
	}
	m.wantAlarm("meters disagree", "")
}

func (m *metered) disagree() { m.wantAlarm("meters disagree", "disagree") }

func (m *metered) flowsWithin(lowW, highW float64) func() {
	return func() {
		if got := m.flowW(); got < lowW-100 || got > highW+100 {
			m.Fatalf("after %s %.0f W flow from the grid, want %.0f to %.0f", m.now().Sub(epoch), got, lowW, highW)
		}
	}
}

var wrongGridMeters = map[string]func(float64) float64{
	"without its clamps": func(float64) float64 { return 0 },
	"reversed":           func(w float64) float64 { return -w },
	"a tenth":            func(w float64) float64 { return w / 10 },
	"without one phase":  func(w float64) float64 { return w * 2 / 3 },
}

func TestAGridMeterThatShowsTooLittleDoesNotLeadThroughTheImportLimit(t *testing.T) {
	t.Parallel()
	for name, shows := range wrongGridMeters {
		t.Run(name, func(t *testing.T) {
			m := newMetered(t, ", max_import_kw: 60")
			m.homeW, m.showsGrid = 50e3, shows
			m.order(charge(100))
			m.run(40 * time.Second)
			m.run(time.Minute, m.disagree, m.flowsWithin(50e3, 60e3))
			m.showsGrid = truthful
			m.run(70 * time.Second)
			m.agree()
			m.wantPowerNear(-10e3)
		})
	}
}

func TestAGridMeterThatShowsTooLittleDoesNotLeadThroughTheExportLimit(t *testing.T) {
	t.Parallel()
	m := newMetered(t, ", max_export_kw: 60")
	m.homeW, m.showsGrid = -50e3, wrongGridMeters["without its clamps"]
	m.order(Order{Mode: Discharge, PowerKW: 100, For: hour})
	m.run(20 * time.Second)
	m.run(time.Minute, m.disagree, m.flowsWithin(-60e3, -50e3))
}

func TestTheBatteryChasesNeitherSidesPhantom(t *testing.T) {
	t.Parallel()
	phantom := func(w float64) float64 { return w + 150e3 }
	for _, side := range []string{"grid", "household"} {
		m := newMetered(t, ", max_import_kw: 60")
		m.homeW = 10e3
		m.run(10 * time.Second)
		if side == "grid" {
			m.showsGrid = phantom
		} else {
			m.showsHome = phantom
		}
		m.run(20 * time.Second)
		m.run(time.Minute, m.disagree, m.flowsWithin(0, 0))
		if !m.d.Status().MetersDisagree {
			t.Errorf("%s: the status does not say that the meters disagree", side)
		}
		m.showsGrid, m.showsHome = truthful, truthful
		m.run(time.Minute, m.flowsWithin(-1000, 1000))
		m.agree()
	}
}

func TestSoundMetersNeverDisagree(t *testing.T) {
	t.Parallel()
	for name, differ := range map[string]func(*metered){
		"a wallbox without a meter": func(m *metered) { m.commonW = 22e3 },
		"panels without a meter":    func(m *metered) { m.commonW = -15e3 },
		"a slow household":          func(m *metered) { m.homeEvery = 25 },
		"a lagging grid meter":      func(m *metered) { m.gridLag = 5 },
		"a silent household":        func(m *metered) { m.homeEvery = 0 },
	} {
		t.Run(name, func(t *testing.T) {
			m := newMetered(t, ", max_import_kw: 60")
			m.run(4 * time.Second)
			differ(m)
			for _, homeW := range []float64{70e3, -70e3} {
				m.homeW = homeW
				m.run(70*time.Second, m.agree)
			}
		})
	}
}

func (m *metered) wantPowerNear(wantW float64) {
	m.Helper()
	if got := m.battery.State().PowerW; math.Abs(got-wantW) > 500 {
		m.Errorf("the battery gives %.0f W, want %.0f", got, wantW)
	}
}
