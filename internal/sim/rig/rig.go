// Package rig builds simulated hardware to match a site's configuration.
//
// Start with [Start], which serves each configured device on Modbus, and [Site.Run], which keeps the
// meters counting and publishing in real time. [LoadScenario] reads a file of faults to inject.
package rig

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/hil"
	"essd/internal/site"
	"essd/telemetry"
)

// Options says what the simulated hardware needs beyond the configuration.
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

// Site is the simulated hardware, serving Modbus at the configured addresses.
type Site struct {
	Batteries []*hil.Battery
	// OnMQTT are the meters that send essd's own format. Missing names those that cannot be simulated.
	OnMQTT  []hil.Household
	Missing []string

	cfg *site.Config
	// gauges are the counters behind the Modbus meters.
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

// Start builds a site's hardware, and serves it until Close. It fails with [ErrUnfit], or if an address is taken.
func Start(cfg *site.Config, o Options) (*Site, error) {
	s := &Site{cfg: cfg, devices: map[string][]*hil.Device{}}
	if err := s.build(o); err != nil {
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

func (s *Site) build(o Options) error {
	plant := hil.NewSite(o.Now)
	plant.AddLoad(func(time.Time) float64 { return o.CommonW })
	grid := s.counted(plant.GridGauge())
	batteriesBehind := map[string][]*hil.Battery{} // by meter
	for _, b := range s.cfg.Batteries {
		battery, err := s.addBattery(plant, b, grid, o)
		if err != nil {
			return err
		}
		batteriesBehind[b.Household] = append(batteriesBehind[b.Household], battery)
	}
	for _, m := range s.cfg.Meters() {
		h := hil.Household{ID: m.Name, Faults: o.Scenario.Meters[m.Name]}
		if m.Name == telemetry.GridMeter {
			h.Gauge = plant.GridGauge()
		} else {
			h.Gauge = plant.AddLoad(o.NetW(m.Name), batteriesBehind[m.Name]...)
		}
		err := s.addMeter(m, h, o.Now)
		if err != nil {
			return fmt.Errorf("the meter of %s: %w", m.Name, err)
		}
	}
	return nil
}

// addBattery connects a battery to the plant, and gives it a Modbus device.
func (s *Site) addBattery(plant *hil.Site, b site.Battery, grid *hil.Gauge, o Options) (*hil.Battery, error) {
	spec := BatterySpec(b)
	if o.Adjust != nil {
		o.Adjust(&spec)
	}
	battery, err := AddBattery(plant, b.ID, spec, o.Scenario, o.Sun)
	if err != nil {
		return nil, err
	}
	personality := cmp.Or(o.Personalities[b.ID], b.Driver)
	device, err := hil.NewDevice(personality, hil.Rig{Unit: b.Unit, Battery: battery, Gauge: grid, SinglePhase: b.SinglePhase})
	if err != nil {
		return nil, fmt.Errorf("battery %q: %w", b.ID, err)
	}
	s.Batteries = append(s.Batteries, battery)
	s.devices[b.URL] = append(s.devices[b.URL], device)
	return battery, nil
}

// addMeter simulates a meter on MQTT or on Modbus, or else lists it as missing.
func (s *Site) addMeter(m site.NamedMeter, h hil.Household, now func() time.Time) error {
	switch {
	case m.Device != nil:
		return s.addModbusMeter(*m.Device, h, now)
	case m.Mapping != nil: // a format of the meter's own
		s.Missing = append(s.Missing, m.Name)
	default:
		s.addMQTTMeter(h)
	}
	return nil
}

func (s *Site) addMQTTMeter(h hil.Household) {
	h.Topic = telemetry.ReadingTopic(s.cfg.SiteID, h.ID)
	for _, user := range s.cfg.Users() {
		isHousehold := user.Name == h.ID && user.Role == telemetry.RoleHousehold
		if isHousehold || slices.Contains(user.Topics, h.Topic) {
			h.User = user.Name
			h.Password = string(user.Password)
		}
	}
	s.OnMQTT = append(s.OnMQTT, h)
}

func (s *Site) addModbusMeter(d site.Device, h hil.Household, now func() time.Time) error {
	isPartOfInverter := slices.ContainsFunc(s.devices[d.URL], func(other *hil.Device) bool { return other.HasUnit(d.Unit) })
	if isPartOfInverter {
		return nil
	}
	personality := meterPersonality(d.Driver)
	if personality == "" {
		s.Missing = append(s.Missing, h.ID)
		return nil
	}
	device, err := hil.NewDevice(personality, hil.Rig{Unit: d.Unit, Gauge: s.counted(h.Gauge), Now: now, Faults: h.Faults})
	if err != nil {
		return err
	}
	s.devices[d.URL] = append(s.devices[d.URL], device)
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

// Close stops serving the devices.
func (s *Site) Close() (err error) {
	for _, server := range s.servers {
		err = errors.Join(err, server.Close())
	}
	return err
}
