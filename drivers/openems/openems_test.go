package openems

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

// The hashes that the source of OpenEMS quotes, and those of its other blocks.
const (
	markOpenEMS, markComponent = 0x6201, 0xB3DC
	markSum, markSymmetric     = 0x462B, 0x42EE
	markManaged, markOther     = 0xA3ED, 0x1234
)

// table is the registers of an OpenEMS from address 0 on. What has no value reads as 0xFFFF, which makes a float NaN.
type table []uint16

func newTable() table {
	t := table(slices.Repeat([]uint16{undefined}, 200))
	t[0], t[1] = markOpenEMS, 199
	return t
}

// with adds a component whose first block is OpenemsComponent. The others have the lengths that OpenEMS gives them.
func (t table) with(id string, marks ...uint16) table {
	start := len(t)
	t = append(t, make([]uint16, componentHeaderWords)...)
	for i, char := range []byte(id) {
		t[start+i/2] |= uint16(char) << (8 * (1 - i%2))
	}
	for _, mark := range append([]uint16{markComponent}, marks...) {
		length := 100
		switch mark {
		case markComponent:
			length = 80
		case markSum:
			length = 220
		}
		t = append(t, mark, uint16(length))
		t = append(t, slices.Repeat([]uint16{undefined}, length-blockHeaderWords)...)
	}
	t = t[:len(t)-componentHeaderWords] // the length leaves the header out, so the last block is cut short
	t[start+idWords] = uint16(len(t) - start)
	return t
}

func withSum() table { return newTable().with("_sum", markSum) }

// usualTable has its setpoint at 706.
func usualTable() table { return withSum().with("ess0", markSymmetric, markManaged) }

func (t table) load(d *modbustest.Device) {
	d.Set(0, slices.Concat(t, slices.Repeat([]uint16{undefined}, 1000))...)
}

func float(value float64) []uint16 {
	bits := math.Float32bits(float32(value))
	return []uint16{uint16(bits >> 16), uint16(bits)}
}

func written(address int, value float64) string {
	return fmt.Sprintf("write %d %v", address, float(value))
}

func open(t *testing.T, registers table) (*modbustest.Device, drivers.Battery) {
	t.Helper()
	d := modbustest.Serve(t, testbed.FreeAddress(t))
	registers.load(d)
	b, err := New(drivers.Options{URL: d.URL, Unit: 1, Range: 500e3})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return d, b
}

func TestTheSetpointIsFoundAgainWhenTheTableMovesUnderAConnection(t *testing.T) {
	d, b := open(t, usualTable())
	testbed.Must(t, b.SetPower(250e3))
	d.WantWrites(written(706, 250e3))
	withSum().with("ess0", markSymmetric, markOther, markManaged).load(d)
	testbed.Must(t, b.SetPower(-1000))
	d.WantWrites(written(806, -1000))
	withSum().with("meter0", markOther).with("ess0", markSymmetric, markManaged).load(d)
	testbed.Must(t, b.Release())
	d.WantWrites(written(886, 0))
}

func TestNothingIsWrittenWhereItIsUnclearWhatWouldMove(t *testing.T) {
	partOfTheSite := usualTable()
	copy(partOfTheSite[420:], float(60e3))
	copy(partOfTheSite[616:], float(20e3))
	for want, registers := range map[string]table{
		"not those of OpenEMS":           make(table, 1000),
		"does not export _sum":           newTable().with("ess0", markSymmetric, markManaged),
		"no storage that takes commands": withSum().with("ess0", markSymmetric, markOther),
		`the storages ["ess0" "ess1"]`:   usualTable().with("ess1", markSymmetric, markManaged),
		"20.0 of the 60.0 kWh":           partOfTheSite,
	} {
		d, b := open(t, registers)
		for _, err := range []error{b.SetPower(1000), b.Release()} {
			if !errors.Is(err, drivers.ErrNoBattery) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want no battery and %q", err, want)
			}
		}
		d.WantWrites()
	}
}

func TestAnOldVersionIsReadByItsACPowerAndNaNIsUnknown(t *testing.T) {
	d, b := open(t, usualTable())
	d.Refuse(415, 420, 616, 780)
	r, err := b.Read()
	testbed.Must(t, err)
	modbustest.WantUnknown(t, "the power", r.PowerW)
	modbustest.WantUnknown(t, "the state of charge", r.SoC)
	modbustest.WantUnknown(t, "the charged energy", r.ChargedWh)
	modbustest.WantUnknown(t, "the charge limit", r.MaxChargeW)
	d.Set(303, float(-7000)...)
	r, err = b.Read()
	testbed.Must(t, err)
	modbustest.WantValue(t, "the power", r.PowerW, -7000)
}

func TestACommandIsCutToWhatOpenEMSAllows(t *testing.T) {
	d, b := open(t, usualTable())
	d.Set(702, slices.Concat(float(-3000), float(5000))...)
	testbed.Must(t, errors.Join(b.SetPower(-9000), b.SetPower(9000)))
	d.WantWrites(written(706, -3000), written(706, 5000))
}

func TestAHybridRestsAtThePowerOfItsPanelsAndTakesNoCommandWithoutIt(t *testing.T) {
	d, b := open(t, usualTable())
	d.Set(339, float(6200)...)
	d.Set(303, float(4000)...)
	d.Set(415, float(-2000)...)
	testbed.Must(t, b.Release())
	d.WantWrites(written(706, 6000))
	for _, outputW := range []float64{math.NaN(), 1e9} {
		d.Set(303, float(outputW)...)
		if b.SetPower(0) == nil {
			t.Errorf("a command on an AC power of %g W gives no error, want one", outputW)
		}
		d.WantWrites()
	}
}

func FuzzWalk(f *testing.F) {
	f.Add(uint16(216), uint16(0))
	f.Add(uint16(516), uint16(0xFFFE))
	f.Add(uint16(601), uint16(0))
	f.Add(uint16(1), uint16(0xFFFF))
	f.Fuzz(func(t *testing.T, address, word uint16) {
		registers := slices.Repeat([]uint16{undefined}, math.MaxUint16+1)
		copy(registers, usualTable())
		registers[address] = word
		components, _ := walk(func(address, count uint16) ([]uint16, error) { return registers[address:][:count], nil })
		for _, c := range components {
			for _, k := range c.blocks {
				if k.address < c.address+componentHeaderWords || k.address >= c.address+c.length {
					t.Errorf("a block is at %d, want it within the %d registers from %d", k.address, c.length, c.address)
				}
			}
		}
	})
}

func TestATableNeedsOnlyItsBlocksAndTheStoragesFigures(t *testing.T) {
	for name, refused := range map[string][]uint16{"zero": nil, "refused": {0, 339, 522, 603, 780}} {
		d, b := open(t, usualTable())
		d.Set(0, 0, 0)
		d.Set(780, make([]uint16, componentHeaderWords)...)
		d.Set(302, 55)
		d.Refuse(refused...)
		r, err := b.Read()
		testbed.Must(t, err)
		modbustest.WantValue(t, "the state of charge with the rest "+name, r.SoC, 0.55)
		testbed.Must(t, b.SetPower(70e3))
		d.WantWrites(written(706, 70e3))
	}
}
