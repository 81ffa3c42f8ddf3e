package ledger_test

import (
	"fmt"
	"log"
	"time"

	"essd/controller"
	"essd/ledger"
)

// One household stores its solar surplus at noon, and its neighbour buys some of that in the evening.
func Example() {
	book := ledger.NewBook(ledger.Rules{Period: ledger.Month})
	battery := controller.Battery{ChargeEfficiency: 1, DischargeEfficiency: 1}
	settle := func(hour int, chargeWh, dischargeWh ledger.Wh, meters ...ledger.Meter) {
		start := time.Date(2025, time.June, 1, hour, 0, 0, 0, time.UTC)
		slot := ledger.Slot{
			Start: start, End: start.Add(time.Hour), Meters: meters,
			Price: controller.Price{Import: 0.30, Export: 0.10}, Settlement: ledger.AtUse,
		}
		slot.Battery.Add(battery, time.Hour, chargeWh, dischargeWh, 0)
		slot.DeriveGrid(0)
		if _, err := book.Settle(slot); err != nil { // a daemon would append the entries to a Store
			log.Fatal(err)
		}
	}
	settle(12, 5000, 0, ledger.Meter{Household: "roof", ExportWh: 5000}, ledger.Meter{Household: "flat"})
	settle(19, 0, 3000, ledger.Meter{Household: "roof"}, ledger.Meter{Household: "flat", ImportWh: 3000})

	for _, b := range book.Summary().Balances {
		fmt.Printf("%s has %d Wh of credit, and pays %s where alone it would pay %s\n", b.Household, b.CreditWh, b.Bill, b.Alone)
	}
	// Output:
	// roof has 2000 Wh of credit, and pays -0.60 where alone it would pay -0.50
	// flat has 0 Wh of credit, and pays 0.60 where alone it would pay 0.90
}
