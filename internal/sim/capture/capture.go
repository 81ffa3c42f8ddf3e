// Package capture reads the registers of the devices at a Modbus address, so that their owner can pass
// them on as a regression test. It only reads. [Run] takes a capture, which has no serial number and no
// network address, and [Differences] holds a probe's result against what a capture expects.
//
// A capture keeps what the drivers read of each device that is found, the SunSpec models that essd uses, and
// SolarEdge's and GoodWe's battery blocks. Of other SunSpec models it keeps only the headers, and it leaves out
// what the probe read while it tried other makes. Serial numbers, names that an owner can give and network
// addresses are set to zero, as is any copy of a serial number or of the URL's host.
package capture

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"essd/drivers"
	"essd/hil"
	"essd/internal/device/probe"
	"essd/internal/sim/capturefile"
)

// defaultUnit is where ranges are read if no unit is named and no device is recognised.
const defaultUnit = 1

// ErrNothing means that no device was recognised, and no register of a range could be read.
var ErrNothing = errors.New("there is nothing to capture")

// Request says what to capture.
type Request struct {
	// Units are the unit ids to try. Nil is each driver's usual ones.
	Units []uint8
	// Ranges are read besides what the drivers read. That is at each of Units or, without any, at each
	// unit that is recognised, or else at unit 1.
	Ranges []Range
	// Progress is called before each step, with a few words about it.
	Progress func(step string)
}

// Result is a capture, and what its owner should know about it.
type Result struct {
	File capturefile.File
	// Warnings say what is missing from the file. They may name the device's address.
	Warnings []string
}

// Run probes the address in o.URL, and keeps what the drivers of the devices that it finds have read. It
// adds whole SunSpec models, the blocks that are known of a make, and the ranges of the request. It then
// blanks what could identify the owner, and probes a replay of the rest to fill [capturefile.File.Expected].
//
// Run fails as [probe.Run] does, and with [ErrNothing].
func Run(ctx context.Context, o drivers.Options, request Request) (Result, error) {
	found, err := probe.Run(ctx, o, request.Units, request.Progress)
	if err != nil {
		return Result{}, err
	}
	r := newReader(ctx, o, request.Progress)
	r.keepAnswers(found)
	err = r.readFurther(found, request)
	if err != nil {
		return Result{}, err
	}
	if len(r.units) == 0 {
		return Result{Warnings: slices.Concat(found.Notes, r.warnings)}, ErrNothing
	}
	redact(r.units, found)
	result := Result{File: capturefile.File{Units: r.units}, Warnings: r.warnings}
	if found.Empty() {
		result.Warnings = append(result.Warnings, "essd recognises no device here, so the file expects nothing")
		return result, nil
	}
	replayed, err := probeReplay(ctx, result.File, request.Units)
	if err != nil {
		return Result{}, fmt.Errorf("check the capture: %w", err)
	}
	result.File.Expected = expectedOf(replayed)
	for _, difference := range Differences(withoutMeasurements(expectedOf(found)), replayed) {
		result.Warnings = append(result.Warnings, "the file does not read as the device does: "+difference)
	}
	return result, nil
}

// probeReplay probes a capture, which it serves on the loopback interface meanwhile. The values of a real
// device move between requests, so only this gives exactly those of the file.
func probeReplay(ctx context.Context, file capturefile.File, units []uint8) (probe.Result, error) {
	server, err := hil.Serve("tcp://127.0.0.1:0", hil.NewReplay(file.Units))
	if err != nil {
		return probe.Result{}, err
	}
	noPause := func(time.Duration) {}
	found, err := probe.Run(ctx, drivers.Options{URL: server.URL(), Sleep: noPause}, units, func(string) {})
	return found, errors.Join(err, server.Close())
}
