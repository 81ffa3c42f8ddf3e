package drivers

import (
	"cmp"
	"slices"
)

// Values are registers as [Conn.Fetch] read them. A register has no value if it was not read, or
// holds its format's mark for "missing". The zero Values has none.
type Values struct {
	dialect Dialect
	words   map[Register][]uint16
}

// Of gives the scaled value of the first of the registers that has one, or nil.
func (v Values) Of(registers ...Register) *float64 {
	for _, r := range registers {
		words, wasRead := v.words[r]
		if !wasRead {
			continue
		}
		counts, known := r.Format.Decode(v.dialect.inOrder(words))
		if known {
			return new(counts*cmp.Or(r.Scale, 1) + 0) // adding zero turns -0 into 0
		}
	}
	return nil
}

// Sum adds up the scaled values of registers. It gives nil unless there are some, and all have a value.
func (v Values) Sum(registers ...Register) (sum *float64) {
	for _, r := range registers {
		value := v.Of(r)
		if value == nil {
			return nil
		}
		if sum != nil {
			*value += *sum
		}
		sum = value
	}
	return sum
}

// WasRead reports whether the device gave a register at all, if only with the mark for "missing".
func (v Values) WasRead(r Register) bool {
	_, wasRead := v.words[r]
	return wasRead
}

// SumKnown adds up the registers that have a value, such as the solar inputs that are fitted. It
// gives nil if none has.
func (v Values) SumKnown(registers ...Register) *float64 {
	known := slices.DeleteFunc(slices.Clone(registers), func(r Register) bool { return v.Of(r) == nil })
	return v.Sum(known...)
}

// Words gives a register as it was on the wire, or nil if it was not read. It suits a part of a
// wider number, which has no mark for "missing".
func (v Values) Words(r Register) []uint16 { return slices.Clone(v.words[r]) }

// Is reports whether a register has one of some scaled values.
func (v Values) Is(r Register, values ...float64) bool {
	value := v.Of(r)
	return value != nil && slices.Contains(values, *value)
}

// Within reports whether a register has a scaled value from low to high, both included.
func (v Values) Within(r Register, low, high float64) bool {
	value := v.Of(r)
	return value != nil && *value >= low && *value <= high
}
