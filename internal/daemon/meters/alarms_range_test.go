package meters

import (
	"errors"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/telemetry"
)

func TestAGridMeterBeyondItsRangeRaisesItsAlarmAtOnce(t *testing.T) {
	var clock testbed.Clock
	grid := new(meter)
	set := &Set{cfg: &site.Config{StaleAfter: time.Minute}, grid: grid, byName: map[string]*meter{telemetry.GridMeter: grid}}
	set.Trouble(telemetry.GridMeter, errors.New("no answer"))
	testbed.WantEqual(t, "the alarm for a meter that may yet answer", set.GridAlarm(clock.Now(), time.Second), "")
	set.Trouble(telemetry.GridMeter, drivers.ErrBeyondRange)
	if got, want := set.GridAlarm(clock.Now(), time.Second), drivers.ErrBeyondRange.Error(); !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}
