package drivers

import (
	"cmp"
	"fmt"
	"slices"
)

// Register is one value in a device's table. Addresses are those on the wire, which count from 0.
type Register struct {
	Address uint16
	Format  Format
	// Input registers are read with function 4, the others with function 3.
	Input bool
	// Scale is the value of one count, with the sign that turns the device's direction into essd's. Zero is 1.
	Scale float64
	// Optional registers are unknown, and no error, where the device refuses them.
	Optional bool
	// Fixed registers, such as ratings, are read once for each connection.
	Fixed bool
}

// end gives the address after the register's last word.
func (r Register) end() int { return int(r.Address) + r.Format.Words() }

func (r Register) readFunction() function {
	if r.Input {
		return readInput
	}
	return readHolding
}

// inOrder turns the device's word order into high word first, or back.
func (d Dialect) inOrder(words []uint16) []uint16 {
	words = slices.Clone(words)
	if d.LowWordFirst {
		slices.Reverse(words)
	}
	return words
}

// encode gives the words to write for a value in essd's unit, in the device's order.
func (d Dialect) encode(r Register, value float64) ([]uint16, error) {
	words, fits := r.Format.Encode(value / cmp.Or(r.Scale, 1))
	if !fits {
		return nil, fmt.Errorf("register %d cannot hold %g", r.Address, value)
	}
	return d.inOrder(words), nil
}
