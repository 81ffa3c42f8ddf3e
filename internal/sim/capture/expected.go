package capture

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"essd/drivers/sunspec"
	"essd/internal/device/probe"
	"essd/internal/sim/capturefile"
)

// tolerance is the relative difference up to which two figures agree. It allows for a figure written
// with six digits.
const tolerance = 1e-5

// expectedOf lists the batteries and meters of a probe's result, with every figure that is known.
func expectedOf(found probe.Result) []capturefile.Expected {
	var all []capturefile.Expected
	for _, b := range found.Batteries {
		all = append(all, capturefile.Expected{
			Kind: capturefile.Batteries, Driver: b.Name, Unit: &b.Unit,
			SoC: &b.SoC, PowerW: &b.PowerW, CapacityWh: b.CapacityWh, MaxChargeW: b.MaxChargeW, MaxDischargeW: b.MaxDischargeW,
			Health: b.Health, SolarW: b.SolarW, MaxOutputW: b.MaxOutputW, Island: &b.Island,
		})
	}
	for _, m := range found.Meters {
		all = append(all, capturefile.Expected{
			Kind: capturefile.Meters, Driver: m.Name, Unit: &m.Unit, Number: m.Choices[sunspec.MeterNumber.Key],
			PowerW: m.PowerW, ImportWh: m.ImportWh, ExportWh: m.ExportWh,
		})
	}
	return all
}

// withoutMeasurements keeps only what does not change from one moment to the next.
func withoutMeasurements(expected []capturefile.Expected) []capturefile.Expected {
	var lasting []capturefile.Expected
	for _, e := range expected {
		lasting = append(lasting, capturefile.Expected{Kind: e.Kind, Driver: e.Driver, Unit: e.Unit, Number: e.Number, CapacityWh: e.CapacityWh})
	}
	return lasting
}

// Differences says, a line each, where a probe's result falls short of what a capture expects. The probe
// may have found more.
func Differences(expected []capturefile.Expected, found probe.Result) []string {
	all := expectedOf(found)
	var differences []string
	for _, want := range expected {
		name := fmt.Sprintf("%s: %s", want.Kind, want.Driver)
		if want.Number != "" {
			name += " number " + want.Number
		}
		i := slices.IndexFunc(all, func(got capturefile.Expected) bool { return isSameDevice(got, want) })
		if i < 0 {
			differences = append(differences, name+" is not found")
			continue
		}
		for _, difference := range compareFigures(all[i], want) {
			differences = append(differences, name+": "+difference)
		}
	}
	return differences
}

func isSameDevice(got, want capturefile.Expected) bool {
	sameUnit := want.Unit == nil || *want.Unit == *got.Unit
	sameNumber := cmp.Or(got.Number, "1") == cmp.Or(want.Number, "1")
	return got.Kind == want.Kind && got.Driver == want.Driver && sameUnit && sameNumber
}

func compareFigures(got, want capturefile.Expected) []string {
	var differences []string
	compare := func(key string, got, want *float64) {
		switch {
		case want == nil:
		case got == nil:
			differences = append(differences, fmt.Sprintf("%s is unknown, want %g", key, *want))
		case math.Abs(*got-*want) > tolerance*math.Abs(*want):
			differences = append(differences, fmt.Sprintf("%s is %g, want %g", key, *got, *want))
		}
	}
	compare("soc", got.SoC, want.SoC)
	compare("power_w", got.PowerW, want.PowerW)
	compare("capacity_wh", got.CapacityWh, want.CapacityWh)
	compare("max_charge_w", got.MaxChargeW, want.MaxChargeW)
	compare("max_discharge_w", got.MaxDischargeW, want.MaxDischargeW)
	compare("health", got.Health, want.Health)
	compare("solar_w", got.SolarW, want.SolarW)
	compare("max_output_w", got.MaxOutputW, want.MaxOutputW)
	compare("import_wh", got.ImportWh, want.ImportWh)
	compare("export_wh", got.ExportWh, want.ExportWh)
	isIsland := got.Island != nil && *got.Island
	if want.Island != nil && *want.Island != isIsland {
		differences = append(differences, fmt.Sprintf("island is %t, want %t", isIsland, *want.Island))
	}
	return differences
}
