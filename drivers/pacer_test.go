package drivers

import (
	"errors"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestThePacerHoldsBackOnlySmallChangesAndEarlyRises(t *testing.T) {
	for name, c := range map[string]struct {
		fromW, toW float64
		after      time.Duration
		want       bool
	}{
		"a cut in discharge":     {3000, 1000, time.Second, true},
		"a cut in charge":        {-3000, -1000, time.Second, true},
		"a stop from very low":   {20, 0, time.Second, true},
		"a reversal":             {1000, -3000, time.Second, true},
		"an early rise":          {1000, 3000, time.Second, false},
		"an early faster charge": {-1000, -3000, time.Second, false},
		"a rise in time":         {1000, 3000, 5 * time.Second, true},
		"within the dead band":   {1000, 950, 9 * time.Second, false},
		"a repeat":               {1000, 1000, 10 * time.Second, true},
		"a clock set back":       {1000, 1000, -time.Second, true},
	} {
		pacer := Pacer{DeadBandW: 50, MinInterval: 5 * time.Second, Repeat: 10 * time.Second}
		var clock testbed.Clock
		sends(t, &pacer, clock.Now(), c.fromW)
		clock.Sleep(c.after)
		if got := sends(t, &pacer, clock.Now(), c.toW); got != c.want {
			t.Errorf("%s: sent is %v, want %v", name, got, c.want)
		}
	}
}

func TestAfterAFailedWriteAnyCommandIsDue(t *testing.T) {
	now := new(testbed.Clock).Now()
	failure := errors.New("no answer")
	for _, nextW := range []float64{3000, 1000} { // the failed write may or may not have been carried out
		pacer := Pacer{Repeat: time.Minute}
		sends(t, &pacer, now, 3000)
		if err := pacer.Send(now, 1000, func() error { return failure }); !errors.Is(err, failure) {
			t.Errorf("got %v, want the write's error", err)
		}
		if !sends(t, &pacer, now, nextW) {
			t.Errorf("%g W is held back, want it sent", nextW)
		}
	}
}

func sends(t *testing.T, pacer *Pacer, now time.Time, powerW float64) (sent bool) {
	t.Helper()
	testbed.Must(t, pacer.Send(now, powerW, func() error {
		sent = true
		return nil
	}))
	return sent
}
