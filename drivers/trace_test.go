package drivers

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/rs/zerolog"
	"github.com/simonvetter/modbus"

	"essd/internal/sim/testbed"
)

type tracedLine struct {
	Level, Message, Device, Error   string
	Unit, Function, Register, Count int
	Values                          []uint16
	TookMs                          *float64 `json:"took_ms"`
}

func tracedLines(t *testing.T, log *bytes.Buffer) (lines []tracedLine) {
	t.Helper()
	for text := range bytes.Lines(log.Bytes()) {
		var line tracedLine
		testbed.Must(t, json.Unmarshal(text, &line))
		lines = append(lines, line)
	}
	return lines
}

func TestATraceShowsEachRequestWithItsAnswer(t *testing.T) {
	var log bytes.Buffer
	conn, device := connect(t, Options{Trace: zerolog.New(&log)}, Dialect{SingleWrites: true, AfterConnect: time.Second})
	device.Set(10, 1, 2)
	device.Refuse(12)

	_, err := conn.ReadWords(10, 2)
	testbed.Must(t, err)
	testbed.Must(t, conn.Write(10, 3, 4))
	device.FailNext(modbus.ErrServerDeviceBusy) // which this dialect sends again
	testbed.Must(t, conn.Write(11, 5))
	_, err = conn.Fetch(Register{Address: 12, Input: true, Optional: true})
	testbed.Must(t, err)

	want := []tracedLine{
		{Function: 3, Register: 10, Count: 2, Values: []uint16{1, 2}},
		{Function: 16, Register: 10, Count: 2, Values: []uint16{3, 4}},
		{Function: 6, Register: 11, Count: 1, Values: []uint16{5}, Error: "server device busy"},
		{Function: 6, Register: 11, Count: 1, Values: []uint16{5}},
		{Function: 4, Register: 12, Count: 1, Error: "illegal data address"},
	}
	for i := range want {
		want[i].Level = "trace"
		want[i].Message = "Modbus request"
		want[i].Device = device.URL
		want[i].Unit = 7
	}
	got := tracedLines(t, &log)
	for i := range got {
		if got[i].TookMs == nil {
			t.Errorf("line %d has no took_ms, want one", i)
		}
		got[i].TookMs = nil
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the trace differs (-want +got):\n%s", diff)
	}
}

func TestATraceShowsAnUnsentRequestAndNoPassword(t *testing.T) {
	absentPort := filepath.Join(t.TempDir(), "tty")
	var log bytes.Buffer
	conn, err := NewConn(Options{URL: "rtu://installer:hunter2@" + absentPort + "?baud=9600", Trace: zerolog.New(&log)}, Dialect{})
	testbed.Must(t, err)
	if _, err := conn.ReadWords(10, 1); err == nil {
		t.Fatal("got no error from a port that is not there, want one")
	}
	for _, secret := range []string{"installer", "hunter2"} {
		if strings.Contains(log.String(), secret) {
			t.Errorf("got %s, want no %q in it", &log, secret)
		}
	}
	lines := tracedLines(t, &log)
	if len(lines) != 1 {
		t.Fatalf("got %d lines, want 1", len(lines))
	}
	if got, want := lines[0].Message, "Modbus request not sent"; got != want {
		t.Errorf("the message is %q, want %q", got, want)
	}
	if got, want := lines[0].Device, "rtu://"+absentPort; got != want {
		t.Errorf("the device is %q, want %q", got, want)
	}
	if got, want := lines[0].Error, "cannot connect"; !strings.HasPrefix(got, want) {
		t.Errorf("the error is %q, want one that starts with %q", got, want)
	}
}

func TestATraceThatIsOffWritesAndAllocatesNothing(t *testing.T) {
	var log bytes.Buffer
	for name, o := range map[string]Options{
		"only a log":     {Log: zerolog.New(&log)},
		"at level debug": {Trace: zerolog.New(&log).Level(zerolog.DebugLevel)},
	} {
		conn, _ := connect(t, o, Dialect{})
		testbed.Must(t, conn.Write(10, 2))
		write := request{function: writeMultiple, address: 10, count: 1, words: []uint16{2}}
		allocations := testing.AllocsPerRun(100, func() {
			conn.beginTrace(write).end(nil, nil)
			conn.traceUnsent(write, ErrUnreachable)
		})
		if allocations != 0 {
			t.Errorf("%s: got %g allocations, want 0", name, allocations)
		}
		if log.Len() != 0 {
			t.Errorf("%s: got %s, want no lines", name, &log)
		}
	}
}
