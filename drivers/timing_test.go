package drivers

import (
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
)

// elapsedIn gives the time that a connection's clock spends on a call.
func elapsedIn(t *testing.T, conn *Conn, call func() error) time.Duration {
	t.Helper()
	began := conn.Now()
	testbed.Must(t, call())
	return conn.Now().Sub(began)
}

func elapsedInRead(t *testing.T, conn *Conn) time.Duration {
	t.Helper()
	return elapsedIn(t, conn, func() error {
		_, err := conn.ReadInputWords(0, 2)
		return err
	})
}

func TestAUsersTimingReplacesTheDialects(t *testing.T) {
	dialect := Dialect{Timeout: 10 * time.Second, AfterConnect: time.Second, BetweenRequests: time.Second}
	timing := Timing{Timeout: new(3 * time.Second), AfterConnect: new(2 * time.Second), BetweenRequests: new(time.Duration(0))}
	conn, _ := connect(t, Options{Timing: timing}, dialect)
	testbed.WantEqual(t, "the pause after connecting", elapsedInRead(t, conn), 2*time.Second)
	testbed.WantEqual(t, "the pause between requests", elapsedInRead(t, conn), 0)
	testbed.WantEqual(t, "the time-out", conn.link.settings.Timeout, 3*time.Second)
}

func TestOnlyWritesWaitForThePauseBetweenWrites(t *testing.T) {
	conn, _ := connect(t, Options{}, Dialect{BetweenWrites: 50 * time.Millisecond})
	write := func() error { return conn.Write(1, 1) }
	testbed.WantEqual(t, "the first write", elapsedIn(t, conn, write), 0)
	testbed.WantEqual(t, "a read", elapsedInRead(t, conn), 0)
	conn.Sleep(20 * time.Millisecond)
	testbed.WantEqual(t, "the second write", elapsedIn(t, conn, write), 30*time.Millisecond)
}

func TestAnRTULineIsQuietBeforeAndAfterAUnitThatNeedsIt(t *testing.T) {
	const quiet = 200 * time.Millisecond
	for name, c := range map[string]struct {
		scheme string
		timing Timing
		want   time.Duration
	}{
		"RTU":                     {scheme: "rtuovertcp://", want: quiet},
		"RTU with a user's pause": {scheme: "rtuovertcp://", timing: Timing{BetweenRequests: new(time.Duration(0))}},
		"TCP":                     {scheme: "tcp://"},
	} {
		t.Run(name, func(t *testing.T) {
			var clock testbed.Clock
			options := Options{URL: c.scheme + testbed.FreeAddress(t), Timing: c.timing, Links: new(Links), Now: clock.Now, Sleep: clock.Sleep}
			var devices []*hil.Device
			var conns []*Conn
			for i, dialect := range []Dialect{{BeforeOtherUnit: quiet}, {}} {
				options.Unit = uint8(i + 1)
				gauge := hil.NewGauge(func(time.Time) float64 { return 0 })
				device, err := hil.NewDevice("sdm630", hil.Rig{Unit: options.Unit, Gauge: gauge, Now: clock.Now})
				testbed.Must(t, err)
				conn, err := NewConn(options, dialect)
				testbed.Must(t, err)
				devices = append(devices, device)
				conns = append(conns, conn)
			}
			server, err := hil.Serve(options.URL, devices...)
			testbed.Must(t, err)
			defer func() { testbed.Must(t, server.Close()) }()
			needsQuiet, other := conns[0], conns[1]
			defer func() { testbed.Must(t, other.Close()) }()
			testbed.WantEqual(t, "the first request", elapsedInRead(t, needsQuiet), 0)
			testbed.WantEqual(t, "the same unit again", elapsedInRead(t, needsQuiet), 0)
			testbed.WantEqual(t, "another unit", elapsedInRead(t, other), c.want)
			testbed.WantEqual(t, "the first unit after it", elapsedInRead(t, needsQuiet), c.want)
		})
	}
}
