package web

import (
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/daemon"
	"essd/internal/site"
	"essd/telemetry"
)

func liveWith(observing bool, b daemon.BatteryStatus) *daemon.Live {
	return &daemon.Live{Status: &daemon.Status{Observing: observing, Batteries: []daemon.BatteryStatus{b}}, Config: &site.Config{Zone: time.UTC}}
}

func TestTheSentenceSaysOnlyWhatIsTrueOfTheBatterysState(t *testing.T) {
	for want, s := range map[string]telemetry.Setpoint{
		"The battery is supplying the households.":                     {State: telemetry.Controlled, PowerW: 900, Reason: "supplying the households"},
		"The battery is not being controlled: cannot read the device.": {State: telemetry.Unreachable, Reason: "cannot read the device: no reply"},
		"The battery is not being controlled: power cut.":              {State: telemetry.Released, Released: true, Reason: "power cut: it runs an island"},
		"essd only observes. Under its control, the battery would be supplying the households.": {
			State: telemetry.Observing, PowerW: 900, Reason: "supplying the households",
		},
	} {
		if got := whyForAPI(liveWith(s.State == telemetry.Observing, daemon.BatteryStatus{Setpoint: s})); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheSentenceSaysWhyAnObservedBatteryWouldBeLeftAlone(t *testing.T) {
	b := daemon.BatteryStatus{Setpoint: telemetry.Setpoint{State: telemetry.Observing}, LeftAlone: true, LeftAloneFor: "no price is known"}
	const want = "essd only observes. Under its control, the battery would be left alone: no price is known."
	if got := whyForAPI(liveWith(true, b)); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheSentenceSaysWhyOneOfSeveralBatteriesRests(t *testing.T) {
	l := liveWith(false, daemon.BatteryStatus{Setpoint: telemetry.Setpoint{State: telemetry.Controlled, PowerW: 900, Reason: "supplying the households"}})
	resting := telemetry.Setpoint{State: telemetry.Controlled, Limit: string(controller.LimitNoLoadLoss)}
	l.Batteries = append(l.Batteries, daemon.BatteryStatus{Setpoint: resting})
	const want = "The batteries are supplying the households; not all of them run, since each inverter loses power while it does."
	if got := whyForAPI(l); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheHealthListHasABatterysRemarks(t *testing.T) {
	const remark = "it can charge at 30.0 of its 100 kW"
	l := liveWith(false, daemon.BatteryStatus{ID: "main", Setpoint: telemetry.Setpoint{State: telemetry.Controlled}, Remarks: []string{remark}})
	if got := strings.Join(health(l, nil)[0].Details, ""); got != remark {
		t.Errorf("the details are %q, want %q", got, remark)
	}
}
