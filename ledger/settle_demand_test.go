package ledger

import (
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func wantDemand(t *testing.T, b *Book, charges ...Money) {
	t.Helper()
	s := b.Summary()
	for i, got := range s.Balances {
		if s.Cost -= got.Bill; got.DemandCharge != charges[i] {
			t.Errorf("%s bears %d of the demand charge, want %d", got.Household, got.DemandCharge, charges[i])
		}
	}
	if s.Cost != 0 {
		t.Errorf("the bills miss the cost by %d", s.Cost)
	}
}

func TestEachMonthsPeakIsChargedOnceAndSharedByOwnPeaks(t *testing.T) {
	b := NewBook(Rules{DemandChargePerKW: 10, Period: Day})
	settle(t, b, hour(0, 0, 0, 3000, 0), hour(1, 0, 0, 2000, 2000), hour(30, 3000, 0, 1000, 5000))
	wantDemand(t, b, 15e6, 25e6) // 4 kW, by own peaks of 3 and 5
	if alone := b.Summary().Balances[0].Alone; alone != 30e6+1.8e6 {
		t.Errorf("alone, a would pay %d", alone)
	}
	february := january.AddDate(0, 0, 2)
	if peak := b.Peak(january); peak.KW != 4 || !peak.Until.Equal(february) || b.Peak(february).KW != 0 {
		t.Errorf("the peak is %+v", peak)
	}
	settle(t, b, hour(48, 0, 0, 1000, 0))
	wantDemand(t, b, 25e6, 25e6)
}

func TestLateEnergyMovesThePeakEitherWayAlsoInTheNextMonth(t *testing.T) {
	b := NewBook(Rules{DemandChargePerKW: 10})
	booked := settle(t, b, hour(0, 0, 0, 2000))
	settle(t, b, hour(1, 0, 0, 3000), hour(50, 0, 0, 1000))
	e, err := b.Correct(booked, Late{Meters: hour(0, 0, 0, 4000).Meters})
	testbed.Must(t, err)
	wantDemand(t, b, 60e6+10e6)

	discharged := Late{Meters: hour(0, 0, 0, 0).Meters}
	discharged.Battery.Add(model, time.Hour, 0, 5000, 0)
	_, err = b.Correct(append(booked, e), discharged)
	testbed.Must(t, err)
	wantDemand(t, b, 30e6+10e6)
}

func TestACorrectionKeepsTheRateOfItsMonth(t *testing.T) {
	entries := settle(t, NewBook(Rules{DemandChargePerKW: 10}), hour(0, 0, 0, 2000))
	b := NewBook(Rules{DemandChargePerKW: 15})
	testbed.Must(t, b.apply(entries[0]))
	settle(t, b, hour(50, 0, 0, 1000))
	_, err := b.Correct(entries, Late{Meters: hour(0, 0, 0, 1000).Meters})
	testbed.Must(t, err)
	wantDemand(t, b, 30e6+15e6)
}

func TestAnOwnBatteryRaisesNeitherAloneNorTheOwnPeak(t *testing.T) {
	b := NewBook(Rules{DemandChargePerKW: 10})
	cycled, silent := hour(0, 0, 0, 0, 1000), hour(1, 0, 0, 0, 1000)
	cycled.Meters[0] = Meter{Household: "a", ImportWh: 1000, ExportWh: 1000, OwnChargeWh: 1000, OwnDischargeWh: 1000, HasBattery: true}
	if settle(t, b, cycled); b.Summary().Balances[0].Alone != 0 {
		t.Errorf("a has no load, yet %+v", b.Summary().Balances[0])
	}
	silent.Meters[0] = Meter{Household: "a", OwnDischargeWh: 9000, HasBattery: true, Estimated: true}
	settle(t, b, silent)
	wantDemand(t, b, 0, 10e6)
}

func TestARateThatChangesWithinAMonthHoldsForEveryOwnPeak(t *testing.T) {
	for _, perKW := range []Money{2, 20} {
		b := NewBook(Rules{DemandChargePerKW: 10})
		later := hour(1, 0, 0, 0, 1000)
		later.DemandChargePerKW = new(float64(perKW))
		settle(t, b, hour(0, 0, 0, 1000, 0), later)
		wantDemand(t, b, perKW*500_000, perKW*500_000)
	}
}
