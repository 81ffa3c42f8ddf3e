package solis

import (
	"errors"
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

// open gives a large hybrid whose first battery is at 60%. All else reads as 0.
func open(t *testing.T) *bench {
	t.Helper()
	b := &bench{T: t, Device: modbustest.Serve(t, testbed.FreeAddress(t))}
	b.Set(34799, 0x0102)
	b.Set(33139, 60)
	var err error
	b.battery, err = New(drivers.Options{URL: b.URL, RevertAfter: time.Hour, Now: b.clock.Now, Sleep: b.clock.Sleep})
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

func TestASmallHybridIsNeitherReadNorWritten(t *testing.T) {
	smallHybrids := map[string]func(*bench){
		"reads as zero":   func(b *bench) { b.Set(34799, 0) },
		"is refused":      func(b *bench) { b.Refuse(34799) },
		"is another kind": func(b *bench) { b.Set(34799, 0x0201) },
	}
	for version, makeSmall := range smallHybrids {
		b := open(t)
		makeSmall(b)
		_, readErr := b.battery.Read()
		for _, err := range []error{readErr, b.battery.SetPower(1000), b.battery.Release()} {
			if !errors.Is(err, drivers.ErrNoBattery) {
				t.Errorf("with a version that %s: got %v, want ErrNoBattery", version, err)
			}
		}
		b.WantWrites()
	}
}

func TestControlStartsAtRestAndEveryCommandRenewsIt(t *testing.T) {
	b := open(t)
	testbed.Must(t, b.battery.SetPower(-125000))
	b.WantWrites("write 44280 [4]", "write 44282 [0 0]", "write 44282 [1 59464]")
	b.clock.Sleep(10 * time.Second) // whatever revert_after says
	testbed.Must(t, b.battery.SetPower(-125000))
	b.WantWrites("write 44280 [4]", "write 44282 [1 59464]")
	testbed.Must(t, b.battery.Release())
	b.WantWrites("write 44282 [0 0]", "write 44284 [0 0]", "write 44280 [0]")
}

func TestAReadingTakesFourRequestsAndNothingGoesStale(t *testing.T) {
	b := open(t)
	b.Set(33067, 12500)
	b.read()
	b.Set(25004, 0, 7000)
	b.Set(33057, 0, 3000)
	began := b.clock.Now()
	b.read()
	b.read()
	r := b.read()
	testbed.WantEqual(t, "the pauses of three readings", b.clock.Now().Sub(began), 3*4*frameGap)
	modbustest.WantValue(t, "the charge limit", r.MaxChargeW, 7000)
	modbustest.WantValue(t, "the solar power", r.SolarW, 3000)
}

func TestTheStateOfChargeIsThatOfTheInputsWithABattery(t *testing.T) {
	b := open(t)
	for _, c := range []struct {
		first, second uint16
		want          float64
	}{{60, 0, 0.6}, {60, 0xFFFF, 0.6}, {60, 40, 0.5}, {0, 40, 0.4}} {
		b.Set(33139, c.first)
		b.Set(34278, c.second)
		b.clock.Sleep(time.Minute)
		modbustest.WantValue(t, "the state of charge", b.read().SoC, c.want)
	}
	b.Set(34278, 0)
	if _, err := b.battery.Read(); !errors.Is(err, drivers.ErrNoBattery) {
		t.Errorf("with both at 0: got %v, want ErrNoBattery", err)
	}
}

func TestTheTimeoutIsTheInvertersSettingOrElseItsDefault(t *testing.T) {
	for minutes, want := range map[uint16]time.Duration{2: 2 * time.Minute, 0: 5 * time.Minute, 300: 5 * time.Minute} {
		b := open(t)
		b.Set(43282, minutes)
		testbed.WantEqual(t, "KeepsCommand", b.read().KeepsCommand, want)
	}
}

func TestOnlyAnAlarmThatStopsTheBatteryIsAFault(t *testing.T) {
	b := open(t)
	const forcedCharge, meterSilent = 0x1060, 0x2011
	for code, want := range map[uint16]string{3: "", forcedCharge: "", meterSilent: "", 0x2012: "the inverter reports alarm 2012"} {
		b.Set(33095, code)
		testbed.WantEqual(t, "the fault", b.read().Fault, want)
	}
}

func TestAReleaseEndsRemoteControlEvenIfTheSetpointIsRefused(t *testing.T) {
	b := open(t)
	testbed.Must(t, b.battery.SetPower(-50000))
	b.Refuse(44282)
	if b.battery.Release() == nil {
		t.Error("the release gives no error, want one")
	}
	b.Want("the port under remote control", 44280, 0)
}
