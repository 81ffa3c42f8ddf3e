// Package httpcache keeps data from a service on the internet up to date. It caches on disk, so a restart
// or an outage costs nothing that was known, and never asks more often than the service allows.
//
// Start at [Open], which makes a [Cache] for a [Source]. Call [Cache.Poll] regularly, and read
// [Cache.Data] at any time. A source makes its requests with [Get], which keeps tokens out of errors.
package httpcache

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"essd/internal/atomicfile"
)

const (
	// The pause after a failure starts at firstBackoff, and doubles with each further one up to maxBackoff.
	firstBackoff = time.Minute
	maxBackoff   = time.Hour
	// maxWait bounds a pause that a service asks for, or that a wrong clock has left in the cache.
	maxWait = 24 * time.Hour
	// maxErrorRunes bounds an error, which may quote a service.
	maxErrorRunes = 700
)

// ClockIsSet says whether now can be the real time. A gateway without a clock battery starts in the past.
func ClockIsSet(now time.Time) bool { return now.Year() >= 2020 }

// Source is a service, with the kind of data that it gives.
type Source[Data any] struct {
	// Name starts the name of the cache's file. It also starts each error, unless there is a Label.
	Name, Label string
	// Identity tells this source's cache from that of other settings. It must hold no secret.
	Identity string
	// Interval is the least time from a fetch that succeeded to the next.
	Interval time.Duration
	// MinBackoff is the least time from a fetch that failed to the next.
	MinBackoff time.Duration
	// Due says whether there is anything to ask for. Nil means always.
	Due func(now time.Time, known Data) bool
	// Fetch gives new data, and must not change the old. With an error, it gives what it has so far.
	// The error is logged and stored, so it must hold no secret; see [Redact].
	Fetch func(ctx context.Context, now time.Time, known Data) (Data, error)
}

// Cache holds the latest data of a source, in memory and in a file. It is safe for concurrent use, and
// only [Cache.Poll] ever waits.
type Cache[Data any] struct {
	source  Source[Data]
	path    string
	polling sync.Mutex
	state   atomic.Pointer[state[Data]]
}

// state is the content of a cache's file.
type state[Data any] struct {
	Data Data `json:"data"`
	// NotBefore is the earliest time for the next fetch.
	NotBefore time.Time `json:"not_before"`
	// Failures counts the fetches that have failed since the last success.
	Failures  int    `json:"failures,omitempty"`
	LastError string `json:"trouble,omitempty"`
}

// Open reads a source's cache from a directory, and neither writes nor fetches. If the file is damaged,
// the cache starts empty, and [Cache.Failure] says so.
func Open[Data any](dir string, source Source[Data]) *Cache[Data] {
	digest := sha256.Sum256([]byte(source.Identity))
	name := fmt.Sprintf("%s-%x.json", source.Name, digest[:6])
	c := &Cache[Data]{source: source, path: filepath.Join(dir, name)}
	s, err := c.load()
	if err != nil {
		s = state[Data]{LastError: "cannot read its cache: " + err.Error()}
	}
	c.state.Store(&s)
	return c
}

// Data gives the latest data, which the caller must not change.
func (c *Cache[Data]) Data() Data { return c.state.Load().Data }

// Failure gives the source's name and why its last fetch failed. It is empty if that fetch succeeded.
func (c *Cache[Data]) Failure() string {
	lastError := c.state.Load().LastError
	if lastError == "" {
		return ""
	}
	return c.label() + ": " + lastError
}

func (c *Cache[Data]) label() string { return cmp.Or(c.source.Label, c.source.Name) }

// Poll fetches if a fetch is due and allowed, and otherwise does nothing. It gives an error if this
// fetch failed, or if the cache's file cannot be written.
func (c *Cache[Data]) Poll(ctx context.Context, now time.Time) error {
	c.polling.Lock()
	defer c.polling.Unlock()
	s := *c.state.Load()
	if !c.shouldFetch(s, now) {
		return nil
	}
	// The attempt goes on record first, so that a daemon that keeps crashing does not keep asking.
	pause := c.backoff(s.Failures)
	s.NotBefore = now.Add(pause)
	_ = c.store(s) // if the disk fails, the second write will say so

	var fetchErr error
	s.Data, fetchErr = c.source.Fetch(ctx, now, s.Data)
	switch {
	case fetchErr == nil:
		s.NotBefore = now.Add(c.source.Interval)
		s.Failures = 0
		s.LastError = ""
	case ctx.Err() != nil: // essd is stopping, which is no failure of the service
		return c.store(s)
	default:
		if limit, limited := errors.AsType[*RateLimitError](fetchErr); limited {
			pause = max(pause, limit.wait(now))
			s.NotBefore = now.Add(min(pause, maxWait))
		}
		s.Failures++
		s.LastError = plainLine(fetchErr.Error(), maxErrorRunes)
		fetchErr = rewordedError{text: s.LastError, cause: fetchErr}
	}
	storeErr := c.store(s)
	if err := errors.Join(fetchErr, storeErr); err != nil {
		return fmt.Errorf("%s: %w", c.label(), err)
	}
	return nil
}

func (c *Cache[Data]) shouldFetch(s state[Data], now time.Time) bool {
	if !ClockIsSet(now) {
		return false
	}
	wait := s.NotBefore.Sub(now)
	if wait > 0 && wait <= maxWait {
		return false
	}
	return c.source.Due == nil || c.source.Due(now, s.Data)
}

// backoff gives the pause after a fetch that fails, when so many have failed before it.
func (c *Cache[Data]) backoff(earlierFailures int) time.Duration {
	const maxDoublings = 10 // which reach maxBackoff, and cannot overflow
	doubled := firstBackoff << min(earlierFailures, maxDoublings)
	return max(min(doubled, maxBackoff), c.source.MinBackoff)
}

// load reads the cache's file. Where there is none yet, it gives the zero state.
func (c *Cache[Data]) load() (state[Data], error) {
	var s state[Data]
	text, err := os.ReadFile(c.path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	if err != nil {
		return s, err
	}
	err = json.Unmarshal(text, &s)
	return s, err
}

// store keeps the state in memory even if the disk fails.
func (c *Cache[Data]) store(s state[Data]) error {
	c.state.Store(&s)
	if err := c.write(s); err != nil {
		return fmt.Errorf("write its cache: %w", err)
	}
	return nil
}

func (c *Cache[Data]) write(s state[Data]) error {
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(c.path), 0o750); err != nil {
		return err
	}
	return atomicfile.Replace(c.path, text, 0o600)
}
