// Package httpcache keeps data from a service on the internet up to date. It caches on disk, so a restart
// or an outage costs nothing that was known, and never asks more often than the service allows.
package httpcache

import (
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
	// A service that fails is asked again after a pause that doubles.
	firstPause, longestPause = time.Minute, time.Hour
	// maxWait bounds a pause that a service asks for, or that a wrong clock has left in the cache.
	maxWait = 24 * time.Hour
	// earliestYear tells a clock that has not been set.
	earliestYear = 2020
)

// Source is a service, with the kind of data that it gives.
type Source[Data any] struct {
	// Name is for people. Identity tells its cache from that of other settings, and holds no secret.
	Name, Identity string
	// Interval is the least time between two fetches, and MinPause that after one that failed.
	Interval, MinPause time.Duration
	// Due says whether there is anything to ask for. Nil is always.
	Due func(now time.Time, known Data) bool
	// Fetch gives new data, and must not change the old. With an error, it gives what it has so far.
	Fetch func(ctx context.Context, now time.Time, known Data) (Data, error)
}

// Feed is a source with its cache. It is safe for concurrent use, and its data is never waited for.
type Feed[Data any] struct {
	Source[Data]
	path    string
	polling sync.Mutex
	state   atomic.Pointer[state[Data]]
}

// state is what is cached.
type state[Data any] struct {
	Data      Data      `json:"data"`
	NotBefore time.Time `json:"not_before"`
	Failures  int       `json:"failures,omitempty"`
	Trouble   string    `json:"trouble,omitempty"`
}

// Open reads a source's cache in a directory, and neither writes nor fetches. It does without a cache that is damaged.
func Open[Data any](dir string, source Source[Data]) *Feed[Data] {
	digest := sha256.Sum256([]byte(source.Identity))
	f, s := &Feed[Data]{Source: source, path: filepath.Join(dir, fmt.Sprintf("%s-%x.json", source.Name, digest[:6]))}, new(state[Data])
	text, err := os.ReadFile(f.path)
	if err == nil {
		err = json.Unmarshal(text, s)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s = &state[Data]{Trouble: "cannot read its cache: " + err.Error()}
	}
	f.state.Store(s)
	return f
}

// Data is the latest. It must not be changed.
func (f *Feed[Data]) Data() Data { return f.state.Load().Data }

// Failure is why the last fetch failed, or empty.
func (f *Feed[Data]) Failure() string {
	if trouble := f.state.Load().Trouble; trouble != "" {
		return f.Name + ": " + trouble
	}
	return ""
}

// Poll fetches if that is due and allowed. It gives what went wrong this time.
func (f *Feed[Data]) Poll(ctx context.Context, now time.Time) error {
	f.polling.Lock()
	defer f.polling.Unlock()
	s := *f.state.Load()
	if wait := s.NotBefore.Sub(now); now.Year() < earliestYear || wait > 0 && wait <= maxWait || f.Due != nil && !f.Due(now, s.Data) {
		return nil
	}
	// The attempt goes on record first, so that a daemon that keeps crashing does not keep asking.
	s.NotBefore = now.Add(max(min(firstPause<<min(s.Failures, 10), longestPause), f.MinPause))
	_ = f.store(s) // the second write will say so

	var err error
	s.Data, err = f.Fetch(ctx, now, s.Data)
	switch limit, limited := errors.AsType[*RateLimitError](err); {
	case err == nil:
		s.NotBefore, s.Failures, s.Trouble = now.Add(f.Interval), 0, ""
	case ctx.Err() != nil:
		return f.store(s)
	case limited:
		s.NotBefore = now.Add(min(max(limit.wait(now), s.NotBefore.Sub(now)), maxWait))
		fallthrough
	default:
		s.Failures, s.Trouble = s.Failures+1, err.Error()
	}
	if err = errors.Join(err, f.store(s)); err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	return nil
}

// store keeps the state in memory even if the disk fails.
func (f *Feed[Data]) store(s state[Data]) error {
	f.state.Store(&s)
	text, err := json.Marshal(s)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(f.path), 0o750)
	}
	if err == nil {
		err = atomicfile.Replace(f.path, text, 0o600)
	}
	if err != nil {
		return fmt.Errorf("write its cache: %w", err)
	}
	return nil
}
