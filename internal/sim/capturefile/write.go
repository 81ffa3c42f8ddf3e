package capturefile

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"essd/hil"
)

// Write writes the capture as JSON, with a line for each expected device and for each run of registers.
func (f File) Write(w io.Writer) error {
	source, err := json.Marshal(f.Source)
	if err != nil {
		return err
	}
	var expected []string
	for _, e := range f.Expected {
		line, err := json.Marshal(e)
		if err != nil {
			return err
		}
		expected = append(expected, string(line))
	}
	var units []string
	for _, id := range slices.Sorted(maps.Keys(f.Units)) {
		units = append(units, fmt.Sprintf(`"%d": %s`, id, unitJSON(f.Units[id])))
	}
	members := []string{
		`"source": ` + string(source),
		`"expected": ` + enclose("[", expected, "]"),
		`"units": ` + enclose("{", units, "}"),
	}
	_, err = fmt.Fprintln(w, enclose("{", members, "}"))
	return err
}

func unitJSON(registers hil.Registers) string {
	var tables []string
	if len(registers.Holding) > 0 {
		tables = append(tables, `"holding": `+tableJSON(registers.Holding))
	}
	if len(registers.Input) > 0 {
		tables = append(tables, `"input": `+tableJSON(registers.Input))
	}
	return enclose("{", tables, "}")
}

func tableJSON(words map[uint16]uint16) string {
	var lines []string
	for _, run := range Runs(words) {
		var values []string
		for _, word := range run.Words {
			values = append(values, strconv.Itoa(int(word)))
		}
		lines = append(lines, fmt.Sprintf(`"%d": [%s]`, run.First, strings.Join(values, ",")))
	}
	return enclose("{", lines, "}")
}

// enclose puts items between brackets, each indented on lines of its own.
func enclose(opening string, items []string, closing string) string {
	if len(items) == 0 {
		return opening + closing
	}
	body := "\n" + strings.Join(items, ",\n")
	return opening + strings.ReplaceAll(body, "\n", "\n  ") + "\n" + closing
}

// Run is registers at consecutive addresses.
type Run struct {
	First uint16
	Words []uint16
}

// Runs splits a table of registers at its gaps, in the order of the addresses.
func Runs(words map[uint16]uint16) []Run {
	var runs []Run
	next := -1
	for _, address := range slices.Sorted(maps.Keys(words)) {
		if int(address) != next {
			runs = append(runs, Run{First: address})
		}
		last := &runs[len(runs)-1]
		last.Words = append(last.Words, words[address])
		next = int(address) + 1
	}
	return runs
}
