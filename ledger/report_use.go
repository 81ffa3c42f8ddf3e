package ledger

import "essd/controller"

// Use is the energy of a settled slot, with its corrections.
type Use struct {
	Price controller.Price
	// LoadWh is the site's net load without any battery, and BatteryWh the net discharge of them all.
	LoadWh, BatteryWh Wh
	Households        map[string]Flows
}

// Flows is where a household's energy came from and went. Its own, or rented, battery counts as the battery.
type Flows struct {
	FromNeighboursWh Wh `json:"from_neighbours_wh"`
	FromBatteryWh    Wh `json:"from_battery_wh"`
	FromGridWh       Wh `json:"from_grid_wh"`
	ToNeighboursWh   Wh `json:"to_neighbours_wh"`
	ToBatteryWh      Wh `json:"to_battery_wh"`
	ToGridWh         Wh `json:"to_grid_wh"`
}

// UseOf adds up some of the book's slots. The price is that of the last.
func (b *Book) UseOf(slots []Booked) Use {
	var a amounts
	u := Use{Households: make(map[string]Flows, len(b.accounts))}
	for _, s := range slots {
		for _, e := range s.Entries {
			a.add(&e.amounts, 1)
			u.Price = e.price
		}
	}
	u.BatteryWh = Wh(a.batteriesWh())
	u.LoadWh = Wh(a.bareImportWh())
	for at, id := range b.accounts {
		wh := func(items ...item) Wh { return Wh(a.sumOf(at, items...)) }
		u.Households[id] = Flows{
			FromNeighboursWh: wh(fromNeighboursWh),
			FromBatteryWh:    wh(fromBatteryWh, ownDischargeWh),
			FromGridWh:       wh(fromGridWh),
			ToNeighboursWh:   wh(toNeighboursWh),
			ToBatteryWh:      wh(toBatteryWh, ownChargeWh),
			ToGridWh:         wh(toGridWh),
		}
	}
	return u
}
