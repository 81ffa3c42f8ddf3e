package bench

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// writeLedger settles each slot between two times. The battery follows the load as far as it can,
// and buys at night, so that each slot has most of the items that it can have.
func (s *community) writeLedger(b *testing.B, from, until time.Time) {
	b.Helper()
	testbed.Must(b, os.MkdirAll(s.StateDir, 0o700))
	store, book, _, err := ledger.Open(s.LedgerPath(), s.Rules())
	testbed.Must(b, err)
	tariffs := s.tariffs(b)
	battery := s.Batteries[0]
	random := rand.New(rand.NewPCG(1, 2))
	const samples = 3 // in a slot
	loadsW := make([][]float64, 28*day/s.Slot*samples)
	for i := range loadsW {
		for _, h := range s.homes {
			loadsW[i] = append(loadsW[i], h.NetW(from.Add(time.Duration(i)*s.Slot/samples)))
		}
	}
	var entries []ledger.Entry
	storedKWh := battery.CapacityKWh / 2
	for n := 0; from.Before(until); n, from = n+1, from.Add(s.Slot) {
		slot, err := tariffs.NewSlot(s.Config, from, from.Add(s.Slot))
		testbed.Must(b, err)
		powerKW := 0.9 * measured(&slot, func(h, part int) float64 { return loadsW[(n*samples+part)%len(loadsW)][h] * (0.5 + random.Float64()) })
		if hour := from.In(s.Zone).Hour(); hour == 4 || hour == 5 {
			powerKW = -battery.MaxChargeKW / 5
		}
		if after := storedKWh + battery.StockKW(powerKW)*s.Slot.Hours(); after < 0 || after > battery.CapacityKWh {
			powerKW = 0
		}
		s.carryOut(&slot, powerKW, &storedKWh)
		settled, err := book.Settle(slot)
		testbed.Must(b, err)
		entries = append(entries, settled...)
		if len(entries) >= 1000 {
			testbed.Must(b, store.Append(entries, nil))
			entries = nil
		}
	}
	testbed.Must(b, errors.Join(store.Append(entries, nil), store.Close()))
}

// evict takes the ledger out of the kernel's cache, as a power cut does.
func (s *community) evict(b *testing.B) {
	b.Helper()
	file, err := os.Open(s.LedgerPath())
	testbed.Must(b, err)
	testbed.Must(b, errors.Join(file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close()))
}

// BenchmarkTenYears starts the program, and asks it for statements, with ten years of 100 households on a disk that is not cached.
func BenchmarkTenYears(b *testing.B) {
	b.Run("shared", func(b *testing.B) { tenYears(b, variant{}) })
	b.Run("at-close", func(b *testing.B) { tenYears(b, variant{settlement: ledger.AtClose}) })
	b.Run("demand-charge", func(b *testing.B) { tenYears(b, variant{tariff: "demand_charge_per_kw: 9.5"}) })
	b.Run("individual", func(b *testing.B) { tenYears(b, variant{extra: "metering: individual"}) })
}

func tenYears(b *testing.B, p variant) {
	b.Helper()
	p.households, p.broker = 100, mosquitto(b)
	s := newCommunity(b, p)
	now := time.Now().Truncate(s.Slot)
	s.writeLedger(b, now.AddDate(-10, 0, 0), now)
	info, err := os.Stat(s.LedgerPath())
	testbed.Must(b, err)
	figures := map[string]float64{"ledger-MB": float64(info.Size()) / 1e6}

	for _, period := range []string{"open", "last", now.AddDate(-5, 0, 0).Format("2006-01"), now.AddDate(0, -119, 0).Format("2006-01")} {
		s.evict(b)
		figures["statement-s"] = math.Max(figures["statement-s"], s.essd(b, "ledger", "statement", "--period", period).Seconds())
	}
	s.evict(b)
	figures["verify-s"] = s.essd(b, "ledger", "verify").Seconds()

	battery := s.serveBattery(b, time.Now)
	s.startMeters(b)
	s.evict(b)
	began := time.Now()
	daemon := s.run(b)
	testbed.Eventually(b, "the daemon ticks", func() bool { return s.get("/healthz") != "" })
	figures["first-tick-s"] = time.Since(began).Seconds()
	testbed.Eventually(b, "the battery is commanded", func() bool { return battery.State().Controlled })
	figures["control-s"] = time.Since(began).Seconds()
	for range 2 { // the second is made after all that the start has set off
		began = time.Now()
		_, err = admin.BackUpAndCompact(b.Context(), s.Config, time.Time{})
		testbed.Must(b, err)
	}
	figures["backup-s"] = time.Since(began).Seconds()
	figures["peak-resident-MB"] = daemon.megabytes(b, "VmHWM")
	report(b, figures)
}
