package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"essd/internal/data/sheet"
	"essd/internal/sim/testbed"
)

func TestAnInterruptDoesNotWaitForTheReading(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	stuck := make(chan struct{})
	defer close(stuck)
	o := Options{Notify: func(string) {
		cancel()
		<-stuck
	}}
	path := testbed.File(t, "f", withTimes(twoHours("1")))
	if err := Readings(ctx, io.Discard, []string{path}, o); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
}

func TestTooManyChannelsEndTheConversion(t *testing.T) {
	j := newJob(Options{Notify: func(string) {}})
	j.channels = make([]*channel, maxChannels)
	err := j.run(t.Context(), []string{testbed.File(t, "f", withTimes(twoHours("1")))}, nil)
	wantAll(t, fmt.Sprint(err), "the limit is 50000")
}

func TestAHeadOfEndlessTextIsRefused(t *testing.T) {
	row := strings.Repeat(strings.Repeat("a", 30_000)+",", 30) + "\n"
	bundle, err := sheet.Open(t.Context(), testbed.File(t, "f", strings.Repeat(row, 10)), nil)
	testbed.Must(t, err)
	_, err = readHead(bundle.Sheets[0])
	wantAll(t, fmt.Sprint(err), "f:10: the first rows have too much text")
	testbed.Must(t, bundle.Close())
}
