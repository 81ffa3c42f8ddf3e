package goodwe

import (
	"errors"
	"strings"
	"testing"
	"time"

	"essd/drivers"
	"essd/drivers/internal/modbustest"
	"essd/internal/sim/testbed"
)

type bench struct {
	*testing.T
	*modbustest.Device
	clock   testbed.Clock
	battery drivers.Battery
}

// open gives an inverter in self-consumption, whose first battery rests at 500 V and 60%. All else reads as 0.
func open(t *testing.T) *bench {
	t.Helper()
	b := &bench{T: t, Device: modbustest.Serve(t, testbed.FreeAddress(t))}
	b.Set(35180, 5000, 0, 0, 0, 1)
	b.Set(37004, 20, 30, 0, 60, 100)
	b.Set(47511, 1)
	var err error
	b.battery, err = New(drivers.Options{URL: b.URL, RevertAfter: time.Minute, Now: b.clock.Now, Sleep: b.clock.Sleep})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = b.battery.Close() })
	return b
}

func (b *bench) read() drivers.Reading {
	b.Helper()
	r, err := b.battery.Read()
	testbed.Must(b, err)
	return r
}

func TestChargingWithoutAHighWordIsToldFromALargeDischarge(t *testing.T) {
	cases := []struct {
		name         string
		amps, lowW   int
		wantedPowerW float64
	}{
		{"charging", -50, -2500, -2500},
		{"charging with too little current to show", 0, -10, -10},
		{"discharging", 800, 40000, 40000},
		{"discharging before the current shows it", 0, 40000, 40000},
	}
	b := open(t)
	for _, c := range cases {
		b.Set(35181, uint16(c.amps), 0, uint16(c.lowW))
		modbustest.WantValue(t, c.name, b.read().PowerW, c.wantedPowerW)
	}
}

func TestTwoInputsAreOneBatteryWithoutCounters(t *testing.T) {
	b := open(t)
	b.Set(35182, 0, 1000)
	b.Set(35262, 4000, 50, 0, 2000, 2)
	b.Set(39002, 10, 10, 0, 40, 80)
	r := b.read()
	modbustest.WantValue(t, "the power", r.PowerW, 3000)
	modbustest.WantValue(t, "the state of charge", r.SoC, 0.5)
	modbustest.WantValue(t, "the health", r.Health, 0.9)
	modbustest.WantValue(t, "the charge limit", r.MaxChargeW, 500*20+400*10)
	modbustest.WantUnknown(t, "the charged energy", r.ChargedWh)

	b.Set(35262, 0, 0, 0, 0, 0)
	r = b.read()
	modbustest.WantValue(t, "the state of charge without the second", r.SoC, 0.6)
	modbustest.WantUnknown(t, "the charged energy without the second", r.ChargedWh)
}

func TestOneBatteryOnBothInputsKeepsItsStateOfCharge(t *testing.T) {
	b := open(t)
	b.Set(35182, 0, 1000)
	b.Set(35262, 5000, 20, 0, 1000, 2)
	r := b.read()
	modbustest.WantValue(t, "the power", r.PowerW, 2000)
	modbustest.WantValue(t, "the state of charge", r.SoC, 0.6)
	modbustest.WantUnknown(t, "the charge limit", r.MaxChargeW)
}

func TestASecondInputOfAllOnesIsAbsent(t *testing.T) {
	b := open(t)
	b.Set(35262, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFF)
	b.Set(39005, 0xFFFF, 0xFFFF)
	r := b.read()
	modbustest.WantValue(t, "the power", r.PowerW, 0)
	modbustest.WantValue(t, "the charged energy", r.ChargedWh, 0)
}

func TestASilentManagementSystemIsNoEmptyBattery(t *testing.T) {
	b := open(t)
	b.Set(37007, 0, 0)
	modbustest.WantUnknown(t, "0% without a health", b.read().SoC)
	b.Set(37007, 0, 100)
	modbustest.WantValue(t, "0% with a health", b.read().SoC, 0)
}

func TestAnInverterWithoutABatteryIsRefused(t *testing.T) {
	b := open(t)
	b.Set(35184, 0)
	b.Refuse(37007)
	if _, err := b.battery.Read(); !errors.Is(err, drivers.ErrNoBattery) {
		t.Errorf("got %v, want ErrNoBattery", err)
	}
}

func TestALimitInTenthsOfAnAmpereIsNotPassedOn(t *testing.T) {
	b := open(t)
	b.Set(37004, 100, 400)
	modbustest.WantUnknown(t, "a discharge limit of 200 kW", b.read().MaxDischargeW)
	b.Set(35001, 25000)
	r := b.read()
	modbustest.WantValue(t, "the discharge limit of a 25 kW model", r.MaxDischargeW, 25000)
	modbustest.WantValue(t, "its charge limit", r.MaxChargeW, 25000)
}

func TestARefusedStateOfChargeIsUnknown(t *testing.T) {
	b := open(t)
	b.Refuse(37007)
	modbustest.WantUnknown(t, "the state of charge", b.read().SoC)
}

func TestPanelsBeyondTheFourthInputCount(t *testing.T) {
	b := open(t)
	b.Set(35105, 0, 3000)
	modbustest.WantValue(t, "without a total", b.read().SolarW, 3000)
	b.Set(35301, 1, 0)
	modbustest.WantValue(t, "with a total", b.read().SolarW, 65536)
}

func TestACommandIsWrittenOnlyIfItDiffersAndNeverWraps(t *testing.T) {
	b := open(t)
	for _, powerW := range []float64{50000, 50000, -50000, 0} {
		testbed.Must(t, b.battery.SetPower(powerW))
		b.clock.Sleep(time.Minute)
	}
	if b.battery.SetPower(70000) == nil {
		t.Error("70 kW gives no error, want one")
	}
	testbed.Must(t, errors.Join(b.battery.Release(), b.battery.Release()))
	b.WantWrites("write 47511 [12 50000]", "write 47511 [11 50000]", "write 47511 [11 0]", "write 47511 [1 0]")
}

func TestAnInverterThatItsOwnerHasStoppedOrTakenOffTheGridIsLeftAlone(t *testing.T) {
	b := open(t)
	for _, mode := range []uint16{0xFF, 7} {
		b.Set(47511, mode)
		if b.battery.SetPower(1000) == nil {
			t.Errorf("a command in mode %d gives no error, want one", mode)
		}
		testbed.Must(t, b.battery.Release())
	}
	b.WantWrites()
}

func TestThe100KilowattModelIsReadAndNotCommanded(t *testing.T) {
	b := open(t)
	b.Set(35001, 100000%65536, 0, '9'<<8|'1', '0'<<8|'0', 'K'<<8|'E')
	r := b.read()
	if !strings.Contains(r.Fault, "100 kW model") {
		t.Errorf("the fault is %q, want one that names the model", r.Fault)
	}
	modbustest.WantUnknown(t, "the AC limit", r.MaxOutputW)
	if b.battery.SetPower(1000) == nil {
		t.Error("a command gives no error, want one")
	}
	b.WantWrites()
}

func TestTheGridMeterShowsALargeSiteAndIsNotBelievedWithoutContact(t *testing.T) {
	b := open(t)
	meter, err := GridMeter.Open(drivers.Options{URL: b.URL})
	testbed.Must(t, err)
	t.Cleanup(func() { _ = meter.Close() })
	if _, err := meter.Read(); !errors.Is(err, drivers.ErrNoMeter) {
		t.Errorf("got %v, want ErrNoMeter", err)
	}
	b.Set(36004, 1)
	b.Set(36025, 0xFFFE, 0)
	r, err := meter.Read()
	testbed.Must(t, err)
	modbustest.WantValue(t, "the import", r.PowerW, 131072)
}

func TestASecondBatteryCountsThoughItsModeReadsAsZero(t *testing.T) {
	b := open(t)
	b.Set(35182, 0, 1000)
	b.Set(35264, 0, 2000)
	b.Set(39005, 40)
	r := b.read()
	modbustest.WantValue(t, "the power", r.PowerW, 3000)
	modbustest.WantValue(t, "the state of charge", r.SoC, 0.5)
}

func TestAReleaseWritesNothingToADeviceWithoutAnEMSMode(t *testing.T) {
	b := open(t)
	for _, mode := range []uint16{0, 500} {
		b.Set(47511, mode)
		testbed.Must(t, b.battery.Release())
	}
	b.WantWrites()
}
