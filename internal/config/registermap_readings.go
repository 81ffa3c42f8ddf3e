package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"essd/drivers"
	"essd/drivers/mapped"
	"essd/internal/data/yamlfile"
)

// formats lists all that a register's `type` can name.
var formats = []drivers.Format{
	drivers.Uint16, drivers.Int16, drivers.Uint32, drivers.Int32, drivers.Uint64, drivers.Int64, drivers.Float32, drivers.Float64,
}

// averaged are the quantities of which a mean makes sense.
var averaged = []mapped.Quantity{mapped.SoCPercent, mapped.HealthPercent}

// quantities reads the quantities of a map's battery or meter, and collects the formulas of those that are more than a sum.
type quantities struct {
	section  *yamlfile.Section
	formulas mapped.Formulas
}

// read gives the registers of a quantity: one, a list, or a list under `mean`.
func (q quantities) read(quantity mapped.Quantity) (registers []drivers.Register) {
	parent := q.section
	key := string(quantity)
	formula := mapped.Formula{Mean: parent.HasKeyUnder(key, "mean")}
	if formula.Mean {
		parent = parent.Child(key)
		key = "mean"
	}
	for _, s := range parent.Items(key) {
		term := readTerm(s)
		formula.Terms = append(formula.Terms, term)
		registers = append(registers, term.Register)
	}
	switch {
	case formula.Mean && !slices.Contains(averaged, quantity):
		parent.Fail(key, "only soc_percent and health_percent can be a mean; write a list, which is added up")
	case formula.Mean && len(registers) == 0:
		parent.Fail(key, "list the registers, such as [{address: 100}, {address: 200}]")
	}
	if !formula.IsSum() {
		q.formulas[quantity] = formula
	}
	return registers
}

func readTerm(s *yamlfile.Section) mapped.Term {
	term := mapped.Term{
		Register:   readReading(s),
		Offset:     readOffset(s),
		NegativeIf: readOneCondition(s, "negative_if"),
		OnlyIf:     readOneCondition(s, "only_if"),
	}
	factor := s.Child("scale_factor")
	if s.Has("scale_factor") {
		register := readReading(factor)
		if !factor.Has("type") {
			register.Format = drivers.Int16 // a power of ten is mostly negative
		}
		term.ScaleFactor = &register
	}
	return term
}

func readOffset(s *yamlfile.Section) float64 { return yamlfile.Parsed(s, "offset", 0, parseConstant) }

// readRegister reads where a value is, and how it is encoded.
func readRegister(s *yamlfile.Section) drivers.Register {
	s.Require("address: 100")
	var r drivers.Register
	r.Format = yamlfile.Choice(s, "type", drivers.Uint16, formats...)
	r.Scale = readScale(s)
	r.Address = yamlfile.Parsed(s, "address", 0, func(text string) (uint16, error) { return parseAddress(text, r.Format) })
	r.Optional = s.Flag("optional", false)
	return r
}

// readReading reads a register that is only read, and so may be in either table.
func readReading(s *yamlfile.Section) drivers.Register {
	r := readRegister(s)
	r.Input = s.Text("table", "holding", yamlfile.OneOf("holding", "input")) == "input"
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

// readBits reads a list of bits' numbers, and gives a mask with those bits set.
func readBits(s *yamlfile.Section, key string) (mask uint32) {
	const highestBit = 31
	for _, bit := range readConstants(s, key) {
		if bit != math.Trunc(bit) || bit < 0 || bit > highestBit {
			s.Fail(key, fmt.Sprintf("%g is no bit; number them from 0, the lowest, to %d", bit, highestBit))
			continue
		}
		mask |= 1 << int(bit)
	}
	return mask
}
