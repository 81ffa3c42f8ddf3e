package capturefile

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"essd/hil"
	"essd/internal/sim/testbed"
)

const sample = `{"note": "unknown keys are skipped",
"expected": [{"kind": "meters", "driver": "sunspec", "number": "2", "power_w": -1.5}],
"units": {"1": {"holding": {"10": [1, 2], "12": [3], "65535": [65535]}, "input": {"10": [4]}}}}`

func TestBothTablesAreReadAlsoFromUTF16(t *testing.T) {
	want := File{
		Expected: []Expected{{Kind: Meters, Driver: "sunspec", Number: "2", PowerW: new(-1.5)}},
		Units: map[uint8]hil.Registers{
			1: {Holding: map[uint16]uint16{10: 1, 11: 2, 12: 3, 65535: 65535}, Input: map[uint16]uint16{10: 4}},
		},
	}
	wide := []byte{0xFF, 0xFE}
	for _, char := range utf16.Encode([]rune(sample)) {
		wide = append(wide, byte(char), byte(char>>8))
	}
	for _, content := range []string{sample, string(wide)} {
		got, err := Load(testbed.File(t, "capture.json", content))
		testbed.Must(t, err)
		testbed.WantEqual(t, "the difference", cmp.Diff(want, got), "")
	}
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	holding := func(runs string) string { return `{"units": {"1": {"holding": ` + runs + `}}}` }
	for content, want := range map[string]string{
		"":                                    "line 1: this is not JSON",
		"{\n\"units\": {\n,":                  "line 3: this is not JSON",
		"[]":                                  "a capture is a JSON object",
		"null":                                `it has no "units"`,
		`{"units": []}`:                       "units: it must be a JSON object",
		`{"units": {}}`:                       "units: there is none",
		`{"units": {}, "units": {}}`:          `"units" is there twice`,
		`{"units": {"256": {}}}`:              `"256" is no unit id`,
		`{"units": {"1": {}}}`:                "unit 1: it has no register",
		`{"units": {"1": {"coils": {}}}}`:     `"coils" is no table`,
		`{"expected": [{"soc": "half"}]}`:     "expected.soc cannot be a JSON string",
		holding(`{"0x10": [1]}`):              `"0x10" is no address`,
		holding(`{"65535": [1, 2]}`):          "goes beyond address 65535",
		holding(`{"5": 1}`):                   "must be a list",
		holding(`{"5": [1, 65536]}`):          `register 6 is "65536"`,
		holding(`{"5": [-1]}`):                `register 5 is "-1"`,
		holding(`{"5": [1.5]}`):               `register 5 is "1.5"`,
		holding(`{"5": [null]}`):              `register 5 is "null"`,
		holding(`{"5": [1, 2], "6": [2]}`):    "register 6 is in two runs",
		holding(`{"5": [1], "5": [2]}`):       `"5" is there twice`,
		holding(`{"5": [1]}}, "01": {"x": 1`): "unit 1 is there twice",
	} {
		_, err := Parse([]byte(content))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", content, err, want)
		}
	}
}

func FuzzWhatIsReadIsWrittenAndReadAlike(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(`{"source": "a\n\"b", "units": {"0": {"input": {"0": [0], "7": []}}}}`))
	f.Fuzz(func(t *testing.T, content []byte) {
		first, err := Parse(content)
		if err != nil {
			return
		}
		var written bytes.Buffer
		testbed.Must(t, first.Write(&written))
		second, err := Parse(written.Bytes())
		testbed.Must(t, err)
		testbed.WantEqual(t, "the difference", cmp.Diff(first, second, cmpopts.EquateEmpty()), "")
	})
}
