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
	value       *float64
	least, most float64
}

// numberFlag has the present value as its default.
func numberFlag(cmd *cobra.Command, value *float64, name string, least, most float64, usage string) {
	cmd.Flags().Var(boundedNumber{value, least, most}, name, usage)
}

func (n boundedNumber) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if within := x >= n.least && x <= n.most; err != nil || !within {
		return fmt.Errorf("write a number from %s to %s, with a decimal point if any", plainNumber(n.least), plainNumber(n.most))
	}
	*n.value = x
	return nil
}

func (n boundedNumber) String() string { return plainNumber(*n.value) }

func (boundedNumber) Type() string { return "number" }

func plainNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
