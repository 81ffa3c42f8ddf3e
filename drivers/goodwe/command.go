package goodwe

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"essd/drivers"
)

var (
	emsMode  = drivers.Register{Address: 47511}
	emsPower = drivers.Register{Address: 47512}
	// serialNumber is the first six characters of that text.
	serialNumber = []drivers.Register{
		{Address: 35003, Optional: true, Fixed: true},
		{Address: 35004, Optional: true, Fixed: true},
		{Address: 35005, Optional: true, Fixed: true},
	}
)

// The values of emsMode.
const (
	selfConsumption   = 1
	charge, discharge = 11, 12
	// highestMode is the last of those that follow each other from selfConsumption on.
	highestMode = discharge
	// essd never sets these two, and never ends them.
	forcedOffGrid, stopped = 7, 0xFF
)

// Range is the most power that a command can have.
var Range = drivers.Span{TotalW: emsPower.Highest()}

func (b *battery) SetPower(powerW float64) error {
	if err := drivers.CheckPower(powerW); err != nil {
		return err
	}
	powerW = math.Round(powerW)
	return b.pacer.Send(b.Now(), powerW, func() error { return b.command(powerW) })
}

// command sets a power, and rests by charging at 0 W.
func (b *battery) command(powerW float64) error {
	v, err := b.Fetch(append([]drivers.Register{emsMode, emsPower}, serialNumber...)...)
	if err != nil {
		return err
	}
	if err := checkModel(v); err != nil {
		return err
	}
	if v.Is(emsMode, forcedOffGrid, stopped) {
		return errors.New("the inverter has been stopped or set to run off the grid; set its EMS mode back to automatic")
	}
	if powerW > 0 {
		return b.setMode(v, discharge, powerW)
	}
	return b.setMode(v, charge, math.Abs(powerW))
}

// Release leaves alone a device that shows no EMS mode, since it may be another make.
func (b *battery) Release() error {
	b.pacer.Reset()
	v, err := b.Fetch(emsMode, emsPower)
	if err != nil {
		return err
	}
	if v.Is(emsMode, forcedOffGrid) || !v.Within(emsMode, selfConsumption, highestMode) {
		return nil
	}
	return b.setMode(v, selfConsumption, 0)
}

// setMode writes a mode and its power in one request, unless the present values have both. No time-out
// calls for a repetition, and the registers may be in flash.
func (b *battery) setMode(present drivers.Values, mode, magnitudeW float64) error {
	if present.Is(emsMode, mode) && present.Is(emsPower, magnitudeW) {
		return nil
	}
	return b.Apply(present,
		drivers.Step{Register: emsMode, Value: mode},
		drivers.Step{Register: emsPower, Value: magnitudeW, Joined: true})
}

// checkModel fails for a model that is rated beyond [Range], since that takes its commands in other
// registers. The serial number has the rating from its second character on, such as "050K".
func checkModel(v drivers.Values) error {
	var text []byte
	for _, r := range serialNumber {
		word := v.Of(r)
		if word == nil {
			return nil
		}
		text = binary.BigEndian.AppendUint16(text, uint16(*word))
	}
	digits, inKW := strings.CutSuffix(string(text[1:5]), "K")
	ratedKW, err := strconv.Atoi(digits)
	isLarge := inKW && err == nil && 1e3*float64(ratedKW) > Range.TotalW
	if isLarge {
		return fmt.Errorf("the %d kW model takes its commands in registers that essd does not know", ratedKW)
	}
	return nil
}
