package commission

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/hil"
)

// mistimed is a driver that expects a shorter time-out than its device has.
type mistimed struct {
	drivers.Battery
	timeout time.Duration
}

func (m mistimed) Read() (drivers.Reading, error) {
	r, err := m.Battery.Read()
	r.KeepsCommand = m.timeout
	return r, err
}

func TestATimeoutThatIsLateOrTheDevicesOwnIsWaitedFor(t *testing.T) {
	for name, c := range map[string]struct {
		trial
		passes bool
		want   string
	}{
		"late":                    {trial{personality: "huawei", toldTimeout: 40 * time.Second}, true, "passed time-out after 1m2s of silence"},
		"more than twice as late": {trial{personality: "huawei", toldTimeout: 10 * time.Second}, false, "FAILED time-out after 32s of silence"},
		"its own, and longer than expected": {
			trial{personality: "fenecon", toldTimeout: 10 * time.Second, ownTimeout: time.Minute}, true, "unproven time-out after 1m2s of silence",
		},
		"its own, as configured": {trial{personality: "kostal", keys: "revert_after: 2m"}, true, "passed time-out after 2m12s of silence"},
	} {
		t.Run(name, func(t *testing.T) {
			r, text, _ := c.run(t)
			wantReport(t, r, text, c.passes, c.want)
		})
	}
}

func TestADeviceWhoseOwnTimeoutIsSwitchedOffFailsAndRests(t *testing.T) {
	r, text, truth := trial{personality: "fenecon", fault: hil.NoTimer, staysCommanded: true}.run(t)
	wantReport(t, r, text, false, "FAILED time-out after 5m12s of silence")
	if truth.PowerW != 0 {
		t.Errorf("it gives %g W, want 0 W", truth.PowerW)
	}
}

func TestTheWaitForATimeoutEndsAtTheStateOfChargeLimit(t *testing.T) {
	small := func(s *hil.BatterySpec) { s.CapacityWh = 100 }
	r, text, _ := trial{personality: "fenecon", fault: hil.NoTimer, staysCommanded: true, spec: small}.run(t)
	wantReport(t, r, text, false, "the battery had reached min_soc or max_soc")
}
