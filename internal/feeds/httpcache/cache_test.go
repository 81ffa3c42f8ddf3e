package httpcache

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

var noon = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

var errDown = errors.New("down")

// counter is a service whose data is the number of its fetches that succeeded.
type counter struct {
	// failure makes each fetch fail, unless it is nil.
	failure error
	// fetches has the time of each, in minutes after noon.
	fetches []int
}

func (c *counter) source() Source[int] {
	return Source[int]{
		Name:     "counter",
		Interval: 10 * time.Minute,
		Fetch: func(_ context.Context, now time.Time, known int) (int, error) {
			c.fetches = append(c.fetches, int(now.Sub(noon)/time.Minute))
			if c.failure != nil {
				return known, c.failure
			}
			return known + 1, nil
		},
	}
}

func (c *counter) wantFetches(t *testing.T, want ...int) {
	t.Helper()
	if !slices.Equal(c.fetches, want) {
		t.Errorf("got fetches at the minutes %v, want %v", c.fetches, want)
	}
}

// pollEachMinute polls from one minute after noon up to another. It opens the cache afresh each time, as after a restart.
func pollEachMinute(t *testing.T, dir string, source Source[int], from, until int) {
	t.Helper()
	for minute := from; minute < until; minute++ {
		_ = Open(dir, source).Poll(t.Context(), noon.Add(time.Duration(minute)*time.Minute)) // the tests look at the fetches
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

func TestTheDataAndTheIntervalOutlastARestart(t *testing.T) {
	dir := t.TempDir()
	service := &counter{}
	pollEachMinute(t, dir, service.source(), 0, 25)
	service.wantFetches(t, 0, 10, 20)
	if got := Open(dir, service.source()).Data(); got != 3 {
		t.Errorf("got the data %d, want 3", got)
	}
}

func TestThePauseAfterFailuresDoublesUpToAnHourAndEndsWithASuccess(t *testing.T) {
	dir := t.TempDir()
	service := &counter{failure: errDown}
	pollEachMinute(t, dir, service.source(), 0, 184)
	service.wantFetches(t, 0, 1, 3, 7, 15, 31, 63, 123, 183)
	wantText(t, Open(dir, service.source()).Failure(), "counter: down")

	service = &counter{}
	pollEachMinute(t, dir, service.source(), 184, 244)
	service.wantFetches(t, 243)
	if got := Open(dir, service.source()).Failure(); got != "" {
		t.Errorf("got the failure %q after a success, want none", got)
	}

	service = &counter{failure: errDown}
	pollEachMinute(t, dir, service.source(), 244, 255)
	service.wantFetches(t, 253, 254)
}

func TestASourceCanAskForALongerPauseAfterFailures(t *testing.T) {
	service := &counter{failure: errDown}
	source := service.source()
	source.MinBackoff = 6 * time.Minute
	pollEachMinute(t, t.TempDir(), source, 0, 27)
	service.wantFetches(t, 0, 6, 12, 18, 26)
}

func TestARateLimitIsKeptForAtMostADay(t *testing.T) {
	for name, c := range map[string]struct {
		limit       RateLimitError
		wantMinutes int
	}{
		"a length":             {RateLimitError{After: 3 * time.Hour}, 180},
		"an end":               {RateLimitError{After: time.Minute, Until: noon.Add(2 * time.Hour)}, 120},
		"an end that has gone": {RateLimitError{Until: noon.Add(-time.Hour)}, 60},
		"no time":              {RateLimitError{}, 60},
		"a second":             {RateLimitError{After: time.Second}, 1},
		"a year":               {RateLimitError{After: 365 * 24 * time.Hour}, 24 * 60},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			service := &counter{failure: &c.limit}
			pollEachMinute(t, dir, service.source(), 0, 1)
			pollEachMinute(t, dir, service.source(), c.wantMinutes-1, c.wantMinutes+1)
			service.wantFetches(t, 0, c.wantMinutes)
		})
	}
}

func TestNothingIsFetchedWhileNotDueOrBeforeTheClockIsSet(t *testing.T) {
	service := &counter{}
	source := service.source()
	testbed.Must(t, Open(t.TempDir(), source).Poll(t.Context(), time.Unix(60, 0)))
	source.Due = func(time.Time, int) bool { return false }
	testbed.Must(t, Open(t.TempDir(), source).Poll(t.Context(), noon))
	service.wantFetches(t)
}

func TestAPauseLeftByAClockThatRanAheadIsIgnored(t *testing.T) {
	const twoDays = 2 * 24 * 60
	dir := t.TempDir()
	service := &counter{}
	pollEachMinute(t, dir, service.source(), twoDays, twoDays+1)
	pollEachMinute(t, dir, service.source(), 0, 1)
	service.wantFetches(t, twoDays, 0)
}

func TestAnAttemptIsOnRecordBeforeItsFetchEnds(t *testing.T) {
	dir := t.TempDir()
	restarted := &counter{}
	crashing := restarted.source()
	crashing.Fetch = func(ctx context.Context, now time.Time, known int) (int, error) {
		return known, Open(dir, restarted.source()).Poll(ctx, now)
	}
	testbed.Must(t, Open(dir, crashing).Poll(t.Context(), noon))
	restarted.wantFetches(t)
}

func TestStoppingIsNoFailureOfTheService(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	service := &counter{failure: ctx.Err()}
	cache := Open(t.TempDir(), service.source())
	testbed.Must(t, cache.Poll(ctx, noon))
	if got := cache.Failure(); got != "" {
		t.Errorf("got the failure %q, want none", got)
	}
}

func TestOtherSettingsHaveACacheOfTheirOwn(t *testing.T) {
	dir := t.TempDir()
	source := new(counter).source()
	testbed.Must(t, Open(dir, source).Poll(t.Context(), noon))
	source.Identity = "another area"
	if got := Open(dir, source).Data(); got != 0 {
		t.Errorf("got the data %d, want none", got)
	}
}

// cacheFile is the name of a counter's file. Caches on disk are lost if it changes.
const cacheFile = "counter-e3b0c44298fc.json"

func TestAStoredCacheOpensWhole(t *testing.T) {
	path := testbed.File(t, cacheFile, `{"data":7,"not_before":"2026-03-10T12:05:00Z","failures":2,"trouble":"down"}`)
	service := &counter{failure: errDown}
	cache := Open(filepath.Dir(path), service.source())
	if got := cache.Data(); got != 7 {
		t.Errorf("got the data %d, want 7", got)
	}
	wantText(t, cache.Failure(), "counter: down")
	pollEachMinute(t, filepath.Dir(path), service.source(), 0, 10)
	service.wantFetches(t, 5, 9)
}

func TestNothingOfADamagedCacheIsUsed(t *testing.T) {
	path := testbed.File(t, cacheFile, `{"data":7,"failures":"many"}`)
	cache := Open(filepath.Dir(path), new(counter).source())
	wantText(t, cache.Failure(), "counter: cannot read its cache")
	if got := cache.Data(); got != 0 {
		t.Errorf("got the data %d, want none", got)
	}
}

func TestDataThatCannotBeWrittenIsKeptInMemory(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "feeds")
	cache := Open(dir, new(counter).source())
	testbed.Must(t, os.WriteFile(dir, nil, 0o600))
	err := cache.Poll(t.Context(), noon)
	wantText(t, fmt.Sprint(err), "counter: write its cache")
	if got := cache.Data(); got != 1 {
		t.Errorf("got the data %d, want 1", got)
	}
}
