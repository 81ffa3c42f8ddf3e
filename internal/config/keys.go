package config

import (
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // a small gateway may have no zone files

	"essd/controller"
	"essd/drivers"
	"essd/internal/catalog"
	"essd/ledger"
	"essd/telemetry"
)

const day = 24 * time.Hour

// These are far above any one site.
const maxHouseholds, maxBatteries = 10_000, 100

func read(root *section, use Use) *Config {
	c := &Config{}
	if use != ForLedger {
		root.require("batteries: [{id: main, …}]")
	}
	if use == ForRun {
		root.require("households: [{id: a}]")
	}
	c.readSite(root.child("site"), use)
	c.StateDir = root.file("state_dir", "/var/lib/essd")
	c.readLedger(root.child("ledger"))
	c.readController(root.child("controller"), use)
	c.readGrid(root.child("grid"), use)
	c.readMetering(root, use)
	c.Period = ledger.Period(root.child("billing").text("period", "month", oneOf("day", "week", "month", "year")))

	ids, devices := map[string]bool{}, map[string]bool{}
	for _, s := range root.listOfAtMost("households", maxHouseholds) {
		h := c.readHousehold(s, use)
		h.ID = readID(s, ids)
		c.Households = append(c.Households, h)
	}
	mqtt := root.child("mqtt")
	c.readMQTT(mqtt, ids, use)
	readUnserved(mqtt, root.child("http"), use)
	clear(ids)
	for _, s := range root.listOfAtMost("batteries", maxBatteries) {
		b := c.readBattery(s, use)
		b.ID = readID(s, ids)
		device := fmt.Sprint(b.URL, " ", b.Unit)
		if b.URL != "" && devices[device] {
			s.fail("url", "another battery has this url and unit; give each its own")
		}
		devices[device], c.Batteries = true, append(c.Batteries, b)
	}
	return c
}

func notEmpty(text string) error {
	if strings.TrimSpace(text) == "" {
		return errors.New("this is empty; give a value or remove the key")
	}
	return nil
}

func readID(s *section, taken map[string]bool) string {
	s.require("id: a")
	id := s.text("id", "", telemetry.CheckID)
	if id != "" && taken[id] {
		s.fail("id", fmt.Sprintf("%q is used twice; give each its own id", id))
	}
	taken[id] = true
	return id
}

func (c *Config) readSite(s *section, use Use) {
	if use == ForRun {
		s.require("id: elm-street", "timezone: Europe/Berlin")
	}
	c.SiteID, c.Currency, c.Zone = s.text("id", "site", telemetry.CheckID), s.text("currency", "", notEmpty), time.UTC
	s.text("timezone", "", func(name string) error {
		zone, err := time.LoadLocation(name)
		if err != nil || name == "" || name == "Local" { // bills must not depend on the machine
			return fmt.Errorf("%q is no time zone; write an IANA name, such as Europe/Berlin", name)
		}
		c.Zone = zone
		return nil
	})
	if c.Slot = s.duration("slot", 15*time.Minute, 5*time.Second, time.Hour); c.Slot%time.Second != 0 || day%c.Slot != 0 {
		s.fail("slot", "a slot must be whole seconds and divide a day; write one such as 15m")
	}
}

func (c *Config) readLedger(s *section) {
	c.Backups = ledger.Backups{Dir: s.file("backup_dir", filepath.Join(c.StateDir, "backups")), Keep: s.whole("backup_keep", 7, 1, 1000)}
	c.BackupEvery = s.duration("backup_every", day, 0, 366*day)
	c.KeepSlots = time.Duration(s.whole("keep_slots_days", 0, int(ledger.MinKept/day), 36_500)) * day
	if c.KeepSlots > 0 && c.BackupEvery == 0 {
		s.fail("keep_slots_days", "slots are compacted only after a backup; set backup_every, or remove this")
	}
}

// readUnserved accepts the keys of features that this version lacks.
func readUnserved(mqtt, http *section, use Use) {
	const unused = "accepted, but without effect in this version"
	if mqtt.flag("home_assistant", false) && use == ForRun {
		mqtt.warn("home_assistant", unused)
	}
	listen := http.text("listen", "", func(address string) error {
		if _, _, err := net.SplitHostPort(address); err != nil {
			return fmt.Errorf("%q is no address; write host and port, such as 127.0.0.1:8080", address)
		}
		return nil
	})
	if listen != "" && use == ForRun {
		http.warn("listen", unused)
	}
}

func (c *Config) readController(s *section, use Use) {
	c.Policy = s.text("policy", controller.DefaultPolicy, oneOf(controller.PolicyNames()...))
	if c.Policy == controller.OraclePolicy && use == ForRun {
		s.fail("policy", "the oracle needs the future, so only `essd simulate` can run it; choose "+controller.DefaultPolicy)
	}
	c.PrimeFrom = s.file("prime_from", "")
	c.MeterLag = s.duration("meter_lag", 5*time.Second, 0, 10*time.Minute)
	c.Tick = s.duration("tick", time.Second, 10*time.Millisecond, c.Slot/2)
	c.StaleAfter = s.duration("stale_after", max(time.Minute, 2*c.Tick), c.Tick, day)
	l := s.child("lyapunov")
	c.Lyapunov = controller.Lyapunov{
		V: l.optional("v", positive), ThetaKWh: l.optional("theta_kwh", notNegative),
		MinPrice: l.optional("min_price", price), MaxPrice: l.optional("max_price", price),
	}
	if low, high := c.Lyapunov.MinPrice, c.Lyapunov.MaxPrice; low != nil && high != nil && *low > *high {
		l.fail("min_price", "this is above max_price; swap the two")
	}
}

func (c *Config) readGrid(grid *section, use Use) {
	c.Grid = controller.Grid{
		MaxImportKW: grid.optional("max_import_kw", notNegative), MaxExportKW: grid.optional("max_export_kw", notNegative),
		MaxPhaseImportKW: grid.optional("max_phase_import_kw", notNegative),
		NoCharging:       !grid.flag("allow_charging", true), NoBatteryExport: !grid.flag("allow_battery_export", true),
	}
	if use != ForRun {
		return
	}
	for _, key := range []string{"allow_charging", "allow_battery_export"} {
		if !grid.has(key) {
			grid.warn(key, "unset, so allowed; many connection agreements forbid it, so check yours and write true or false")
		}
	}
}

func (c *Config) readBattery(s *section, use Use) Battery {
	if use == ForRun || use == ForRelease {
		s.require("driver: sunspec", "url: tcp://192.0.2.7:502")
	}
	if use == ForRun || use == ForSimulation {
		s.require("capacity_kwh: 100", "max_charge_kw: 50", "max_discharge_kw: 50")
	}
	b := Battery{
		Driver: s.text("driver", "", oneOf(catalog.DriverNames()...)), URL: s.text("url", "", drivers.CheckURL),
		RevertAfter: s.duration("revert_after", max(30*time.Second, 3*c.Tick), max(time.Second, 2*c.Tick), day),
	}
	if s.has("revert_after") && b.RevertAfter%time.Second != 0 {
		s.fail("revert_after", "devices count this in whole seconds; write a time such as 30s")
	}
	if !s.flag("device_timeout", true) && use == ForRun {
		s.warn("device_timeout", "without a time-out of its own, the device keeps its last command if the gateway loses power or its "+
			"network; `essd release` covers only a stop or crash of essd, so set the device's own limits to be safe by themselves")
	}
	b.Unit, b.SinglePhase = uint8(s.whole("unit", 1, 0, 255)), s.text("phases", "3", oneOf("1", "3")) == "1"
	b.CapacityKWh = s.number("capacity_kwh", 0, positive)
	b.MinSoC, b.MaxSoC = s.number("min_soc", 0.1, fraction), s.number("max_soc", 1, fraction)
	if b.MinSoC >= b.MaxSoC {
		s.fail("min_soc", fmt.Sprintf("%g is not below max_soc, %g; lower it", b.MinSoC, b.MaxSoC))
	}
	b.ReserveKWh, b.WearCostPerKWh = s.number("backup_reserve_kwh", 0, notNegative), s.number("wear_cost_per_kwh", 0, charge)
	lowestSoC := b.MinSoC
	if b.ReserveKWh > 0 && b.CapacityKWh > 0 {
		if lowestSoC += b.ReserveKWh / b.CapacityKWh; lowestSoC >= b.MaxSoC {
			s.fail("backup_reserve_kwh", "on top of min_soc, this leaves nothing to use; lower it")
		}
	}
	b.InitialSoC = s.number("initial_soc", lowestSoC, fraction)
	b.Household = s.text("household", "", func(id string) error {
		if use == ForRun && !slices.Contains(c.HouseholdIDs(), id) { // a simulation has its households from the readings
			return fmt.Errorf("no household is called %q; add it to households, or remove the key for a central battery", id)
		}
		return notEmpty(id)
	})
	if !s.has("household") && c.Individual != nil && c.Individual.Forbidden {
		s.fail("household", "without transfers a central battery can serve nobody; name the household at which it stands")
	}
	b.MaxChargeKW, b.MaxDischargeKW = s.number("max_charge_kw", 0, notNegative), s.number("max_discharge_kw", 0, notNegative)
	b.ChargeEfficiency = s.number("charge_efficiency", 0.95, efficiency)
	b.DischargeEfficiency = s.number("discharge_efficiency", 0.95, efficiency)
	peukert := s.child("peukert")
	if s.has("peukert") {
		peukert.require("exponent: 1.1", "rated_kw: 20")
	}
	b.PeukertExponent = peukert.number("exponent", 0, bounds{1, 3, "a number from 1 to 3, such as 1.1"})
	b.RatedKW = peukert.number("rated_kw", 0, positive)
	return b
}

func (c *Config) readHousehold(s *section, use Use) Household {
	h := Household{Password: s.secret(use)}
	h.Phase = s.whole("phase", 0, 1, 3)
	h.Tariff = s.text("tariff", "", func(id string) error {
		if c.Individual == nil {
			return errors.New("households behind one connection have one tariff; write `metering: individual`, or remove the key")
		}
		if !slices.ContainsFunc(c.Tariffs, func(t Tariff) bool { return t.ID == id }) {
			return fmt.Errorf("no tariff is called %q; add it to tariffs", id)
		}
		return nil
	})
	h.Share = s.number("share", 1, positive)
	if f := s.child("flexible"); s.has("flexible") {
		f.require("alpha: 0.5", "beta: 0.3")
		h.Comfort = &controller.Comfort{Alpha: f.number("alpha", 1, positive), Beta: f.number("beta", 0, fraction)}
		h.MinFraction = f.number("min_fraction", 1, fraction)
	}
	return h
}
