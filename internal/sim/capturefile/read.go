package capturefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/tidwall/gjson"

	"essd/hil"
	"essd/internal/data/textfile"
)

// maxBytes is far more than every register of several units takes.
const maxBytes = 16 << 20

// Load reads the capture at a path, which may be in the UTF-16 that a redirection in PowerShell
// writes. Its errors name the path and the cause.
func Load(path string) (File, error) {
	file, err := textfile.Open(path, path, nil)
	if err != nil {
		return File{}, err
	}
	defer func() { _ = file.Close() }() // it was only read
	content, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return File{}, err
	}
	if len(content) > maxBytes {
		return File{}, fmt.Errorf("%s: it has more than %d bytes; check that this is the right file", path, maxBytes)
	}
	f, err := Parse(content)
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Parse reads a capture in UTF-8. It fails unless each unit has a register, and each register is
// given once. It skips keys that it does not know, except within "units".
func Parse(text []byte) (File, error) {
	var document struct {
		Source   string     `json:"source"`
		Expected []Expected `json:"expected"`
	}
	if err := json.Unmarshal(text, &document); err != nil {
		return File{}, explainJSON(err, text)
	}
	units, err := parseUnits(gjson.ParseBytes(text))
	if err != nil {
		return File{}, err
	}
	return File{Source: document.Source, Expected: document.Expected, Units: units}, nil
}

// explainJSON gives the decoder's error with a line, and without the names of Go's types.
func explainJSON(err error, text []byte) error {
	lineAt := func(offset int64) int { return 1 + bytes.Count(text[:min(int(offset), len(text))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: this is not JSON: %w", lineAt(syntax.Offset), err)
	}
	wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !ok:
		return err
	case wrongType.Field == "":
		return errors.New(`a capture is a JSON object with "units", as essd capture writes it`)
	}
	return fmt.Errorf("line %d: %s cannot be a JSON %s", lineAt(wrongType.Offset), wrongType.Field, wrongType.Value)
}

// member is a key of a JSON object, with its value.
type member struct {
	key   string
	value gjson.Result
}

// membersOf lists an object in order. It refuses a key that comes twice, of which a decoder would drop one.
func membersOf(object gjson.Result) ([]member, error) {
	if !object.IsObject() {
		return nil, errors.New("it must be a JSON object, in braces")
	}
	var members []member
	seen := map[string]bool{}
	for key, value := range object.ForEach {
		if seen[key.Str] {
			return nil, fmt.Errorf("%.40q is there twice", key.Str)
		}
		seen[key.Str] = true
		members = append(members, member{key: key.Str, value: value})
	}
	return members, nil
}

func parseUnits(document gjson.Result) (map[uint8]hil.Registers, error) {
	if !document.Get("units").Exists() {
		return nil, errors.New(`it has no "units"; a capture is what essd capture writes`)
	}
	if _, err := membersOf(document); err != nil {
		return nil, err
	}
	members, err := membersOf(document.Get("units"))
	if err != nil {
		return nil, fmt.Errorf("units: %w", err)
	}
	if len(members) == 0 {
		return nil, errors.New("units: there is none")
	}
	units := map[uint8]hil.Registers{}
	for _, m := range members {
		id, err := strconv.ParseUint(m.key, 10, 8)
		if err != nil {
			return nil, fmt.Errorf("units: %.40q is no unit id; they run from 0 to 255", m.key)
		}
		if _, seen := units[uint8(id)]; seen {
			return nil, fmt.Errorf("unit %d is there twice", id)
		}
		units[uint8(id)], err = parseUnit(m.value)
		if err != nil {
			return nil, fmt.Errorf("unit %d: %w", id, err)
		}
	}
	return units, nil
}

func parseUnit(unit gjson.Result) (hil.Registers, error) {
	members, err := membersOf(unit)
	if err != nil {
		return hil.Registers{}, err
	}
	var registers hil.Registers
	for _, m := range members {
		switch m.key {
		case "holding":
			registers.Holding, err = parseTable(m.value)
		case "input":
			registers.Input, err = parseTable(m.value)
		default:
			return hil.Registers{}, fmt.Errorf(`%.40q is no table of registers; write "holding" or "input"`, m.key)
		}
		if err != nil {
			return hil.Registers{}, fmt.Errorf("%s: %w", m.key, err)
		}
	}
	if len(registers.Holding)+len(registers.Input) == 0 {
		return hil.Registers{}, errors.New("it has no register")
	}
	return registers, nil
}

func parseTable(table gjson.Result) (map[uint16]uint16, error) {
	runs, err := membersOf(table)
	if err != nil {
		return nil, err
	}
	words := map[uint16]uint16{}
	for _, run := range runs {
		if err := addRun(words, run); err != nil {
			return nil, err
		}
	}
	return words, nil
}

func addRun(words map[uint16]uint16, run member) error {
	first, err := strconv.ParseUint(run.key, 10, 16)
	if err != nil {
		return fmt.Errorf("%.40q is no address; write a decimal number from 0 to 65535", run.key)
	}
	if !run.value.IsArray() {
		return fmt.Errorf("the run at %d must be a list of registers, in square brackets", first)
	}
	for i, value := range run.value.Array() {
		address := int(first) + i
		if address > math.MaxUint16 {
			return fmt.Errorf("the run at %d goes beyond address 65535", first)
		}
		word, err := strconv.ParseUint(value.Raw, 10, 16)
		if err != nil {
			return fmt.Errorf("register %d is %.40q; write a whole number from 0 to 65535, without quotes", address, value.Raw)
		}
		if _, seen := words[uint16(address)]; seen {
			return fmt.Errorf("register %d is in two runs", address)
		}
		words[uint16(address)] = uint16(word)
	}
	return nil
}
