package drivers

import (
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

const promptUnit, slowUnit, deadUnit = 1, 2, 3

// sharedLine has a prompt meter and a slow one. Its pauses pass on a clock of its own, and its time-outs in real time.
type sharedLine struct {
	*testing.T
	testbed.Clock
	conns map[uint8]*Conn
}

func newSharedLine(t *testing.T, url string, delay time.Duration) *sharedLine {
	t.Helper()
	if testing.Short() {
		t.Skip("waits for time-outs in real time")
	}
	l := &sharedLine{T: t, conns: map[uint8]*Conn{}}
	meter := func(unit uint8, faults ...hil.Fault) *hil.Device {
		d, err := hil.NewDevice("sunspec-meter", hil.Rig{Unit: unit, Now: l.Now, Faults: faults, Gauge: hil.NewGauge(func(time.Time) float64 { return 0 })})
		testbed.Must(t, err)
		return d
	}
	server, err := hil.Serve(url, meter(promptUnit), meter(slowUnit, hil.Fault{Kind: hil.SlowReplies, Value: delay.Seconds()}))
	testbed.Must(t, err)
	t.Cleanup(func() { _ = server.Close() })
	links := new(Links)
	for _, unit := range []uint8{promptUnit, slowUnit, deadUnit} {
		l.conns[unit], err = NewConn(Options{URL: url, Unit: unit, Links: links, Now: l.Now, Sleep: l.Sleep}, Dialect{})
		testbed.Must(t, err)
	}
	t.Cleanup(func() { _ = l.conns[promptUnit].Close() })
	return l
}

// answers asks a unit for one of the two words of the SunSpec marker, and wants no other.
func (l *sharedLine) answers(unit uint8, word int) bool {
	l.Helper()
	got, err := l.conns[unit].ReadWords(uint16(40000+word), 1)
	if want := [2]uint16{0x5375, 0x6E53}[word]; err == nil && got[0] != want {
		l.Errorf("unit %d gives %#x, want %#x", unit, got[0], want)
	}
	return err == nil
}

func TestASlowDeviceIsReadAfterOneTimeout(t *testing.T) {
	t.Parallel()
	for name, url := range testbed.Lines(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newSharedLine(t, url, 1200*time.Millisecond)
			l.answers(slowUnit, 0)
			time.Sleep(400 * time.Millisecond) // for the late reply
			l.Sleep(latestReply)
			for _, word := range []int{1, 0} {
				if !l.answers(slowUnit, word) {
					t.Error("got no answer, want one")
				}
			}
		})
	}
}

func TestASlowUnitBesideAPromptOneIsFoundOut(t *testing.T) {
	t.Parallel()
	for name, url := range testbed.Lines(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newSharedLine(t, url, 1200*time.Millisecond)
			l.answers(promptUnit, 0)
			l.answers(slowUnit, 0)
			l.answers(promptUnit, 1) // which meets the late reply on RTU
			time.Sleep(100 * time.Millisecond)
			l.Sleep(latestReply)
			for _, unit := range []uint8{promptUnit, slowUnit, promptUnit} {
				if !l.answers(unit, 0) {
					t.Errorf("got no answer from unit %d, want one", unit)
				}
			}
		})
	}
}

func TestADeadUnitHoldsAnRTULineUpForASecondOnly(t *testing.T) {
	t.Parallel()
	l := newSharedLine(t, testbed.Lines(t)["serial"], 0)
	for range 2 {
		if !l.answers(promptUnit, 0) {
			t.Error("got no answer from the prompt unit, want one")
		}
		began := time.Now()
		l.answers(deadUnit, 0)
		if got, most := time.Since(began), 2*requestTimeout; got > most {
			t.Errorf("the dead unit took %s, want at most %s", got, most)
		}
		l.Sleep(latestReply)
	}
}
