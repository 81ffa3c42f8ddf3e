package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
)

// maxAmount is far above any real price or size, and well within what the solver can tell apart.
const maxAmount = 1e9

// boundedNumber is the value of a flag that refuses what is out of its range, or is no number.
type boundedNumber struct {
	value     *float64
	low, high float64
}

// numberFlag adds a flag that takes a number from low to high. Its default is the present value.
func numberFlag(cmd *cobra.Command, value *float64, name string, low, high float64, usage string) {
	cmd.Flags().Var(boundedNumber{value, low, high}, name, usage)
}

// givenNumber gives the value of a flag that [numberFlag] added, or nil if the user did not pass the flag.
func givenNumber(cmd *cobra.Command, name string, value float64) *float64 {
	if !cmd.Flags().Changed(name) {
		return nil
	}
	return &value
}

func (n boundedNumber) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	inRange := x >= n.low && x <= n.high // which NaN is not
	if err != nil || !inRange {
		return fmt.Errorf("write a number from %s to %s, with a decimal point if any", plainNumber(n.low), plainNumber(n.high))
	}
	*n.value = x
	return nil
}

func (n boundedNumber) String() string { return plainNumber(*n.value) }

func (boundedNumber) Type() string { return "number" }

func plainNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
