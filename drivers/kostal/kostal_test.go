package kostal

import (
	"errors"
	"strings"
	"testing"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

func open(t *testing.T) (*modbustest.Device, drivers.Battery) {
	t.Helper()
	d := modbustest.Serve(t, testbed.FreeAddress(t))
	d.Set(588, 4)
	d.Set(1080, 2)
	b, err := New(drivers.Options{URL: d.URL, Unit: Unit})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return d, b
}

func TestEachCommandHasTheWordOrderThatIsSetThen(t *testing.T) {
	d, b := open(t)
	testbed.Must(t, b.SetPower(-2500))
	d.Want("-2500 W, low word first", 1034, 0x4000, 0xC51C)
	d.Set(5, 1)
	testbed.Must(t, b.SetPower(2500))
	d.Want("2500 W, high word first", 1034, 0x451C, 0x4000)
}

func TestNothingIsWrittenToAnotherMakeOrToAnInverterWithoutABattery(t *testing.T) {
	for address, word := range map[uint16]uint16{5: 0xFFFF, 588: 0} {
		d, b := open(t)
		d.Set(address, word)
		for _, err := range []error{b.SetPower(1000), b.Release()} {
			if !errors.Is(err, drivers.ErrNoBattery) {
				t.Errorf("with %d in register %d: got %v, want no battery", word, address, err)
			}
		}
		d.WantWrites()
	}
}

func TestAnInverterThatIsNotSetToTakeCommandsSaysSo(t *testing.T) {
	d, b := open(t)
	d.Set(1080, 0)
	r, err := b.Read()
	testbed.Must(t, err)
	if want := "set its battery control to external"; !strings.Contains(r.Fault, want) {
		t.Errorf("the fault is %q, want %q in it", r.Fault, want)
	}
	modbustest.WantUnknown(t, "a charge limit of 0 beside a discharge limit of 0", r.MaxChargeW)
}

func TestTheZerosOfAnInverterWithoutAMeterAreNoReading(t *testing.T) {
	d, _ := open(t)
	d.Set(1082, 0xFF)
	meter, err := NewGridMeter(drivers.Options{URL: d.URL, Unit: Unit})
	testbed.Must(t, err)
	_, err = meter.Read()
	if !errors.Is(err, drivers.ErrNoMeter) {
		t.Errorf("got %v, want no meter", err)
	}
	testbed.Must(t, meter.Close())
}

func TestOnlyTheChargeAndThePowerAreNeeded(t *testing.T) {
	for name, refused := range map[string][]uint16{"zero": nil, "refused": {5, 56, 57, 588, 1080}} {
		d, b := open(t)
		d.Set(588, 0)
		d.Set(1080, 0)
		d.Set(514, 55)
		d.Refuse(refused...)
		r, err := b.Read()
		testbed.Must(t, err)
		testbed.WantEqual(t, "the fault with the rest "+name, r.Fault, "")
		testbed.Must(t, b.SetPower(-2500))
		d.Want("-2500 W with the rest "+name, 1034, 0x4000, 0xC51C)
	}
}

func TestAnotherMakesFigureIsNoTypeOfBattery(t *testing.T) {
	d, b := open(t)
	d.Set(588, 55) // where a Deye has its state of charge
	if err := b.SetPower(1000); !errors.Is(err, drivers.ErrNoBattery) {
		t.Errorf("got %v, want no battery", err)
	}
	d.WantWrites()
}

func TestAMeterWithoutATypeIsBelievedOnlyWhileItShowsAPower(t *testing.T) {
	for name, refused := range map[string][]uint16{"zero": nil, "refused": {224, 1082}} {
		d, _ := open(t)
		d.Refuse(refused...)
		meter, err := NewGridMeter(drivers.Options{URL: d.URL, Unit: Unit})
		testbed.Must(t, err)
		if _, err := meter.Read(); !errors.Is(err, drivers.ErrNoMeter) {
			t.Errorf("with the type %s and no power: got %v, want no meter", name, err)
		}
		d.Set(252, 0x4000, 0x451C)
		r, err := meter.Read()
		testbed.Must(t, err)
		modbustest.WantValue(t, "the power with the type "+name, r.PowerW, 2500)
		testbed.Must(t, meter.Close())
	}
}
