package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // a small gateway may have no zone files

	"essd/controller"
	"essd/drivers"
	"essd/ledger"
	"essd/telemetry"
)

const day = 24 * time.Hour

// These are far above any one site.
const maxHouseholds, maxBatteries = 10_000, 100

func read(root *section, use Use) *Config {
	c := &Config{}
	if use != ForLedger && use != ForPlanning {
		root.require("batteries: [{id: main, …}]")
	}
	if use == ForRun {
		root.require("households: [{id: a}]")
	}
	c.readSite(root.child("site"), use)
	c.StateDir = root.file("state_dir", "/var/lib/essd")
	c.readLedger(root.child("ledger"))
	c.readController(root.child("controller"), use)
	grid := root.child("grid")
	c.readGrid(grid, use)
	c.readMetering(root, use)

	c.readOwners(root)
	ids, devices := map[string]bool{}, map[string]bool{}
	households := root.listOfAtMost("households", maxHouseholds)
	for _, s := range households {
		h := c.readHousehold(s, use)
		h.ID = readAccountID(s, ids)
		if h.ID != "" && c.IsOwner(h.ID) {
			s.fail("id", "an owner has this id; give each its own, or remove the owner, since a household can hold shares too")
		}
		c.Households = append(c.Households, h)
	}
	c.handOverMeters()
	c.readBilling(root.child("billing"), use)
	c.readGridMeter(grid, use)
	c.readSolar(root, use)
	c.readForecast(root, use)
	mqtt := root.child("mqtt")
	c.readMQTT(mqtt, ids, use)
	c.readHTTP(root.child("http"), use)
	clear(ids)
	for _, s := range root.listOfAtMost("batteries", maxBatteries) {
		b := c.readBattery(s, use)
		b.ID = readID(s, ids)
		device := fmt.Sprint(drivers.LineOf(b.URL), " ", b.Unit)
		if b.URL != "" && devices[device] {
			s.fail("url", "another battery has this url and unit; give each its own")
		}
		devices[device], c.Batteries = true, append(c.Batteries, b)
	}
	c.readSharing(root.child("sharing"), households, use)
	if use == ForRun {
		c.checkShares(households)
		c.checkLines(root)
		c.checkMetersDiffer(root)
		if c.Grid.AllowCurtailment && len(c.Inverters()) == 0 {
			grid.warn("allow_curtailment", "no driver here can turn solar power down; that takes a sunspec or fronius hybrid, or an array whose meter is sunspec-solar")
		}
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
	if id == "." || id == ".." {
		s.fail("id", fmt.Sprintf("%q cannot be part of a web address; choose another id", id))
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

func (c *Config) readController(s *section, use Use) {
	c.Policy = s.text("policy", controller.DefaultPolicy, oneOf(controller.PolicyNames()...))
	if c.Policy == controller.OraclePolicy && use == ForRun {
		s.fail("policy", "the oracle needs the future, so only `essd simulate` can run it; choose "+controller.DefaultPolicy)
	}
	c.Observe = s.text("mode", "control", oneOf("control", "observe")) == "observe"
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
		AllowCurtailment: grid.flag("allow_curtailment", false),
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

func (c *Config) readHousehold(s *section, use Use) Household {
	h := Household{Password: s.secretAt("password", use), Meter: c.readMeter(s.child("meter"), slowPoll, false, use)}
	h.Name, h.Stay = s.text("name", "", notEmpty), c.readStay(s)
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
	h.Share = s.number("share", c.defaultShare(), notNegative)
	h.Agent = c.readAgentFlag(s, use)
	if f := s.child("flexible"); s.has("flexible") {
		h.Comfort = new(readComfort(f))
		h.MinFraction = f.number("min_fraction", 1, fraction)
	}
	return h
}
