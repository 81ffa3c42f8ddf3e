package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

// shortSlot has a run of minutes settle several times. It errs on the costly side.
const shortSlot = 30 * time.Second

func mosquitto(b *testing.B, settings ...string) (address string) {
	b.Helper()
	address = testbed.FreeAddress(b)
	testbed.Mosquitto(b, address, append(settings, "allow_anonymous true", "set_tcp_nodelay true")...)
	return address
}

// BenchmarkDaemon runs the program in real time, with Prometheus scraping it and someone looking at its page.
func BenchmarkDaemon(b *testing.B) {
	b.Run("100/embedded", func(b *testing.B) { watch(b, variant{households: 100}) })
	b.Run("100/mosquitto", func(b *testing.B) { watch(b, variant{households: 100, broker: mosquitto(b)}) })
	b.Run("1000/mosquitto", func(b *testing.B) { watch(b, variant{households: 1000, broker: mosquitto(b)}) })
}

func watch(b *testing.B, p variant) {
	b.Helper()
	const visits, interval = 8, 15 * time.Second
	p.slot = shortSlot
	s := newCommunity(b, p)
	s.serveBattery(b, time.Now)
	daemon := s.run(b)
	s.awaitListening(b)
	meters := s.startMeters(b)
	began, busy := time.Now(), daemon.busy(b)
	for range visits {
		time.Sleep(interval)
		if s.get("/") == "" {
			b.Fatal("the page is not served")
		}
		if silent := s.metric(b, "households_silent"); silent > 0 {
			b.Fatalf("%g meters are not heard, want none", silent)
		}
	}
	busy = daemon.busy(b) - busy
	figures := map[string]float64{
		"core-%": 100 * busy.Seconds() / time.Since(began).Seconds(), "missed-ticks": s.metric(b, "ticks_missed_total"),
		"peak-resident-MB": daemon.megabytes(b, "VmHWM"), "private-MB": daemon.megabytes(b, "RssAnon"),
	}
	meters.stop()
	figures["booked-Wh"] = float64(s.wantEveryWh(b, meters, time.Now()))
	report(b, figures)
}

// BenchmarkStepToWrite has one of 100 households climb a stair of loads, at random times, and
// notes when the battery's setpoint first covers each step.
func BenchmarkStepToWrite(b *testing.B) {
	const (
		steps   = 1000
		stepW   = 100
		steadyW = 300
	)
	s := newCommunity(b, variant{households: 100, policy: "self-consumption", slot: shortSlot, broker: mosquitto(b)})
	battery := s.serveBattery(b, time.Now)
	s.run(b)
	s.awaitListening(b)
	for i := range s.homes {
		s.homes[i].NetW = func(time.Time) float64 { return steadyW }
	}
	climber := s.homes[0].ID
	baseW := float64(steadyW * (len(s.homes) - 1))
	s.homes = s.homes[1:]
	s.startMeters(b)
	testbed.Eventually(b, "the battery follows", func() bool { return math.Abs(battery.State().SetpointW-baseW) < stepW/2 })

	var stepped []time.Time
	var waits []time.Duration
	stairW := func(time.Time) float64 { return float64(stepW * len(stepped)) }
	meter, err := hil.DialMeters(s.broker, s.SiteID, []hil.Household{{ID: climber, NetW: stairW}}, nil)
	testbed.Must(b, err)
	defer meter.Close()
	random := rand.New(rand.NewPCG(1, 2))
	for next := time.Now(); len(waits) < steps; time.Sleep(time.Millisecond / 2) {
		now := time.Now()
		if len(stepped) < steps && now.After(next) {
			stepped = append(stepped, now)
			next = now.Add(time.Duration(60+random.IntN(80)) * time.Millisecond)
			_, err := meter.Report(now)
			testbed.Must(b, err)
		}
		covered := int(math.Round((battery.State().SetpointW - baseW) / stepW))
		for len(waits) < covered {
			waits = append(waits, time.Since(stepped[len(waits)]))
		}
		if len(waits) < len(stepped) && time.Since(stepped[len(waits)]) > time.Minute {
			b.Fatalf("the battery stays at %+v", battery.State())
		}
	}
	slices.Sort(waits)
	figures := map[string]float64{}
	for _, percentile := range []int{50, 99, 100} {
		figures[fmt.Sprintf("p%d-ms", percentile)] = milliseconds(waits[steps*percentile/100-1])
	}
	report(b, figures)
}
