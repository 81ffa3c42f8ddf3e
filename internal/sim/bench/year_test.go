package bench

import (
	"errors"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/internal/web"
	"essd/ledger"
)

// simulation is a daemon in this process, with real sockets and files, on a clock that moves when a tick is complete.
type simulation struct {
	*community
	daemon      *daemon.Daemon
	meters      *hil.Meters
	unixSeconds atomic.Int64
	sent        int
}

func (s *simulation) now() time.Time { return time.Unix(s.unixSeconds.Load(), 0) }

func (s *community) simulate(b *testing.B, from time.Time) *simulation {
	b.Helper()
	sim, tariffs := &simulation{community: s}, s.tariffs(b)
	sim.unixSeconds.Store(from.Unix())
	s.serveBattery(b, sim.now)
	var err error
	sim.daemon, err = daemon.Open(s.Config, daemon.Options{Tariffs: tariffs, Now: sim.now, DeviceTimeout: time.Minute, History: s.learntUntil(b, tariffs.Site(), from)})
	testbed.Must(b, err)
	page, err := web.Serve(sim.daemon, s.Config, zerolog.Nop())
	testbed.Must(b, err)
	<-sim.daemon.Subscribed()
	sim.meters, err = hil.DialMeters(s.broker, s.SiteID, s.homes, nil)
	testbed.Must(b, err)
	b.Cleanup(func() {
		sim.meters.Close()
		testbed.Must(b, errors.Join(page.Close(), sim.daemon.Close()))
	})
	return sim
}

// runFor waits for each slot's commit, as real time would, and has someone look at the page each day.
func (s *simulation) runFor(b *testing.B, span time.Duration) {
	b.Helper()
	until := s.now().Add(span)
	for s.now().Before(until) {
		now := s.now()
		published, err := s.meters.Report(now)
		s.sent += published
		testbed.Must(b, errors.Join(err, s.daemon.AwaitMessages(b.Context(), s.sent)))
		before, _ := s.daemon.Commits()
		s.daemon.Tick()
		settlesASlot := now.Sub(now.Truncate(s.Slot)) == s.Tick
		if settlesASlot {
			s.awaitCommit(before)
		}
		if now.Sub(now.Truncate(day)) == 2*s.Tick && (s.get("/") == "" || s.get("/metrics") == "") {
			b.Fatal("the page is not served")
		}
		s.unixSeconds.Add(int64(s.Tick.Seconds()))
	}
}

// awaitCommit waits until the daemon's count of commits has moved on.
func (s *simulation) awaitCommit(before uint64) {
	for {
		time.Sleep(50 * time.Microsecond)
		made, _ := s.daemon.Commits()
		if made != before {
			return
		}
	}
}

// BenchmarkYear compares the process after the first month of a year with that after each later one.
func BenchmarkYear(b *testing.B) {
	s := newCommunity(b, variant{households: 20, tick: 5 * time.Minute}).simulate(b, april)
	figures := map[string]float64{}
	for month := range 12 {
		s.runFor(b, year/12)
		_, err := admin.BackUpAndCompact(b.Context(), s.Config, time.Time{}) // which waits for the bookkeeper
		testbed.Must(b, err)
		runtime.GC()
		runtime.GC() // the second empties the pools
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		files, err := os.ReadDir("/proc/self/fd")
		testbed.Must(b, err)
		for name, value := range map[string]float64{
			"heap-MB": float64(memory.HeapAlloc) / 1e6, "goroutines": float64(runtime.NumGoroutine()), "files": float64(len(files)),
			"resident-MB": process(os.Getpid()).megabytes(b, "VmRSS"),
		} {
			if month == 0 {
				figures["first-"+name] = value
			}
			figures["most-"+name] = max(figures["most-"+name], value)
			figures["last-"+name] = value
		}
	}
	accounts, err := s.daemon.Journal().Audit()
	testbed.Must(b, err)
	if want := int(year / s.Slot); accounts.Slots < want-1 {
		b.Errorf("%d slots are settled, want %d", accounts.Slots, want)
	}
	if alarms := s.daemon.Status().Alarms; len(alarms) > 0 {
		b.Errorf("the alarms are %v, want none", alarms)
	}
	report(b, figures)
}

// BenchmarkFlash counts what goes to the disk in a day, with its backup, once all of the backups exist.
func BenchmarkFlash(b *testing.B) {
	b.Run("new", func(b *testing.B) { wear(b, 0) })
	b.Run("ten-years", func(b *testing.B) { wear(b, 10) })
}

func wear(b *testing.B, years int) {
	b.Helper()
	const days = 3
	s := newCommunity(b, variant{households: 100, tick: 5 * time.Minute})
	s.writeLedger(b, april.AddDate(-years, 0, 0), april)
	sim := s.simulate(b, april)
	sim.runFor(b, time.Duration(s.Backups.Keep+2)*day+12*time.Hour)
	written := func() (byProcess, toDisk float64) {
		syscall.Sync()
		return process(os.Getpid()).figure(b, "io", "write_bytes:"), diskBytes(b, s.StateDir)
	}
	processBefore, diskBefore := written()
	sim.runFor(b, days*day)
	processAfter, diskAfter := written()
	backups, err := s.Backups.List()
	testbed.Must(b, err)
	if len(backups) != s.Backups.Keep {
		b.Fatalf("there are %d backups, want %d", len(backups), s.Backups.Keep)
	}
	if age := sim.now().Sub(backups[0].Time); age > day {
		b.Errorf("the newest backup is %s old, want at most a day", age)
	}
	_, err = ledger.Audit(backups[0].Path)
	testbed.Must(b, err)
	report(b, map[string]float64{"process-MB/day": (processAfter - processBefore) / 1e6 / days, "disk-MB/day": (diskAfter - diskBefore) / 1e6 / days})
}
