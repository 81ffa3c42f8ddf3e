package deye

import (
	"fmt"
	"math"

	"essd/drivers"
)

// The grid's power has 32 bits, in two registers that lie apart. Old firmware has only the low one.
var (
	gridLow    = drivers.Register{Address: 625, Format: drivers.Int16}
	gridHigh   = drivers.Register{Address: 690, Format: drivers.Int16, Optional: true}
	gridPhases = []drivers.Register{
		{Address: 622, Format: drivers.Int16, Optional: true},
		{Address: 623, Format: drivers.Int16, Optional: true},
		{Address: 624, Format: drivers.Int16, Optional: true},
	}
)

// OldMeterRange is the grid power that firmware without the high word can show.
var OldMeterRange = drivers.Span{TotalW: gridLow.Highest()}

// GridMeter is the clamp or meter that the inverter listens to. On old firmware it fails with
// [drivers.ErrBeyondRange] if the grid's limit is beyond [OldMeterRange].
var GridMeter = drivers.MeterTable{
	// One request has both words. With two, a change of sign between them would be off by 65 kW.
	Dialect: drivers.Dialect{LowWordFirst: true, MaxGap: 64},
	PowerW:  []drivers.Register{gridLow},
	Extra:   append([]drivers.Register{gridHigh}, gridPhases...),
	Correct: addHighWord,
}

func addHighWord(r *drivers.MeterReading, v drivers.Values, o drivers.Options) error {
	low := v.Words(gridLow)[0]
	if !hasHighWord(v) {
		if err := OldMeterRange.Check(o.GridLimit); err != nil {
			return fmt.Errorf("this firmware lacks register %d, so the grid's limit of %w", gridHigh.Address, err)
		}
		return nil
	}
	high := v.Words(gridHigh)[0]
	powerW, known := drivers.Int32.Decode([]uint16{high, low})
	r.PowerW = nil
	if known {
		r.PowerW = &powerW
	}
	return nil
}

// hasHighWord is false for firmware that refuses the high word, or leaves it at zero. An export would
// then read as an import of 33 to 65 kW, so the phases decide.
func hasHighWord(v drivers.Values) bool {
	const toleranceW = 1000
	if !v.WasRead(gridHigh) {
		return false
	}
	lowW := v.Of(gridLow)
	phasesW := v.Sum(gridPhases...)
	ambiguous := v.Is(gridHigh, 0) && lowW != nil && *lowW < 0
	if !ambiguous || phasesW == nil {
		return true
	}
	return math.Abs(*phasesW-*lowW) > toleranceW
}
