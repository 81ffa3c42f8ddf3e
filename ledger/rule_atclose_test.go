package ledger

import "testing"

func TestAtTheCloseLossesFallOnThoseWhoStoredAndThoseWhoDrew(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, used(12, -3000, -3000, 0).storing(3000).closing(), used(18, 1000, 0, 1000).storing(1600))
	wantLine(t, b, "credit_lost_wh", 300, 100)
}

func TestAtTheCloseBoughtEnergyGoesByTheDrawsOfTheLastSevenDays(t *testing.T) {
	b := NewBook(Rules{Period: Year})
	settle(t, b, used(0, 9000, 9000, 0, 0).closing(), used(3*24, 4000, 0, 3000, 1000), used(7*24, -2000, 0, 0, 0))
	wantLine(t, b, "bought_for_battery_wh", 0, 1500, 500)
}
