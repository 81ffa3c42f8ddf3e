package battery

import (
	"testing"
	"time"

	"essd/drivers"
	"essd/internal/sim/testbed"
)

func TestASampleTellsUnknownSolarPowerFromNone(t *testing.T) {
	s := serving(t, siteOptions{})
	testbed.WantEqual(t, "a plain battery has panels", s.samples[0].HasPanels, false)
	for solarW, known := range map[float64]bool{0: true, 20e3: true, 400e3: false} {
		s.misreport(time.Second, func(r *drivers.Reading) {
			r.SolarW = new(solarW)
			r.MaxOutputW = new(100e3)
		})
		testbed.WantEqual(t, "a hybrid has panels", s.samples[0].HasPanels, true)
		testbed.WantEqual(t, "its solar power is known", s.samples[0].SolarKnown, known)
	}
}
