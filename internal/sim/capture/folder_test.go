package capture

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"essd/internal/device/probe"
	"essd/internal/sim/capturefile"
	"essd/internal/sim/testbed"
)

func TestEveryCaptureReadsAsExpected(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("testdata/*.json")
	testbed.Must(t, err)
	if len(paths) == 0 {
		t.Fatal("got no capture, want some")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			file, err := capturefile.Load(path)
			testbed.Must(t, err)
			wantOnlyKnownKeys(t, path)
			if len(file.Expected) == 0 {
				t.Fatal("it expects nothing, want a battery or a meter")
			}
			found := replaying(t, file.Units).probe(slices.Sorted(maps.Keys(file.Units))...)
			for _, difference := range Differences(file.Expected, found) {
				t.Error(difference)
			}
			for _, listing := range found.SunSpec {
				testbed.WantEqual(t, "the serial number", listing.Serial, "")
			}
		})
	}
}

// wantOnlyKnownKeys refuses a misspelt key, whose figure would not be checked.
func wantOnlyKnownKeys(t *testing.T, path string) {
	t.Helper()
	content, err := os.ReadFile(path)
	testbed.Must(t, err)
	var document struct {
		Source   string
		Expected []capturefile.Expected
		Units    json.RawMessage
	}
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	testbed.Must(t, decoder.Decode(&document))
}

func TestDifferencesAreNamed(t *testing.T) {
	found := probe.Result{Meters: []probe.Meter{{Driver: probe.Driver{Name: "sunspec", Unit: 1}, PowerW: new(-900.0)}}}
	expected := []capturefile.Expected{
		{Kind: capturefile.Meters, Driver: "sunspec", PowerW: new(900.0), ImportWh: new(0.0)},
		{Kind: capturefile.Meters, Driver: "sunspec", Number: "2"},
		{Kind: capturefile.Batteries, Driver: "sunspec"},
	}
	const want = "meters: sunspec: power_w is -900, want 900\nmeters: sunspec: import_wh is unknown, want 0\n" +
		"meters: sunspec number 2 is not found\nbatteries: sunspec is not found"
	testbed.WantEqual(t, "differences", strings.Join(Differences(expected, found), "\n"), want)
}
