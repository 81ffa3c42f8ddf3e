package controller_test

import (
	"fmt"
	"time"

	"essd/controller"
)

// nightTariff is cheap until six in the morning.
type nightTariff struct{}

func (nightTariff) At(start time.Time) (controller.Price, bool) {
	if start.Hour() < 6 {
		return controller.Price{Import: 0.10, Export: 0.05}, true
	}
	return controller.Price{Import: 0.40, Export: 0.05}, true
}

// Two households share a battery behind a connection of 6 kW. The controller charges in the last
// cheap hours, as far as the connection allows, and then supplies the households.
func Example() {
	battery := controller.Battery{
		ID:                  "cellar",
		CapacityKWh:         20,
		MinSoC:              0.1,
		MaxSoC:              1,
		MaxChargeKW:         5,
		MaxDischargeKW:      5,
		ChargeEfficiency:    0.95,
		DischargeEfficiency: 0.95,
	}
	site := controller.Site{
		Batteries:  []controller.Battery{battery},
		Households: []controller.Household{{ID: "upstairs"}, {ID: "downstairs"}},
		Grid:       controller.Grid{MaxImportKW: new(6.0)},
		Slot:       time.Hour,
		Tick:       time.Hour,
	}
	c, err := controller.New(site, controller.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}

	storedKWh := 2.0
	for hour := 4; hour < 7; hour++ {
		now := time.Date(2025, time.January, 6, hour, 0, 0, 0, time.UTC)
		decision := c.Decide(controller.Snapshot{
			Time:       now,
			SlotStart:  now,
			Tariff:     nightTariff{},
			Batteries:  []controller.BatteryState{{StoredKWh: controller.Known(storedKWh)}},
			Households: []controller.HouseholdState{{NetKW: controller.Known(1.5)}, {NetKW: controller.Known(0.5)}},
		})
		fmt.Printf("%s %+.1f kW, limit %q: %s\n", now.Format("15:04"), decision.PowerKW, decision.Limit, decision.Reason)
		storedKWh += battery.StockKW(decision.PowerKW) * site.Tick.Hours()
	}
	// Output:
	// 04:00 -4.0 kW, limit "import limit": charging from the grid, since it costs less than stored energy is worth
	// 05:00 -4.0 kW, limit "import limit": charging from the grid, since it costs less than stored energy is worth
	// 06:00 +2.0 kW, limit "": supplying the households
}
