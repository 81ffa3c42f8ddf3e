package rental

import (
	"encoding/json"
	"testing"

	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestASlotHasTheFlowOnceAndRentOnlyIfServed(t *testing.T) {
	s := newSite(t)
	s.tick(-3, 0)
	s.tenants.Draft(s.cfg, s.lastSlot(), true).Release()

	slot := s.lastSlot()
	s.tenants.Bill(s.cfg, slot, true)
	testbed.WantEqual(t, "after a draft was released", slot.Meters[0].Virtual, ledger.Virtual{ChargeWh: 3000, BookedWh: 4000})
	testbed.WantEqual(t, "rent", *slot.RentPerKWhDay, 0.1)

	slot = s.lastSlot()
	s.tenants.Bill(s.cfg, slot, false)
	testbed.WantEqual(t, "billed again, and not served", slot.Meters[0].Virtual, ledger.Virtual{})
}

func TestAHouseholdThatLeavesSellsWhatItsBatteryWouldGive(t *testing.T) {
	s := newSite(t)
	s.tick(-3, 0)
	slot := s.lastSlot()
	slot.Meters[0].Residence = ledger.Leaving
	draft := s.tenants.Draft(s.cfg, slot, true)
	testbed.WantEqual(t, "sold", slot.Meters[0].Virtual.DischargeWh, 1200)
	testbed.WantEqual(t, "stored until the slot is booked", s.a().StoredWh, 2400)
	draft.Consume()
	testbed.WantEqual(t, "stored afterwards", s.a().StoredWh, 0)
}

func TestABillForgetsPastBookingsAndFormerTenants(t *testing.T) {
	s := newSite(t)
	s.tenants.of("a").BookedKWh = map[string]float64{"2025-03-31": 1, "2025-04-01": 2}
	s.tenants.of("former")
	s.tick(0, 0)
	s.tenants.Bill(s.cfg, s.lastSlot(), true)
	testbed.WantEqual(t, "bookings kept", len(s.a().BookingsKWh), 1)
	testbed.WantEqual(t, "today's booking", s.a().BookedKWh, 2)
	testbed.WantEqual(t, "tenants kept", len(s.tenants.byID), 2)
}

func TestStoredAndUnbilledEnergySurviveARestart(t *testing.T) {
	s := newSite(t)
	s.tick(-3, 0)
	stored, err := json.Marshal(s.tenants)
	testbed.Must(t, err)
	s.tenants = new(Tenants)
	testbed.Must(t, json.Unmarshal(stored, s.tenants))

	slot := s.lastSlot()
	s.tenants.Bill(s.cfg, slot, true)
	testbed.WantEqual(t, "charge", slot.Meters[0].Virtual.ChargeWh, 3000)
	testbed.WantEqual(t, "stored energy", s.a().StoredWh, 2400)
}
