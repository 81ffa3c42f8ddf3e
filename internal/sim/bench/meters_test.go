package bench

import (
	"math"
	"sync"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

// meters each have a connection of their own, and report once a second. Their turns are spread
// evenly over it, which wakes the daemon far more often than a burst would.
type meters struct {
	// first and last are what each has shown. They may be read after stop.
	first, last []hil.Shown
	stop        func()
}

func (s *community) startMeters(b *testing.B) *meters {
	b.Helper()
	n := len(s.homes)
	m := &meters{first: make([]hil.Shown, n), last: make([]hil.Shown, n)}
	senders, twins := make([]*hil.Meters, n), make([]*hil.Gauge, n)
	for i, h := range s.homes {
		var err error
		senders[i], err = hil.DialMeters(s.broker, s.SiteID, []hil.Household{h}, nil)
		testbed.Must(b, err)
		twins[i] = hil.NewGauge(h.NetW)
	}
	done := make(chan struct{})
	var sending sync.WaitGroup
	sending.Go(func() {
		began := time.Now()
		for turn := 0; ; turn++ {
			due := began.Add(time.Duration(turn) * time.Second / time.Duration(n))
			select {
			case <-done:
				return
			case <-time.After(time.Until(due)):
			}
			i, now := turn%n, time.Now()
			if _, err := senders[i].Report(now); err != nil {
				b.Error(err)
				return
			}
			m.last[i] = twins[i].Read(now)
			if turn < n {
				m.first[i] = m.last[i]
			}
		}
	})
	m.stop = sync.OnceFunc(func() {
		close(done)
		sending.Wait()
		for _, sender := range senders {
			testbed.Must(b, sender.Flush())
			sender.Close()
		}
	})
	b.Cleanup(m.stop)
	return m
}

// wantEveryWh waits for the slot in which the meters stopped, and compares each account with its counters.
func (s *community) wantEveryWh(b *testing.B, m *meters, stopped time.Time) (bookedWh ledger.Wh) {
	b.Helper()
	time.Sleep(time.Until(stopped.Add(s.Tick).Truncate(s.Slot).Add(s.Slot)))
	var accounts ledger.Summary
	testbed.Eventually(b, "the last slot is settled", func() bool {
		var err error
		accounts, err = admin.Audit(b.Context(), s.Config)
		testbed.Must(b, err)
		return accounts.Until.After(stopped.Add(s.Tick))
	})
	for i, first := range m.first {
		counted := func(from, to float64) ledger.Wh { return ledger.Wh(math.RoundToEven(to) - math.RoundToEven(from)) }
		got := accounts.Balances[i]
		importWh := counted(first.ImportWh, m.last[i].ImportWh)
		exportWh := counted(first.ExportWh, m.last[i].ExportWh)
		if got.ImportWh != importWh || got.ExportWh != exportWh {
			b.Errorf("site %s: the meter has counted %d Wh in and %d Wh out, and the account is %+v", s.SiteID, importWh, exportWh, got)
		}
		bookedWh += got.ImportWh + got.ExportWh
	}
	return bookedWh
}
