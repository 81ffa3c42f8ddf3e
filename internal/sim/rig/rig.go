// Package rig builds simulated hardware to match a site's configuration.
package rig

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/site"

	"essd/hil"
	"essd/internal/config"
	"essd/telemetry"
)

// BatterySpec is a simulated battery that matches its configuration, and reports whole percents.
func BatterySpec(b site.Battery) hil.BatterySpec {
	return hil.BatterySpec{
		CapacityWh: b.CapacityKWh * 1e3, InitialSoC: b.InitialSoC,
		MaxChargeW: b.MaxChargeKW * 1e3, MaxDischargeW: b.MaxDischargeKW * 1e3,
		ChargeEfficiency: b.ChargeEfficiency, DischargeEfficiency: b.DischargeEfficiency,
		PeukertExponent: b.PeukertExponent, PeukertRatedW: b.RatedKW * 1e3,
		RampWPerS: max(b.MaxChargeKW, b.MaxDischargeKW) * 1e3 / 2, SoCStep: 0.01,
	}
}

// AddBattery connects a battery to a site, with the traits and faults that a scenario has for its id.
// sun is the fraction of their peak that the scenario's panels could give.
func AddBattery(site *hil.Site, id string, spec hil.BatterySpec, scenario Scenario, sun func(time.Time) float64) (*hil.Battery, error) {
	traits, listed := scenario.Traits[id]
	if listed {
		traits.Apply(&spec)
	}
	battery, err := site.AddBattery(spec)
	if err != nil {
		return nil, fmt.Errorf("battery %q: %w", id, err)
	}
	if traits.SolarPeakW > 0 {
		battery.SetSun(func(t time.Time) float64 { return traits.SolarPeakW * sun(t) })
	}
	battery.Inject(scenario.Batteries[id]...)
	return battery, nil
}

// GeneratedSun is the fraction of their peak that panels give under the sky of a seed's [hil.Community].
func GeneratedSun(seed uint64, zone *time.Location) func(time.Time) float64 {
	netW := hil.Array(1, seed, zone)
	return func(t time.Time) float64 { return -netW(t) }
}

// Lone configures one battery, "main", of 20 kWh and 10 kW and half full, with the driver that a
// personality needs. keys are more of the battery's, in YAML's flow style.
func Lone(personality, url, keys string) (*site.Config, error) {
	driver, _, _ := strings.Cut(personality, "-")
	const site = "batteries: [{id: main, driver: %s, url: %q, capacity_kwh: 20, initial_soc: 0.5, max_charge_kw: 10, max_discharge_kw: 10, %s}]"
	return config.Parse("the simulated battery", fmt.Appendf(nil, site, driver, url, keys), config.ForCommissioning)
}

// Options says what the configuration does not.
type Options struct {
	Now func() time.Time
	// NetW gives the load behind a household's or an array's meter, by the meter's name.
	NetW func(meter string) func(time.Time) float64
	// CommonW is a load that only the grid meter sees.
	CommonW float64
	// Adjust may change each battery's physics, and Personalities its make, which is otherwise its driver's.
	Adjust        func(*hil.BatterySpec)
	Personalities map[string]string
	// Scenario has the faults, and the traits, which apply after Adjust.
	Scenario Scenario
	// Sun is the fraction of their peak that the panels of the scenario's hybrids could give.
	Sun func(time.Time) float64
}

// Site is the hardware, serving Modbus at the configured addresses.
type Site struct {
	Batteries []*hil.Battery
	// OnMQTT are the meters that send essd's own format. Missing names those that cannot be simulated.
	OnMQTT  []hil.Household
	Missing []string

	gauges  []*hil.Gauge
	devices map[string][]*hil.Device // by address
	servers []*hil.Server
}

// ErrUnfit means that the options or the configuration ask for hardware that cannot be simulated.
var ErrUnfit = errors.New("cannot simulate")

// meterPersonality is the simulated meter that a driver reads, or empty.
func meterPersonality(driver string) string {
	for _, name := range []string{driver, driver + "-meter"} {
		if slices.Contains(hil.MeterPersonalities(), name) {
			return name
		}
	}
	return ""
}

// Start builds the hardware and serves it.
func Start(cfg *site.Config, o Options) (*Site, error) {
	s := &Site{devices: map[string][]*hil.Device{}}
	if err := s.build(cfg, o); err != nil {
		return nil, fmt.Errorf("%w %w", ErrUnfit, err)
	}
	for address, devices := range s.devices {
		server, err := hil.Serve(address, devices...)
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
		s.servers = append(s.servers, server)
	}
	return s, nil
}

func (s *Site) build(cfg *site.Config, o Options) error {
	plant := hil.NewSite(o.Now)
	plant.AddLoad(func(time.Time) float64 { return o.CommonW })
	grid := s.counted(plant.GridGauge())
	behind := map[string][]*hil.Battery{}
	for _, b := range cfg.Batteries {
		spec := BatterySpec(b)
		if o.Adjust != nil {
			o.Adjust(&spec)
		}
		battery, err := AddBattery(plant, b.ID, spec, o.Scenario, o.Sun)
		if err != nil {
			return err
		}
		s.Batteries = append(s.Batteries, battery)
		behind[b.Household] = append(behind[b.Household], battery)
		device, err := hil.NewDevice(cmp.Or(o.Personalities[b.ID], b.Driver), hil.Rig{Unit: b.Unit, Battery: battery, Gauge: grid, SinglePhase: b.SinglePhase})
		if err != nil {
			return fmt.Errorf("battery %q: %w", b.ID, err)
		}
		s.devices[b.URL] = append(s.devices[b.URL], device)
	}
	for _, m := range cfg.Meters() {
		h := hil.Household{ID: m.Name, Faults: o.Scenario.Meters[m.Name]}
		if m.Name == telemetry.GridMeter {
			h.Gauge = plant.GridGauge()
		} else {
			h.Gauge = plant.AddLoad(o.NetW(m.Name), behind[m.Name]...)
		}
		err := s.addMeter(cfg, m, h, o.Now)
		if err != nil {
			return fmt.Errorf("the meter of %s: %w", m.Name, err)
		}
	}
	return nil
}

func (s *Site) addMeter(cfg *site.Config, m site.NamedMeter, h hil.Household, now func() time.Time) error {
	switch d := m.Device; {
	case d == nil && m.Mapping == nil:
		h.Topic = telemetry.ReadingTopic(cfg.SiteID, m.Name)
		for _, u := range cfg.Users() {
			if u.Name == m.Name && u.Role == telemetry.RoleHousehold || slices.Contains(u.Topics, h.Topic) {
				h.User, h.Password = u.Name, string(u.Password)
			}
		}
		s.OnMQTT = append(s.OnMQTT, h)
	case d != nil && slices.ContainsFunc(s.devices[d.URL], func(other *hil.Device) bool { return other.HasUnit(d.Unit) }):
		// It is part of an inverter.
	case d != nil && meterPersonality(d.Driver) != "":
		device, err := hil.NewDevice(meterPersonality(d.Driver), hil.Rig{Unit: d.Unit, Gauge: s.counted(h.Gauge), Now: now, Faults: h.Faults})
		s.devices[d.URL] = append(s.devices[d.URL], device)
		return err
	default:
		s.Missing = append(s.Missing, m.Name)
	}
	return nil
}

// counted adds a gauge to those that [Site.Count] reads.
func (s *Site) counted(g *hil.Gauge) *hil.Gauge {
	s.gauges = append(s.gauges, g)
	return g
}

// Count keeps the meters on Modbus counting while nobody asks them.
func (s *Site) Count(now time.Time) {
	for _, g := range s.gauges {
		g.Read(now)
	}
}

// Close stops serving.
func (s *Site) Close() (err error) {
	for _, server := range s.servers {
		err = errors.Join(err, server.Close())
	}
	return err
}
