package counter

import (
	"encoding/json"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestACounterGoesThroughItsStates(t *testing.T) {
	b := newBench(t)
	read := func(wh float64) func() { return func() { b.readEach(time.Second, wh) } }
	for _, step := range []struct {
		what string
		do   func()
		want state
	}{
		{"nothing", func() {}, unread},
		{"a first reading", read(500), unproven},
		{"a restart", b.restart, resumedUnproven},
		{"the same reading", read(500), unproven},
		{"a rise", read(501), counting},
		{"another restart", b.restart, resumed},
		{"an unconfirmed reading", read(9e9), resumed},
		{"an accepted reading", read(502), counting},
		{"a change of source", func() { b.ReadFrom("another") }, unread},
	} {
		step.do()
		if got := b.In.state(); got != step.want {
			t.Fatalf("after %s the state is %d, want %d", step.what, got, step.want)
		}
	}
}

func TestTheStoredFormOfAnUnprovenCounterStays(t *testing.T) {
	b := newBench(t)
	b.readEach(time.Second, 500)
	got, err := json.Marshal(b.In)
	testbed.Must(t, err)
	const want = `{"wh":500,"at":"2025-01-01T12:00:00Z","rose_at":"2025-01-01T12:00:00Z","unproven":true,` +
		`"series":{"id":1735732800,"wh":500,"at":"2025-01-01T12:00:00Z"}}`
	if string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A gateway without a clock of its own may take a stop of days for one of seconds.
func TestALargeRiseIsEnergyAfterARestartAndANewMeterOtherwise(t *testing.T) {
	for restarted, want := range map[bool]Verdict{true: CaughtUp, false: Replaced} {
		b := newBench(t)
		b.readEach(5*time.Second, 1000, 1001)
		if restarted {
			b.restart()
		}
		b.readEach(5*time.Second, 301_000, 301_001, 301_002)
		b.wantVerdicts(want)
	}
}
