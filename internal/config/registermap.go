package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"essd/drivers"
	"essd/drivers/mapped"
	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// loadRegisterMap reads a map's file. Any error is a [*yamlfile.Error].
func loadRegisterMap(path string) (*site.RegisterMap, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, &yamlfile.Error{Mistakes: []string{"read the register map: " + err.Error()}}
	}
	return parseRegisterMap(path, text)
}

func parseRegisterMap(path string, text []byte) (*site.RegisterMap, error) {
	m := &site.RegisterMap{}
	err := (&yamlfile.Document{Name: path}).Parse(text, func(root *yamlfile.Section) {
		root.Require("word_order: high-first")
		dialect := drivers.Dialect{
			LowWordFirst: root.Text("word_order", "", yamlfile.OneOf("high-first", "low-first")) == "low-first",
			MaxRead:      root.Int("max_read", 125, 4, 125), MaxGap: root.Int("max_gap", 0, 0, 120),
			SingleWrites: root.Text("write_function", "16", yamlfile.OneOf("6", "16")) == "6",
			Timeout:      root.Duration("timeout", time.Second, time.Second, time.Minute),
			AfterConnect: root.Duration("pause_after_connect", 0, 0, 10*time.Second), BetweenRequests: root.Duration("pause_between_requests", 0, 0, time.Second),
		}
		if battery := root.Child("battery"); root.Has("battery") {
			m.Battery = readMappedBattery(battery, dialect)
		}
		if meter := root.Child("meter"); root.Has("meter") {
			m.Meter = readMappedMeter(meter, dialect)
		}
		if m.Battery == nil && m.Meter == nil {
			root.Fail("", "this describes nothing; add a battery or a meter")
		}
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

func readMappedBattery(s *yamlfile.Section, dialect drivers.Dialect) *mapped.Battery {
	s.Require("soc_percent: {address: 100}", "power_w: {address: 101, type: int16}", "command: [{address: 200, value: power_w}]", "release: [{address: 201, value: 0}]")
	b := &mapped.Battery{
		Dialect: dialect, SoCPercent: readRegisters(s, "soc_percent"), PowerW: readRegisters(s, "power_w"),
		ChargedWh: readRegisters(s, "charged_wh"), DischargedWh: readRegisters(s, "discharged_wh"), CapacityWh: readRegisters(s, "capacity_wh"),
		MaxChargeW: readRegisters(s, "max_charge_w"), MaxDischargeW: readRegisters(s, "max_discharge_w"), Status: readRegisters(s, "status"),
		Command: readSteps(s, "command"), Release: readSteps(s, "release"), DeadBandW: s.Number("dead_band_w", drivers.DeadBandW, yamlfile.NotNegative),
	}
	b.HealthPercent = readRegisters(s, "health_percent")
	b.SolarW = readRegisters(s, "solar_w")
	b.MaxOutputW = readRegisters(s, "max_output_w")
	b.Faults = readConstants(s, "faults")
	readIsland(s, b)
	if s.Has("status") != s.Has("faults") {
		s.Require("status: {address: 102}", "faults: [3]")
	}
	setsPower := func(step mapped.Step) bool { return step.Source == mapped.Power || step.Source == mapped.Magnitude }
	for _, direction := range []mapped.Direction{mapped.Charging, mapped.Discharging, mapped.Resting} {
		covers := func(step mapped.Step) bool {
			return setsPower(step) && step.Only == "" || step.Only == direction && (setsPower(step) || direction == mapped.Resting)
		}
		if s.Has("command") && !slices.ContainsFunc(b.Command, covers) {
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
		Dialect: dialect, PowerW: readRegisters(s, "power_w"), PhaseW: readRegisters(s, "phase_w"),
		ImportWh: readRegisters(s, "import_wh"), ExportWh: readRegisters(s, "export_wh"),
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
	if whole, err := strconv.ParseUint(text[min(2, len(text)):], 16, 32); err == nil && (text[:2] == "0x" || text[:2] == "0X") {
		return float64(whole), nil
	}
	if value, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(value) <= math.MaxUint32 {
		return value, nil
	}
	return 0, fmt.Errorf("%q is no number; write one such as 170 or 0xAA", text)
}

func readRegister(s *yamlfile.Section) (r drivers.Register) {
	s.Require("address: 100")
	formats := []drivers.Format{drivers.Uint16, drivers.Int16, drivers.Uint32, drivers.Int32, drivers.Uint64, drivers.Int64, drivers.Float32}
	r.Format, r.Scale = yamlfile.Choice(s, "type", drivers.Uint16, formats...), readScale(s)
	s.Text("address", "", func(text string) error {
		address, err := parseConstant(text)
		if err != nil || address != math.Trunc(address) || address < 0 || int(address)+r.Format.Words() > math.MaxUint16+1 {
			return fmt.Errorf("%q is no address; write the one on the wire, from 0 to 65535", text)
		}
		r.Address = uint16(address)
		return nil
	})
	return r
}

func readRegisters(parent *yamlfile.Section, key string) (registers []drivers.Register) {
	for _, s := range parent.Items(key) {
		r := readRegister(s)
		r.Input = s.Text("table", "holding", yamlfile.OneOf("holding", "input")) == "input"
		registers = append(registers, r)
	}
	return registers
}

func readSteps(parent *yamlfile.Section, key string) (steps []mapped.Step) {
	for _, s := range parent.Items(key) {
		s.Require("value: 1")
		step := mapped.Step{Step: drivers.Step{Register: readRegister(s), Joined: s.Flag("joined", false)}}
		step.When = map[string]drivers.When{"if-different": drivers.IfDifferent, "stored": drivers.Stored}[s.Text("write", "always", yamlfile.OneOf("always", "if-different", "stored"))]
		step.Only = yamlfile.Choice(s, "when", "", mapped.Charging, mapped.Discharging, mapped.Resting)
		s.Text("value", "", func(text string) (err error) {
			if source := mapped.Source(text); source == mapped.Power || source == mapped.Magnitude || source == mapped.RevertAfter {
				step.Source = source
			} else if step.Value, err = parseConstant(text); err != nil {
				return fmt.Errorf("%w, or one of %s, %s and %s", err, mapped.Power, mapped.Magnitude, mapped.RevertAfter)
			} else if _, fits := step.Format.Encode(step.Value / step.Scale); !fits {
				return fmt.Errorf("a register of type %s cannot hold this", step.Format)
			}
			return nil
		})
		switch {
		case step.Source == mapped.Power && step.Only == "" && step.Format[0] == 'u':
			s.Fail("type", "power_w has a sign; choose a type that can hold one, or write magnitude_w")
		case step.When == drivers.Stored && (step.Source == mapped.Power || step.Source == mapped.Magnitude):
			s.Fail("write", "a power changes all day, and would wear the flash out; find a register in working memory")
		case step.Joined && !follows(steps, step):
			s.Fail("joined", "the steps before must end just below this address, apply whenever this does, and like it be written always")
		}
		steps = append(steps, step)
	}
	return steps
}

// follows says whether, in each direction that a step applies to, the step before it can share its request.
func follows(before []mapped.Step, step mapped.Step) bool {
	for _, direction := range []mapped.Direction{mapped.Charging, mapped.Discharging, mapped.Resting} {
		applies := func(s mapped.Step) bool { return s.Only == "" || s.Only == direction }
		var last *mapped.Step
		for i := range before {
			if applies(before[i]) {
				last = &before[i]
			}
		}
		if applies(step) && (last == nil || int(last.Address)+last.Format.Words() != int(step.Address) || last.When != drivers.Always || step.When != drivers.Always) {
			return false
		}
	}
	return true
}
