package battery

import (
	"math"
	"strings"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/drivers"
	"essd/telemetry"
)

var epoch = time.Date(2025, 1, 30, 0, 0, 0, 0, time.UTC)

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// device is a battery of 200 kWh and 100 kW with no socket. Released, it rests.
type device struct {
	soc float64
	// toldW is nil while it is released.
	toldW *float64
	// allows turns the power that it is told into the power that it gives.
	allows func(powerW float64) float64
	// reports may change a reading.
	reports func(*drivers.Reading)
	// idleW is its power while it is released.
	idleW float64

	readError, commandError, releaseError error
	// lostReleases is how many of the next releases fail.
	lostReleases int
	// gate holds every call up until it has a token, unless it is nil.
	gate chan struct{}
	// commandTakes is how long a command is under way.
	commandTakes     time.Duration
	writes, releases int
}

func (d *device) powerW() float64 {
	switch {
	case d.toldW == nil:
		return d.idleW
	case d.allows == nil:
		return *d.toldW
	}
	return d.allows(*d.toldW)
}

func (d *device) wait() {
	if d.gate != nil {
		<-d.gate
	}
}

func (d *device) Read() (drivers.Reading, error) {
	d.wait()
	r := drivers.Reading{SoC: new(d.soc), PowerW: new(d.powerW())}
	if d.reports != nil {
		d.reports(&r)
	}
	return r, d.readError
}

func (d *device) SetPower(powerW float64) error {
	d.wait()
	time.Sleep(d.commandTakes)
	d.writes++
	if d.commandError == nil {
		d.toldW = &powerW
	}
	return d.commandError
}

func (d *device) Release() error {
	d.wait()
	d.writes++
	if d.lostReleases > 0 {
		d.lostReleases--
		return errLost
	}
	if d.releaseError == nil {
		d.toldW = nil
		d.releases++
	}
	return d.releaseError
}

func (d *device) Close() error { return nil }

// within is cells that take and give no more than some powers.
func within(chargeW, dischargeW float64) func(float64) float64 {
	return func(powerW float64) float64 { return min(max(powerW, -chargeW), dischargeW) }
}

// testSite is some devices with their supervisors, under the real controller. Its batteries follow the
// load unless an override is set.
type testSite struct {
	*testing.T
	devices     []*device
	supervisors []*Supervisor
	control     *controller.Controller

	now      time.Time
	tick     time.Duration
	loadW    float64
	override *controller.Override
	samples  []Sample
}

type siteOptions struct {
	grid    controller.Grid
	battery func(*site.Battery)
	options func(*Options)
}

func newSite(t *testing.T, o siteOptions, devices ...*device) *testSite {
	t.Helper()
	s := &testSite{T: t, devices: devices, now: epoch, tick: time.Second}
	model := controller.Site{Grid: o.grid, Slot: 15 * time.Minute, Tick: time.Second, Households: []controller.Household{{ID: "a"}}}
	for _, d := range devices {
		b := site.Battery{RevertAfter: 5 * time.Minute, Battery: controller.Battery{
			CapacityKWh: 200, MinSoC: 0.1, MaxSoC: 1, MaxChargeKW: 100, MaxDischargeKW: 100, ChargeEfficiency: 1, DischargeEfficiency: 1,
		}}
		if o.battery != nil {
			o.battery(&b)
		}
		options := Options{Battery: b, Device: d, NoGridCharging: o.grid.NoCharging, Timeout: time.Minute, Now: func() time.Time { return s.now }}
		if o.options != nil {
			o.options(&options)
		}
		model.Batteries = append(model.Batteries, b.Battery)
		s.supervisors = append(s.supervisors, New(options))
	}
	var err error
	s.control, err = controller.New(model, controller.Options{Policy: "self-consumption"})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *testSite) step() {
	snapshot := controller.Snapshot{
		Time: s.now, SlotStart: s.now.Truncate(15 * time.Minute), Tariff: controller.Price{Import: 0.3, Export: 0.1}, Override: s.override,
		Households: []controller.HouseholdState{{NetKW: controller.Known(s.loadW / 1e3)}},
	}
	s.samples = nil
	for _, b := range s.supervisors {
		sample := b.Read()
		s.samples = append(s.samples, sample)
		snapshot.Batteries = append(snapshot.Batteries, sample.State)
	}
	for i, c := range RestBeforeReversing(s.supervisors, s.control.Decide(snapshot).Commands) {
		s.supervisors[i].Command(c, false)
	}
	for _, d := range s.devices {
		d.soc = min(max(d.soc-d.powerW()*s.tick.Hours()/200e3, 0), 1)
	}
	s.now = s.now.Add(s.tick)
}

// run steps for a while, and calls each check after every step.
func (s *testSite) run(d time.Duration, checks ...func()) {
	for end := s.now.Add(d); s.now.Before(end); {
		s.step()
		for _, check := range checks {
			check()
		}
	}
}

func (s *testSite) status() Status { return s.supervisors[0].Status() }

func (s *testSite) wantPower(device int, wantW float64) {
	s.Helper()
	if gotW := s.devices[device].powerW(); math.Abs(gotW-wantW) > 1 {
		s.Errorf("after %s battery %d gives %.0f W, want %.0f; it says %+v", s.now.Sub(epoch), device, gotW, wantW, s.supervisors[device].Status().Setpoint)
	}
}

func (s *testSite) wantState(want telemetry.ControlState) {
	s.Helper()
	got := s.status().Setpoint
	if got.State != want {
		s.Fatalf("after %s the state is %s (%s), want %s", s.now.Sub(epoch), got.State, got.Reason, want)
	}
	if got.Released != (want == telemetry.Released) {
		s.Errorf("in the state %s, released is %t", want, got.Released)
	}
}

func (s *testSite) staysInControl() { s.wantState(telemetry.Controlled) }

// wantAlarm wants an alarm that has a text, or none if that is empty.
func (s *testSite) wantAlarm(text string) {
	s.Helper()
	got := s.status().Alarm
	if !strings.Contains(got, text) || (got == "") != (text == "") {
		s.Fatalf("after %s the alarm is %q, want %q", s.now.Sub(epoch), got, text)
	}
}

func (s *testSite) hasNoAlarm() { s.wantAlarm("") }

func (s *testSite) wantRemark(text string) {
	s.Helper()
	if got := strings.Join(s.status().Remarks, "; "); !strings.Contains(got, text) {
		s.Errorf("the remarks are %q, want %q", got, text)
	}
}

func (s *testSite) wantLimit(got *Limit, want Limit) {
	s.Helper()
	if got == nil {
		s.Fatalf("the limit is unknown, want %+v", want)
	}
	if math.Abs(got.MaxW-want.MaxW) > 1 {
		s.Errorf("the limit is %.0f W, want %.0f", got.MaxW, want.MaxW)
	}
	wantEqual(s.T, "the limit's source", got.Source, want.Source)
}

// neverOpposite fails if one battery charges while another discharges.
func (s *testSite) neverOpposite() {
	if a, b := s.devices[0].powerW(), s.devices[1].powerW(); a*b < 0 {
		s.Fatalf("after %s one battery gives %.0f W and the other %.0f W", s.now.Sub(epoch), a, b)
	}
}
