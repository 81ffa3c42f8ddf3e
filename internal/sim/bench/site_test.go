package bench

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/internal/site"

	"essd/controller"
	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/rig"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const (
	day  = 24 * time.Hour
	year = 365 * day
)

// april is when the simulations begin.
var april = time.Date(2025, 4, 7, 0, 0, 0, 0, time.UTC)

// variant is how a site differs from the usual one: one connection, a time-of-use tariff with a
// standing charge, settlement at use, and 8 kWh and 3 kW of battery for each household.
type variant struct {
	id         string
	households int
	slot, tick time.Duration
	policy     string
	settlement ledger.Settlement
	// peukert is the battery's exponent, if not 1.1.
	peukert float64
	// broker is the address of Mosquitto, or empty for the embedded broker.
	broker string
	// tariff has more of its keys, and extra more sections.
	tariff, extra string
}

// community is a site under test: its configuration, the file that holds it, and its simulated homes.
type community struct {
	*site.Config
	path, broker string
	homes        []hil.Household
}

func newCommunity(b *testing.B, p variant) *community {
	b.Helper()
	ids := make([]string, p.households)
	for i := range ids {
		ids[i] = fmt.Sprintf("flat-%03d", i+1)
	}
	dir := b.TempDir()
	brokerKey := "broker: tcp://"
	if p.broker == "" {
		p.broker = testbed.FreeAddress(b)
		brokerKey = "listen: "
	}
	s := &community{path: filepath.Join(dir, "site.yaml"), broker: "tcp://" + p.broker}
	testbed.Must(b, os.WriteFile(s.path, fmt.Appendf(nil, `
site: {id: %s, timezone: Europe/Berlin, currency: EUR, slot: %s}
state_dir: %s
mqtt:
  %s
http: {listen: %q}
controller: {policy: %s, tick: %s}
grid: {allow_charging: true, allow_battery_export: true}
billing: {standing_charge_per_day: 1.37, fixed_cost_per_year: 19000}
tariff:
  import_price: 0.3071
  export_price: 0.0794
  periods: [{from: "00:00", until: "06:00", import_price: 0.1983}, {from: "17:00", until: "21:00", import_price: 0.4519}]
  %s
batteries:
  - {id: main, driver: sunspec, url: "tcp://%s", capacity_kwh: %d, initial_soc: 0.5,
     max_charge_kw: %[11]d, max_discharge_kw: %[11]d, peukert: {exponent: %g, rated_kw: %d}}
households: [{id: %s, name: A household, address: [Example Street 1]}]
sharing: {settlement: %s}
%s
`, cmp.Or(p.id, "bench"), cmp.Or(p.slot, 15*time.Minute), filepath.Join(dir, "state"), brokerKey+p.broker, testbed.FreeAddress(b),
		cmp.Or(p.policy, controller.DefaultPolicy), cmp.Or(p.tick, time.Second), p.tariff, testbed.FreeAddress(b),
		8*p.households, 3*p.households, cmp.Or(p.peukert, 1.1), p.households, strings.Join(ids, ", name: A household, address: [Example Street 1]}, {id: "),
		cmp.Or(p.settlement, ledger.AtUse), p.extra), 0o600))
	var err error
	s.Config, err = config.Load(s.path, config.ForRun)
	testbed.Must(b, err)
	s.homes = hil.Community(ids, 1, s.Zone)
	return s
}

// serveBattery puts a simulated battery at the configured address.
func (s *community) serveBattery(b *testing.B, now func() time.Time) *hil.Battery {
	b.Helper()
	battery, err := hil.NewBattery(rig.BatterySpec(s.Batteries[0]), now)
	testbed.Must(b, err)
	server, err := hil.ServeSunSpec(battery, strings.TrimPrefix(s.Batteries[0].URL, "tcp://"), s.Batteries[0].Unit)
	testbed.Must(b, err)
	b.Cleanup(func() { testbed.Must(b, server.Close()) })
	return battery
}

// spot is a tariff whose price differs in every slot, and is sometimes negative. It is the hard case for planning.
type spot []controller.Price

func newSpot() spot {
	prices := make(spot, 2*year/(15*time.Minute))
	random := rand.New(rand.NewPCG(1, 2))
	for i := range prices {
		wholesale := 0.08 + 0.06*math.Sin((float64(i)/4-3)*math.Pi/6) + 0.03*random.NormFloat64()
		prices[i] = controller.Price{Import: wholesale + 0.15, Export: wholesale}
	}
	return prices
}

func (s spot) At(start time.Time) (controller.Price, bool) {
	return s[int(start.Unix()/900)%len(s)], true
}

// measured fills in a slot's meters, as if the households drew these powers one after the other.
func measured(slot *ledger.Slot, netW func(household, part int) float64) (netKW float64) {
	const parts = 3 // so that energy goes both ways within a slot
	hours := slot.End.Sub(slot.Start).Hours()
	for h := range slot.Meters {
		for part := range parts {
			wh := ledger.Wh(netW(h, part) * hours / parts)
			slot.Meters[h].ImportWh += max(wh, 0)
			slot.Meters[h].ExportWh += max(-wh, 0)
			netKW += float64(wh) / 1e3 / hours
		}
	}
	return netKW
}

// carryOut runs the site's battery at a power for a slot.
func (s *community) carryOut(slot *ledger.Slot, powerKW float64, storedKWh *float64) {
	battery, hours := s.Batteries[0].Battery, s.Slot.Hours()
	*storedKWh += battery.StockKW(powerKW) * hours
	wh := ledger.Wh(powerKW * hours * 1e3)
	slot.Battery.Add(battery, s.Slot, max(-wh, 0), max(wh, 0), battery.PeukertLossKW(powerKW)*hours*1e3)
	slot.Battery.StoredWh = new(ledger.Wh(*storedKWh * 1e3))
	slot.DeriveGrid(0)
}

// report gives figures in place of the time of a run.
func report(b *testing.B, figures map[string]float64) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	for unit, value := range figures {
		b.ReportMetric(value, unit)
	}
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }
