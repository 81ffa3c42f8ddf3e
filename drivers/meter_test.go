package drivers

import (
	"testing"

	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

func TestAReversedMeterNegatesItsPowersAndSwapsItsCounters(t *testing.T) {
	device := modbustest.Serve(t, testbed.FreeAddress(t))
	device.Set(0, 600, 100, 200, 300, 7000, 9000)
	table := MeterTable{
		PowerW:   []Register{{Address: 0}},
		PhaseW:   []Register{{Address: 1}, {Address: 2}, {Address: 3}},
		ImportWh: []Register{{Address: 4}},
		ExportWh: []Register{{Address: 5}},
	}
	meter, err := table.Open(Options{URL: device.URL})
	testbed.Must(t, err)
	defer func() { _ = meter.Close() }()

	r, err := Reversed(meter).Read()
	testbed.Must(t, err)
	modbustest.WantValue(t, "the power", r.PowerW, -600)
	modbustest.WantValue(t, "the import", r.ImportWh, 9000)
	modbustest.WantValue(t, "the export", r.ExportWh, 7000)
	if got, want := *r.PhaseW, [3]float64{-100, -200, -300}; got != want {
		t.Errorf("the phases are %v, want %v", got, want)
	}
}
