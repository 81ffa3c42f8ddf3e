package config

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"essd/drivers"
	"essd/drivers/mapped"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// loadRegisterMap reads the file of a device with `driver: map`. Any error is a [*yamlfile.Error].
func loadRegisterMap(path string) (*site.RegisterMap, error) {
	text, err := readFile(path, "the register map")
	if err != nil {
		return nil, err
	}
	return parseRegisterMap(path, text)
}

func parseRegisterMap(path string, text []byte) (*site.RegisterMap, error) {
	m := &site.RegisterMap{}
	doc := &yamlfile.Document{Name: path}
	err := doc.Parse(text, func(root *yamlfile.Section) { readRegisterMap(m, root) })
	if err != nil {
		return nil, err
	}
	return m, nil
}

func readRegisterMap(m *site.RegisterMap, root *yamlfile.Section) {
	dialect := readDialect(root)
	battery := root.Child("battery")
	if root.Has("battery") {
		m.Battery = readMappedBattery(battery, dialect)
	}
	meter := root.Child("meter")
	if root.Has("meter") {
		m.Meter = readMappedMeter(meter, dialect)
	}
	if m.Battery == nil && m.Meter == nil {
		root.Fail("", "this describes nothing; add a battery or a meter")
	}
}

// readDialect reads how the device speaks Modbus.
func readDialect(s *yamlfile.Section) drivers.Dialect {
	s.Require("word_order: high-first")
	return drivers.Dialect{
		LowWordFirst:    s.Text("word_order", "", yamlfile.OneOf("high-first", "low-first")) == "low-first",
		MaxRead:         s.Int("max_read", 125, 4, 125),
		MaxGap:          s.Int("max_gap", 0, 0, 120),
		SingleWrites:    s.Text("write_function", "16", yamlfile.OneOf("6", "16")) == "6",
		Timeout:         s.Duration("timeout", time.Second, time.Second, time.Minute),
		AfterConnect:    s.Duration("pause_after_connect", 0, 0, 10*time.Second),
		BetweenRequests: s.Duration("pause_between_requests", 0, 0, time.Second),
	}
}

func readMappedBattery(s *yamlfile.Section, dialect drivers.Dialect) *mapped.Battery {
	s.Require(
		"soc_percent: {address: 100}",
		"power_w: {address: 101, type: int16}",
		"command: [{address: 200, value: power_w}]",
		"release: [{address: 201, value: 0}]",
	)
	b := &mapped.Battery{
		Dialect:       dialect,
		SoCPercent:    readRegisters(s, "soc_percent"),
		PowerW:        readRegisters(s, "power_w"),
		ChargedWh:     readRegisters(s, "charged_wh"),
		DischargedWh:  readRegisters(s, "discharged_wh"),
		CapacityWh:    readRegisters(s, "capacity_wh"),
		MaxChargeW:    readRegisters(s, "max_charge_w"),
		MaxDischargeW: readRegisters(s, "max_discharge_w"),
		Status:        readRegisters(s, "status"),
		Command:       readSteps(s, "command"),
		Release:       readSteps(s, "release"),
		DeadBandW:     s.Number("dead_band_w", drivers.DeadBandW, yamlfile.NotNegative),
		HealthPercent: readRegisters(s, "health_percent"),
		SolarW:        readRegisters(s, "solar_w"),
		MaxOutputW:    readRegisters(s, "max_output_w"),
		Faults:        readConstants(s, "faults"),
	}
	readIsland(s, b)
	if s.Has("status") != s.Has("faults") {
		s.Require("status: {address: 102}", "faults: [3]")
	}
	for _, direction := range directions {
		if s.Has("command") && !replacesPower(b.Command, direction) {
			s.Fail("command", fmt.Sprintf("no step sets the power when %s, so an earlier command would linger; add one", direction))
		}
	}
	if s.Has("release") && len(b.Release) == 0 {
		s.Fail("release", "list the steps that hand the device back")
	}
	return b
}

// readIsland reads the register that shows an island, and the values or bits by which it does.
func readIsland(s *yamlfile.Section, b *mapped.Battery) {
	const highestBit = 31
	b.GridStatus = readRegisters(s, "grid_status")
	b.IslandValues = readConstants(s, "island_values")
	bits := readConstants(s, "island_bits")
	for _, bit := range bits {
		if bit != math.Trunc(bit) || bit < 0 || bit > highestBit {
			s.Fail("island_bits", fmt.Sprintf("%g is no bit; number them from 0, the lowest, to %d", bit, highestBit))
			continue
		}
		b.IslandBits |= 1 << int(bit)
	}
	hasSigns := len(b.IslandValues) > 0 || len(bits) > 0
	switch {
	case hasSigns:
		s.Require("grid_status: {address: 103}")
	case s.Has("grid_status"):
		s.Fail("grid_status", "add island_values or island_bits, to say how this register shows an island")
	}
}

func readConstants(s *yamlfile.Section, key string) (values []float64) {
	check := func(text string) error {
		_, err := parseConstant(text)
		return err
	}
	for _, text := range s.Texts(key, check) {
		value, _ := parseConstant(text) // check has reported any mistake
		values = append(values, value)
	}
	return values
}

func readMappedMeter(s *yamlfile.Section, dialect drivers.Dialect) *drivers.MeterTable {
	m := &drivers.MeterTable{
		Dialect:  dialect,
		PowerW:   readRegisters(s, "power_w"),
		PhaseW:   readRegisters(s, "phase_w"),
		ImportWh: readRegisters(s, "import_wh"),
		ExportWh: readRegisters(s, "export_wh"),
	}
	if len(m.PowerW)+len(m.ImportWh)+len(m.ExportWh) == 0 {
		s.Fail("", "this names no quantity; add power_w, import_wh or export_wh")
	}
	if len(m.PhaseW) != 0 && len(m.PhaseW) != 3 {
		s.Fail("phase_w", "list exactly three, or none")
	}
	return m
}

// parseConstant takes a decimal or a hexadecimal number. A leading zero does not make it octal.
func parseConstant(text string) (float64, error) {
	if digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		if whole, err := strconv.ParseUint(digits, 16, 32); err == nil {
			return float64(whole), nil
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if err == nil && math.Abs(value) <= math.MaxUint32 {
		return value, nil
	}
	return 0, fmt.Errorf("%q is no number; write one such as 170 or 0xAA", text)
}

// readRegister reads where a value is, and how it is encoded.
func readRegister(s *yamlfile.Section) drivers.Register {
	s.Require("address: 100")
	formats := []drivers.Format{drivers.Uint16, drivers.Int16, drivers.Uint32, drivers.Int32, drivers.Uint64, drivers.Int64, drivers.Float32}
	var r drivers.Register
	r.Format = yamlfile.Choice(s, "type", drivers.Uint16, formats...)
	r.Scale = readScale(s)
	r.Address = yamlfile.Parsed(s, "address", 0, func(text string) (uint16, error) { return parseAddress(text, r.Format) })
	return r
}

// parseAddress refuses an address from which a value of this format would reach beyond the last register.
func parseAddress(text string, format drivers.Format) (uint16, error) {
	address, err := parseConstant(text)
	lastAddress := int(address) + format.Words() - 1
	if err != nil || address != math.Trunc(address) || address < 0 || lastAddress > math.MaxUint16 {
		return 0, fmt.Errorf("%q is no address; write the one on the wire, from 0 to 65535", text)
	}
	return uint16(address), nil
}

// readRegisters reads the one register, or the list of them, from which a quantity is read.
func readRegisters(parent *yamlfile.Section, key string) (registers []drivers.Register) {
	for _, s := range parent.Items(key) {
		r := readRegister(s)
		r.Input = s.Text("table", "holding", yamlfile.OneOf("holding", "input")) == "input"
		registers = append(registers, r)
	}
	return registers
}
