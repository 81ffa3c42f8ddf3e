package main

import (
	"bytes"
	"context"
	"encoding/json"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"essd/hil"
	"essd/internal/device/probe"
	"essd/internal/sim/capture"
	"essd/internal/sim/capturefile"
	"essd/internal/sim/testbed"
)

// replay runs the built program on a capture until the end of the test, and gives its address.
func replay(t *testing.T, path string) (url string) {
	t.Helper()
	url = "tcp://" + testbed.FreeAddress(t)
	var log testbed.Log
	cmd := exec.CommandContext(t.Context(), built(t), "hil", "--replay", path, "--url", url)
	cmd.Stderr = &log
	testbed.Must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // it has been killed
	testbed.Eventually(t, "the capture is served", func() bool { return log.Has("serving a capture") })
	return url
}

func TestRealDevicesReadAsExpected(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob(filepath.Join(testbed.Reference(t, "data/captures"), "*.json"))
	testbed.Must(t, err)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			file, err := capturefile.Load(path)
			testbed.Must(t, err)
			stdout, err := exec.Command(built(t), "probe", replay(t, path), "--json").Output()
			testbed.Must(t, err)
			var found probe.Result
			testbed.Must(t, json.Unmarshal(stdout, &found))
			for _, difference := range capture.Differences(file.Expected, found) {
				t.Error(difference)
			}
		})
	}
}

func TestACaptureHasNoAddressAndSaysWhatARangeMayHold(t *testing.T) {
	t.Parallel()
	_, url := serveBattery(t, hil.BatterySpec{CapacityWh: 1e4, InitialSoC: 0.5, ChargeEfficiency: 1, DischargeEfficiency: 1})
	stdout, stderr := essd(t, 0, "capture", url, "--holding", "40000-40001")
	wantText(t, "the file", stdout, `"kind":"batteries","driver":"sunspec","unit":1,"soc":0.5`)
	wantNoText(t, "the file", stdout, strings.TrimPrefix(url, "tcp://"))
	wantText(t, "the warning", stderr, "does not know what the ranges that you named hold")
}

func TestAStoppedCaptureWritesNothing(t *testing.T) {
	t.Parallel()
	mute, err := net.Listen("tcp", "127.0.0.1:0")
	testbed.Must(t, err)
	defer func() { _ = mute.Close() }()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() {
		conn, err := mute.Accept()
		if err == nil {
			stop()
			_ = conn.Close()
		}
	}()
	var stdout bytes.Buffer
	var stderr testbed.Log
	code := execute(ctx, []string{"capture", "tcp://" + mute.Addr().String()}, &stdout, &stderr)
	testbed.WantEqual(t, "the exit code", code, exitFailure)
	testbed.WantEqual(t, "stdout", stdout.String(), "")
	wantText(t, "stderr", stderr.String(), "stopped; nothing was written")
}

func TestABadCaptureOrRangeIsAWrongCall(t *testing.T) {
	_, stderr := essd(t, exitUsage, "hil", "--replay", testbed.File(t, "bad.json", `{"units": {"1": {"holding": {"5": [-1]}}}}`))
	wantText(t, "a bad file", stderr, "bad.json: unit 1: holding: register 5")
	_, stderr = essd(t, exitUsage, "capture", "tcp://127.0.0.1:1", "--input", "9-1")
	wantText(t, "a bad range", stderr, `--input "9-1": "9-1" ends before it starts`)
}
