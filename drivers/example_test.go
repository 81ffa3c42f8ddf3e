package drivers_test

import (
	"fmt"
	"time"

	"essd/drivers"
	"essd/drivers/sunspec"
	"essd/hil"
)

// This reads, commands and releases a simulated SunSpec battery. For a real one, only the URL differs.
func Example() {
	now := time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC)
	simulated, err := hil.NewBattery(hil.BatterySpec{
		CapacityWh: 10_000, InitialSoC: 0.5,
		MaxChargeW: 5000, MaxDischargeW: 5000,
		ChargeEfficiency: 1, DischargeEfficiency: 1,
	}, func() time.Time { return now })
	if err != nil {
		panic(err)
	}
	server, err := hil.ServeSunSpec(simulated, "127.0.0.1:0", 1)
	if err != nil {
		panic(err)
	}
	defer func() { _ = server.Close() }()

	battery, err := sunspec.New(drivers.Options{URL: server.URL(), Unit: 1, RevertAfter: time.Hour})
	if err != nil {
		panic(err)
	}
	defer func() { _ = battery.Close() }()

	printState(battery)
	if err := battery.SetPower(-2000); err != nil { // negative is charging
		panic(err)
	}
	now = now.Add(30 * time.Minute)
	printState(battery)
	if err := battery.Release(); err != nil {
		panic(err)
	}
	now = now.Add(time.Second)
	printState(battery)
	// Output:
	// 50% at 0 W
	// 60% at -2000 W
	// 60% at 0 W
}

func printState(battery drivers.Battery) {
	reading, err := battery.Read()
	switch {
	case err != nil:
		fmt.Println("no reading:", err)
	case reading.SoC == nil || reading.PowerW == nil:
		fmt.Println("unknown")
	default:
		fmt.Printf("%.0f%% at %.0f W\n", *reading.SoC*100, *reading.PowerW)
	}
}
