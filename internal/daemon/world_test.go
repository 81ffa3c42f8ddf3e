package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/daemon/settlement"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

const (
	second = time.Second
	minute = time.Minute
	hour   = time.Hour
	day    = 24 * time.Hour
)

var epoch = time.Date(2025, 1, 30, 0, 0, 0, 0, time.UTC)

// setting is how a world differs from the usual one.
type setting struct {
	tick, slot            time.Duration
	policy, tariff, extra string
	battery               string // more keys
	// personality is the battery's make, and inverterSees the load at its own grid meter.
	personality  string
	inverterSees func(time.Time) float64
	// meterOf has the meter sections of some households. others are meters that are no household's.
	meterOf                map[string]string
	others                 []hil.Household
	spec                   func(*hil.BatterySpec)
	homes                  []hil.Household
	lag                    time.Duration
	stamped, behindAsMeter bool
	// mosquitto takes the place of the embedded broker, and cannot be stopped.
	mosquitto bool
	// embedded has the daemon run its own broker. The test then publishes all readings itself.
	embedded bool
	// stateDir is the name of the state directory.
	stateDir string
	log      zerolog.Logger
	// hardware takes the place of the usual battery. It serves its devices, may give the world's
	// meters their gauges, and returns the items of the configuration's batteries.
	hardware func(*world) (batteries string)
}

// world is a daemon among simulated hardware, with real sockets and a real ledger, on an injected
// clock. Each step waits until all that it caused has been dealt with, so a run replays exactly.
type world struct {
	*testing.T
	setting
	d       *Daemon // nil while it is down
	yaml    string
	site    *site.Config
	battery *hil.Battery
	meters  *hil.Meters
	broker  *telemetry.Broker // nil while it is down
	address string
	peer    *testbed.Peer

	elapsed, clockError, bootedAt    atomic.Int64
	diskFull                         atomic.Bool
	refusesSlots, refusesCorrections atomic.Bool
	sent                             int
}

func (w *world) now() time.Time { return epoch.Add(time.Duration(w.elapsed.Load())) }

func steady(id string, powerW float64, faults ...hil.Fault) hil.Household {
	return hil.Household{ID: id, NetW: func(time.Time) float64 { return powerW }, Faults: faults}
}

// during is a fault between two times after the epoch.
func during(kind hil.FaultKind, from, until time.Duration, value float64) hil.Fault {
	return hil.Fault{Kind: kind, From: epoch.Add(from), Until: epoch.Add(until), Value: value}
}

func newWorld(t *testing.T, s setting) *world {
	t.Helper()
	s.tick = cmp.Or(s.tick, time.Minute)
	s.slot = cmp.Or(s.slot, 15*time.Minute)
	if s.homes == nil {
		s.homes = []hil.Household{steady("a", 3600), steady("b", -1200)}
	}
	w := &world{T: t, setting: s, address: testbed.FreeAddress(t)}
	if s.hardware == nil {
		s.hardware = (*world).usualBattery
	}
	batteries := s.hardware(w)
	var homes []string
	for _, h := range s.homes {
		homes = append(homes, strings.Replace("{id: "+h.ID+", meter: {"+s.meterOf[h.ID]+"}}", ", meter: {}", "", 1))
	}
	for i, m := range w.others {
		w.others[i].Topic = telemetry.ReadingTopic("s", m.ID)
	}
	mqtt := fmt.Sprintf(`broker: "tcp://%s"`, w.address)
	if s.embedded {
		mqtt = fmt.Sprintf("listen: %q", w.address)
	}
	w.yaml = fmt.Sprintf(`
site: {id: s, timezone: Europe/Berlin, slot: %s}
state_dir: %s
mqtt: {%s}
controller: {policy: %s, tick: %s}
tariff: {%s}
batteries: [%s]
households: [%s]
%s`, s.slot, filepath.Join(t.TempDir(), cmp.Or(s.stateDir, "state")), mqtt, cmp.Or(s.policy, "self-consumption"), s.tick,
		cmp.Or(s.tariff, "import_price: 0.3, export_price: 0.1"), batteries, strings.Join(homes, ", "), w.extra)
	var err error
	w.site, err = config.Parse("site.yaml", []byte(w.yaml), config.ForRun)
	testbed.Must(t, err)
	if !s.embedded {
		w.connectMeters()
	}
	t.Cleanup(w.close)
	return w
}

// connectMeters starts a broker beside the daemon, and the simulated meters that report to it.
func (w *world) connectMeters() {
	w.Helper()
	if w.mosquitto {
		testbed.Mosquitto(w, w.address, "allow_anonymous true", "set_tcp_nodelay true")
	} else {
		w.startBroker()
	}
	reporting := slices.DeleteFunc(slices.Concat(w.homes, w.others), hasNoLoad)
	var err error
	w.meters, err = hil.DialMeters("tcp://"+w.address, "s", reporting, nil)
	testbed.Must(w, err)
	w.meters.Lag = w.lag
	w.meters.Stamped = w.stamped
}

func (w *world) close() {
	if w.d != nil {
		w.stop()
	}
	if w.meters != nil {
		w.meters.Close()
	}
	if w.broker != nil {
		testbed.Must(w, w.broker.Close())
	}
}

func hasNoLoad(h hil.Household) bool { return h.NetW == nil && h.Gauge == nil }

// usualBattery serves one battery of 100 kWh and 20 kW, and returns its configuration.
func (w *world) usualBattery() string {
	w.Helper()
	spec := hil.BatterySpec{CapacityWh: 1e5, InitialSoC: 0.5, MaxChargeW: 2e4, MaxDischargeW: 2e4, ChargeEfficiency: 0.95, DischargeEfficiency: 0.95, SoCStep: 0.01}
	if w.spec != nil {
		w.spec(&spec)
	}
	var err error
	w.battery, err = hil.NewBattery(spec, w.now)
	testbed.Must(w, err)
	personality := cmp.Or(w.personality, "sunspec")
	hardware := hil.Rig{Unit: 1, Battery: w.battery}
	if w.inverterSees != nil {
		hardware.Gauge = hil.NewGauge(w.inverterSees, w.battery)
	}
	url := w.serve(personality, hardware)
	w.extra = strings.ReplaceAll(w.extra, "$INVERTER", url)
	for i, m := range w.others {
		if m.ID == telemetry.GridMeter {
			w.others[i].Batteries = []*hil.Battery{w.battery}
		}
	}
	keys := w.setting.battery
	if w.behindAsMeter {
		w.homes[0].Batteries = []*hil.Battery{w.battery}
		keys += ", household: a"
	}
	return fmt.Sprintf("{id: main, driver: %s, unit: 1, url: %q, capacity_kwh: 100, max_charge_kw: 20, max_discharge_kw: 20%s}", personality, url, keys)
}

// serve puts a device on Modbus until the test ends, and returns its address.
func (w *world) serve(personality string, hardware hil.Rig) (url string) {
	w.Helper()
	device, err := hil.NewDevice(personality, hardware)
	testbed.Must(w, err)
	server, err := hil.Serve("tcp://127.0.0.1:0", device)
	testbed.Must(w, err)
	w.Cleanup(func() { testbed.Must(w, server.Close()) })
	return server.URL()
}

// edit replaces texts in the configuration, for the next start.
func (w *world) edit(changes ...string) {
	w.Helper()
	w.yaml = strings.NewReplacer(changes...).Replace(w.yaml)
	var err error
	w.site, err = config.Parse("site.yaml", []byte(w.yaml), config.ForRun)
	testbed.Must(w, err)
}

func started(t *testing.T, s setting) *world {
	t.Helper()
	w := newWorld(t, s)
	w.start()
	return w
}

func (w *world) tryStart() error {
	tariffs, sources, err := tariff.Open(w.site, tariff.Sources{})
	testbed.Must(w, err)
	w.d, err = Open(w.site, Options{
		Tariffs: tariffs, Sources: sources, Log: w.log, DeviceTimeout: time.Minute, NotBefore: epoch.AddDate(-1, 0, 0),
		Now:    func() time.Time { return w.now().Add(time.Duration(w.clockError.Load())) },
		Uptime: func() time.Duration { return time.Duration(w.elapsed.Load() - w.bootedAt.Load()) },
		sleep:  func(d time.Duration) { w.elapsed.Add(int64(d)) },
		faults: settlement.Faults{Disk: w.diskFault, Booker: w.faultyBook},
	})
	return err
}

func (w *world) diskFault() error {
	if w.diskFull.Load() {
		return syscall.ENOSPC
	}
	return nil
}

var errRefused = errors.New("the test refuses it")

// faultyBook is a book that refuses what its world says.
type faultyBook struct {
	*ledger.Book
	w *world
}

func (w *world) faultyBook(book *ledger.Book) settlement.Booker { return faultyBook{book, w} }

func (b faultyBook) Settle(slot ledger.Slot) ([]ledger.Entry, error) {
	if b.w.refusesSlots.Load() {
		return nil, errRefused
	}
	return b.Book.Settle(slot)
}

func (b faultyBook) Revise(history ledger.History, corrections []ledger.Correction) ([]ledger.Entry, error) {
	if b.w.refusesCorrections.Load() {
		return nil, errRefused
	}
	return b.Book.Revise(history, corrections)
}

func (w *world) start() {
	w.Helper()
	testbed.Must(w, w.tryStart())
	w.sent = 0
	if w.embedded {
		w.peer = nil // its broker has gone with the last daemon
	}
	if w.broker != nil || w.mosquitto || w.embedded {
		<-w.d.Subscribed()
	}
}

func (w *world) stop() {
	w.Helper()
	d := w.d
	w.d = nil
	testbed.Must(w, d.Close())
}

// crash ends the daemon without a release, and without a last write.
func (w *world) crash() {
	w.Helper()
	wasFull := w.diskFull.Swap(true)
	defer w.diskFull.Store(wasFull)
	if err := w.d.runClosers(); !errors.Is(err, syscall.ENOSPC) {
		w.Fatalf("the crash gives %v", err)
	}
	for _, b := range w.d.batteries {
		testbed.Must(w, b.Device.Close())
	}
	for _, inverter := range w.d.inverters.Inverters {
		testbed.Must(w, inverter.Device.Close())
	}
	w.d = nil
}

func (w *world) startBroker() {
	w.Helper()
	var err error
	w.broker, err = telemetry.StartBroker(telemetry.BrokerOptions{Address: w.address, Site: "s", Now: w.now})
	testbed.Must(w, err)
	testbed.Eventually(w, "all are back at the broker", func() bool {
		return (w.meters == nil || w.meters.Connected()) && (w.d == nil || w.d.client.Listening())
	})
}

func (w *world) stopBroker() {
	w.Helper()
	testbed.Must(w, w.broker.Close())
	w.broker = nil
	testbed.Eventually(w, "all have lost the broker", func() bool { return !w.meters.Connected() && (w.d == nil || !w.d.client.Listening()) })
}

// step lets the meters report and the daemon tick, and then lets a tick's time pass.
func (w *world) step() {
	w.Helper()
	w.reportAndTick()
	w.elapsed.Add(int64(w.tick))
}

// reportAndTick is the part of a step in which no time passes.
func (w *world) reportAndTick() {
	w.Helper()
	var published int
	if w.meters != nil {
		published, _ = w.meters.Report(w.now())
	}
	if w.d != nil {
		w.await(published)
		w.d.Tick()
		testbed.Must(w, w.d.keeper.Read(context.Background(), func(*ledger.Book, *ledger.Store) error { return nil }))
	} else if published > 0 {
		testbed.Must(w, w.meters.Flush()) // or they could reach a daemon that starts next
	}
}

func (w *world) await(messages int) {
	w.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	w.sent += messages
	if err := w.d.AwaitMessages(ctx, w.sent); err != nil {
		w.Fatalf("at %s: %v", w.now(), err)
	}
}

// tickUntilPolled ticks, with no time passing, until the state of a Modbus meter shows that it has
// been read. A tick does not wait for such a meter, so the injected clock could otherwise run away from it.
func (w *world) tickUntilPolled(name string, wasRead func(MeterStatus) bool) {
	w.Helper()
	testbed.Eventually(w, name+" has been read", func() bool {
		w.d.Tick()
		return slices.ContainsFunc(w.d.Meters(), func(m MeterStatus) bool { return m.Name == name && wasRead(m) })
	})
}

func hasFreshPower(m MeterStatus) bool { return m.AgeS != nil && *m.AgeS == 0 }

// runUntil steps until a time after the epoch has had its tick.
func (w *world) runUntil(elapsed time.Duration) {
	w.Helper()
	for time.Duration(w.elapsed.Load()) <= elapsed {
		w.step()
	}
}

func (w *world) publish(topic, payload string, retained bool) {
	w.Helper()
	w.publishAt("essd/s/"+topic, payload, retained)
}

func (w *world) publishAt(topic, payload string, retained bool) {
	w.Helper()
	if w.peer == nil || !w.peer.Client.IsConnectionOpen() {
		w.peer = testbed.Join(w, w.address)
	}
	w.peer.Publish(topic, payload, retained)
	if w.d != nil {
		w.await(1)
	}
}

func (w *world) order(o Order) {
	w.Helper()
	_, err := admin.SendOrder(w.Context(), w.site, o)
	testbed.Must(w, err)
}

func (w *world) accounts() ledger.Summary {
	w.Helper()
	s, err := admin.Audit(context.Background(), w.site)
	testbed.Must(w, err)
	return s
}

func (w *world) wantPower(powerW float64, why string) {
	w.Helper()
	if s := w.battery.State(); s.PowerW != powerW {
		w.Errorf("%s: the battery gives %g W, want %g; the status is %+v", why, s.PowerW, powerW, w.d.Status())
	}
}

// wantAlarm wants one that has a text, or none if that is empty.
func (w *world) wantAlarm(subject, text string) {
	w.Helper()
	var got string
	for _, a := range w.d.alarms.All() {
		if a.Subject == subject {
			got = a.Message
		}
	}
	if !strings.Contains(got, text) || (got == "") != (text == "") {
		w.Errorf("at %s the alarm of %s is %q, want %q", w.now().Sub(epoch), subject, got, text)
	}
}

// wantUsualEnergy wants all that the usual households have used up to a time after the epoch.
func (w *world) wantUsualEnergy(until time.Duration) ledger.Summary {
	w.Helper()
	s := w.accounts()
	testbed.WantEqual(w, fmt.Sprint("a's import after ", until), float64(s.Balances[0].ImportWh), 3600*until.Hours())
	testbed.WantEqual(w, fmt.Sprint("b's export after ", until), float64(s.Balances[1].ExportWh), 1200*until.Hours())
	return s
}
