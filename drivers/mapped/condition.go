package mapped

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"essd/drivers"
)

// Test is what a [Condition] asks of its register.
type Test string

// The tests. A register that is unknown or refused passes none.
const (
	Is       Test = "is"     // the scaled value is one of Values
	IsNot    Test = "is_not" // it is none of Values
	Between  Test = "between"
	AnyBit   Test = "bits"
	Contains Test = "text" // the text in Length registers contains one of Texts
)

// Condition is a test of a register. Only the fields that belong to its Test are used.
type Condition struct {
	drivers.Register
	Test   Test
	Values []float64
	// Low and High are the ends of [Between], both included.
	Low, High float64
	Bits      uint32
	Texts     []string
	Length    int
	// Means is what the user is told when the condition stops a reading or shows a fault. It may be empty.
	Means string
}

// Conditions are several tests of one device.
type Conditions []Condition

// Check asks the device for one condition after the other, and stops at the first that fails, so that
// another make is asked as little as possible. It fails as [drivers.Conn.Fetch] does.
func (all Conditions) Check(conn *drivers.Conn) (hold bool, err error) {
	for _, c := range all {
		v, err := conn.Fetch(c.registers()...)
		if err != nil {
			return false, err
		}
		if !c.holds(v) {
			return false, nil
		}
	}
	return true, nil
}

// CheckAny is like [Conditions.Check], but stops at the first that holds. One that the device refuses does not hold.
func (all Conditions) CheckAny(conn *drivers.Conn) (holds bool, err error) {
	for _, c := range all {
		c.Optional = true
		holds, err := Conditions{c}.Check(conn)
		if holds || err != nil {
			return holds, err
		}
	}
	return false, nil
}

func (all Conditions) registers() (registers []drivers.Register) {
	for _, c := range all {
		registers = append(registers, c.registers()...)
	}
	return registers
}

// require gives nil if all conditions hold, and otherwise kind with the reason of the first that does not.
func (all Conditions) require(v drivers.Values, kind error) error {
	for _, c := range all {
		if !c.holds(v) {
			return fmt.Errorf("%w: %s", kind, c.reason(v))
		}
	}
	return nil
}

func (c Condition) reason(v drivers.Values) string {
	value := v.Of(c.Register)
	switch {
	case c.Means != "":
		return c.Means
	case value == nil:
		return fmt.Sprintf("register %d has no value", c.Address)
	}
	return fmt.Sprintf("register %d reads %g", c.Address, *value)
}

func (c Condition) registers() []drivers.Register {
	if c.Test != Contains {
		return []drivers.Register{c.Register}
	}
	words := make([]drivers.Register, c.Length)
	for i := range words {
		words[i] = drivers.Register{Address: c.Address + uint16(i), Input: c.Input, Optional: c.Optional}
	}
	return words
}

func (c Condition) holds(v drivers.Values) bool {
	value := v.Of(c.Register)
	switch c.Test {
	case Is:
		return v.Is(c.Register, c.Values...)
	case IsNot:
		return value != nil && !v.Is(c.Register, c.Values...)
	case Between:
		return v.Within(c.Register, c.Low, c.High)
	case AnyBit:
		return hasAnyBit(value, c.Bits)
	case Contains:
		text := c.text(v)
		return slices.ContainsFunc(c.Texts, func(part string) bool { return strings.Contains(text, part) })
	}
	return false
}

// text gives the characters in the condition's registers, two in each, up to the first register without a value.
func (c Condition) text(v drivers.Values) string {
	var text []byte
	for _, r := range c.registers() {
		word := v.Of(r)
		if word == nil {
			break
		}
		text = binary.BigEndian.AppendUint16(text, uint16(*word))
	}
	return string(text)
}

func hasAnyBit(value *float64, bits uint32) bool {
	return value != nil && uint32(int64(*value))&bits != 0
}

// isAmong reports whether a status is one of some values, or has any of some bits.
func isAmong(status *float64, values []float64, bits uint32) bool {
	if status == nil {
		return false
	}
	return slices.Contains(values, *status) || hasAnyBit(status, bits)
}
