package hil_test

import (
	"fmt"
	"log"
	"sync/atomic"
	"time"

	"github.com/simonvetter/modbus"

	"essd/hil"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// This example serves a battery on loopback, commands it with an ordinary Modbus client, and lets a
// simulated hour pass.
func Example() {
	var hours atomic.Int64 // the server reads the clock from goroutines of its own
	now := func() time.Time { return time.Unix(3600*hours.Load(), 0) }

	battery, err := hil.NewBattery(hil.BatterySpec{
		CapacityWh:          10_000,
		InitialSoC:          0.5,
		MaxChargeW:          5000,
		MaxDischargeW:       5000,
		ChargeEfficiency:    0.9,
		DischargeEfficiency: 0.8,
	}, now)
	must(err)
	server, err := hil.ServeSunSpec(battery, "127.0.0.1:0", 1)
	must(err)
	client, err := modbus.NewClient(&modbus.ClientConfiguration{URL: server.URL(), Timeout: time.Minute})
	must(err)
	must(client.Open())

	// The addresses of WSetEna and WSet in SunSpec model 704, and of SoC in model 713.
	const enable, setpointW, soc = 40299, 40301, 40348
	must(client.WriteUint32(setpointW, 2000))
	must(client.WriteRegister(enable, 1))
	hours.Add(1)

	hundredths, err := client.ReadRegister(soc, modbus.HOLDING_REGISTER)
	must(err)
	fmt.Printf("reported: %d%% full\n", hundredths/100)
	state := battery.State()
	fmt.Printf("true: %.0f Wh delivered, %.0f Wh left\n", state.DischargedWh, state.StoredWh)

	must(client.Close())
	must(server.Close())
	// Output:
	// reported: 25% full
	// true: 2000 Wh delivered, 2500 Wh left
}

// This example cuts the power to a site for three hours. The battery supplies the home until it is empty.
func ExampleSite() {
	now := time.Date(2025, 1, 6, 18, 0, 0, 0, time.UTC)
	site := hil.NewSite(func() time.Time { return now })
	site.AddLoad(func(time.Time) float64 { return 1000 })
	battery, err := site.AddBattery(hil.BatterySpec{
		CapacityWh:          4000,
		InitialSoC:          0.5,
		MaxChargeW:          3000,
		MaxDischargeW:       3000,
		ChargeEfficiency:    1,
		DischargeEfficiency: 1,
	})
	must(err)
	battery.Inject(hil.Fault{Kind: hil.PowerCut, From: now, Until: now.Add(3 * time.Hour)})

	now = now.Add(4 * time.Hour)
	state := site.State()
	fmt.Printf("dark for %v, with %.0f Wh unserved\n", state.DarkFor.Round(time.Second), state.UnservedWh)
	// Output: dark for 1h0m0s, with 1000 Wh unserved
}
