package victron

import (
	"fmt"
	"slices"

	"essd/drivers"
)

// OldFirmwareRange is what the registers of 16 bits carry, of the grid's power and of the setpoints.
// InverterRange is what the inverter's own readings carry on any firmware.
var (
	OldFirmwareRange = drivers.Span{PhaseW: grid[0].Highest()}
	InverterRange    = drivers.Span{PhaseW: input[0].Highest()}
)

// GridMeter is the meter that the GX listens to. On old firmware it fails with
// [drivers.ErrBeyondRange] if the grid's limit is beyond [OldFirmwareRange].
var GridMeter = drivers.MeterTable{
	PowerW:     grid,
	PhaseW:     grid,
	Conditions: []drivers.Condition{{Register: source, Low: firstSource, High: lastSource, Otherwise: "the GX has no AC source"}},
	Extra:      wideGrid,
	Correct:    useWideGrid,
}

func useWideGrid(r *drivers.MeterReading, v drivers.Values, o drivers.Options) error {
	phases, err := gridRegisters(v, o.GridLimit)
	if err != nil {
		return err
	}
	r.PowerW = v.Sum(phases...)
	r.PhaseW = drivers.Phases(v.Of(phases[0]), v.Of(phases[1]), v.Of(phases[2]))
	return nil
}

// gridRegisters picks the registers that have the grid's power. It fails if only the narrow ones
// exist, and cannot show the limit.
func gridRegisters(v drivers.Values, limit drivers.Span) ([]drivers.Register, error) {
	if v.Sum(wideGrid...) == nil {
		if err := OldFirmwareRange.Check(limit); err != nil {
			return nil, fmt.Errorf("this GX lacks register %d, so the grid's limit of %w; update its firmware", wideGrid[0].Address, err)
		}
		return grid, nil
	}
	hasPower := func(r drivers.Register) bool { return !v.Is(r, 0) }
	if !slices.ContainsFunc(wideGrid, hasPower) { // which is also how a GX says that it has no value
		return grid, nil
	}
	return wideGrid, nil
}
