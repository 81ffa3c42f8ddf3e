package battery

import (
	"testing"
	"time"

	"essd/controller"
	"essd/drivers"
	"essd/telemetry"
)

// releasedBySilence is a device that takes over a minute after its release.
type releasedBySilence struct{ drivers.Battery }

func (releasedBySilence) ReleaseDelay() time.Duration { return time.Minute }

func takeOverAfterAMinute(o *Options) { o.Device = releasedBySilence{o.Device} }

func TestADeviceThatOnlySilenceReleasesIsReleasingUntilItsTimeoutHasPassed(t *testing.T) {
	s := serving(t, siteOptions{options: takeOverAfterAMinute})
	s.override = &controller.Override{Release: true}
	s.run(time.Minute, func() { s.wantState(telemetry.Releasing) }, s.hasNoAlarm)
	wantEqual(t, "released", s.status().Setpoint.Released, false)
	s.step()
	s.wantState(telemetry.Released)
	wantEqual(t, "the state after a stop", s.supervisors[0].Close().State, telemetry.Released)
	wantEqual(t, "releases, each of which starts the time-out again", s.devices[0].releases, 1)
}

func TestAStopLeavesADeviceThatOnlySilenceReleasesAsReleasing(t *testing.T) {
	s := serving(t, siteOptions{options: takeOverAfterAMinute})
	last := s.supervisors[0].Close()
	wantEqual(t, "the state", last.State, telemetry.Releasing)
	wantEqual(t, "released", last.Released, false)
	wantEqual(t, "releases", s.devices[0].releases, 1)
}

func TestACommandEndsTheWaitForADevicesTimeout(t *testing.T) {
	s := serving(t, siteOptions{options: takeOverAfterAMinute})
	s.override = &controller.Override{Release: true}
	s.run(50 * time.Second)
	s.override = nil
	s.step()
	s.staysInControl()
	s.override = &controller.Override{Release: true}
	s.run(time.Minute, func() { s.wantState(telemetry.Releasing) })
}
