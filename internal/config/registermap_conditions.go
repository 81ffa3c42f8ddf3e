package config

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"unicode"

	"essd/drivers/mapped"
	"essd/internal/data/yamlfile"
)

// longestText is the most registers that a condition's text may span.
const longestText = 64

// readIdentity reads conditions by which `essd probe` knows a device, or rules it out. Only these may test a text.
func readIdentity(root *yamlfile.Section, key string) (conditions mapped.Conditions) {
	for _, s := range root.Items(key) {
		if s.Has("text") {
			conditions = append(conditions, readTextCondition(s))
		} else {
			conditions = append(conditions, readCondition(s))
		}
	}
	return conditions
}

func readTextCondition(s *yamlfile.Section) mapped.Condition {
	s.Require("length: 8")
	c := mapped.Condition{
		Register: readReading(s),
		Test:     mapped.Contains,
		Texts:    s.Texts("text", yamlfile.NotEmpty),
		Length:   s.Int("length", 1, 1, longestText),
		Means:    s.Text("means", "", checkOneLine),
	}
	if len(c.Texts) == 0 {
		s.Fail("text", "this lists nothing; write a part of the device's name")
	}
	if int(c.Address)+c.Length-1 > math.MaxUint16 {
		s.Fail("length", "the text would reach beyond the last register; shorten it")
	}
	return c
}

// readConditions reads the one condition, or the list of them, under a key.
func readConditions(parent *yamlfile.Section, key string) (conditions mapped.Conditions) {
	for _, s := range parent.Items(key) {
		conditions = append(conditions, readCondition(s))
	}
	return conditions
}

// readOneCondition gives nil if the key is not set.
func readOneCondition(parent *yamlfile.Section, key string) *mapped.Condition {
	s := parent.Child(key)
	if !parent.Has(key) {
		return nil
	}
	return new(readCondition(s))
}

// readCondition reads a register and the one test of its value.
func readCondition(s *yamlfile.Section) mapped.Condition {
	c := mapped.Condition{
		Register: readReading(s),
		Low:      yamlfile.Parsed(s, "from", -math.MaxFloat64, parseConstant),
		High:     yamlfile.Parsed(s, "to", math.MaxFloat64, parseConstant),
		Bits:     readBits(s, "bits"),
		Means:    s.Text("means", "", checkOneLine),
	}
	var tests []mapped.Test
	for _, test := range []mapped.Test{mapped.Is, mapped.IsNot} {
		values := readConstants(s, string(test))
		if len(values) > 0 {
			c.Values = values
			tests = append(tests, test)
		}
	}
	if s.Has("from") || s.Has("to") {
		tests = append(tests, mapped.Between)
	}
	if len(s.Values("bits")) > 0 {
		tests = append(tests, mapped.AnyBit)
	}
	s.Refuse("only a condition under identify or unless can test a text", "text", "length")
	if len(tests) != 1 {
		s.Fail("", "a condition has exactly one test; write is, is_not, bits, or from and to")
		return c
	}
	c.Test = tests[0]
	if c.Low > c.High {
		s.Fail("from", fmt.Sprintf("%g is above to, %g, so this could never hold; swap them", c.Low, c.High))
	}
	if c.Bits>>(16*c.Format.Words()) != 0 {
		s.Fail("bits", fmt.Sprintf("a register of type %s has only the bits 0 to 15; write type: uint32", c.Format))
	}
	return c
}

// checkOneLine accepts a text that can stand in an alarm or a log.
func checkOneLine(text string) error {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return errors.New("this has a line break or a control character; write one line")
	}
	return yamlfile.NotEmpty(text)
}
