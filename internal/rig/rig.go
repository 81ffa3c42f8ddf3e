// Package rig builds simulated hardware to match a site's configuration.
package rig

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/hil"
	"essd/internal/config"
	"essd/telemetry"
)

// BatterySpec is a simulated battery that matches its configuration, and reports whole percents.
func BatterySpec(b config.Battery) hil.BatterySpec {
	return hil.BatterySpec{
		CapacityWh: b.CapacityKWh * 1e3, InitialSoC: b.InitialSoC,
		MaxChargeW: b.MaxChargeKW * 1e3, MaxDischargeW: b.MaxDischargeKW * 1e3,
		ChargeEfficiency: b.ChargeEfficiency, DischargeEfficiency: b.DischargeEfficiency,
		PeukertExponent: b.PeukertExponent, PeukertRatedW: b.RatedKW * 1e3,
		RampWPerS: max(b.MaxChargeKW, b.MaxDischargeKW) * 1e3 / 2, SoCStep: 0.01,
	}
}

// Lone configures one battery, "main", of 20 kWh and 10 kW and half full, with the driver that a
// personality needs. keys are more of the battery's, in YAML's flow style.
func Lone(personality, url, keys string) (*config.Config, error) {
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
	Faults        config.Scenario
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
func Start(cfg *config.Config, o Options) (*Site, error) {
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

func (s *Site) build(cfg *config.Config, o Options) error {
	steadyW, behind := o.CommonW, map[string][]*hil.Battery{}
	for _, b := range cfg.Batteries {
		spec := BatterySpec(b)
		if o.Adjust != nil {
			o.Adjust(&spec)
		}
		battery, err := hil.NewBattery(spec, o.Now)
		if err != nil {
			return fmt.Errorf("battery %q: %w", b.ID, err)
		}
		battery.Inject(o.Faults.Batteries[b.ID]...)
		s.Batteries, behind[b.Household], steadyW = append(s.Batteries, battery), append(behind[b.Household], battery), steadyW-spec.SolarW
	}
	behind[telemetry.GridMeter] = s.Batteries
	loads := map[string]func(time.Time) float64{}
	for _, m := range cfg.Meters() {
		if m.Name != telemetry.GridMeter {
			loads[m.Name] = o.NetW(m.Name)
		}
	}
	siteW := func(t time.Time) float64 {
		netW := steadyW
		for _, m := range cfg.Meters() { // in order, so that the sum is the same in every run
			if load := loads[m.Name]; load != nil {
				netW += load(t)
			}
		}
		return netW
	}
	grid := s.gauge(siteW, s.Batteries)
	for i, b := range cfg.Batteries {
		device, err := hil.NewDevice(cmp.Or(o.Personalities[b.ID], b.Driver), hil.Rig{Unit: b.Unit, Battery: s.Batteries[i], Gauge: grid, SinglePhase: b.SinglePhase})
		if err != nil {
			return fmt.Errorf("battery %q: %w", b.ID, err)
		}
		s.devices[b.URL] = append(s.devices[b.URL], device)
	}
	for _, m := range cfg.Meters() {
		load := loads[m.Name]
		if load == nil {
			load = siteW
		}
		if err := s.addMeter(cfg, m, hil.Household{ID: m.Name, NetW: load, Batteries: behind[m.Name], Faults: o.Faults.Meters[m.Name]}, o.Now); err != nil {
			return fmt.Errorf("the meter of %s: %w", m.Name, err)
		}
	}
	return nil
}

func (s *Site) addMeter(cfg *config.Config, m config.NamedMeter, h hil.Household, now func() time.Time) error {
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
		device, err := hil.NewDevice(meterPersonality(d.Driver), hil.Rig{Unit: d.Unit, Gauge: s.gauge(h.NetW, h.Batteries), Now: now, Faults: h.Faults})
		s.devices[d.URL] = append(s.devices[d.URL], device)
		return err
	default:
		s.Missing = append(s.Missing, m.Name)
	}
	return nil
}

func (s *Site) gauge(netW func(time.Time) float64, batteries []*hil.Battery) *hil.Gauge {
	s.gauges = append(s.gauges, hil.NewGauge(netW, batteries...))
	return s.gauges[len(s.gauges)-1]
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
