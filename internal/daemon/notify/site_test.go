package notify

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/internal/config"
	"essd/internal/daemon/alarm"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

const baseConfig = `site: {id: elm, timezone: Europe/Berlin, currency: EUR}
state_dir: .
tariff: {import_price: 0.3, export_price: 0.1}
invoices:
  issuer: {name: Bürgerenergie, address: [Street 1]}
households:
  - {id: flat1, name: Flat 1, address: [Street 1], email: flat1@example.org}
  - {id: flat2, name: Flat 2, address: [Street 2], email: flat2@example.org, language: de}
`

// testSite runs a notifier on a clock of its own.
type testSite struct {
	t      *testing.T
	dir    string
	cfg    *site.Config
	clock  testbed.Clock
	uptime testbed.Clock
	log    testbed.Log
	// tick is the time between two ticks.
	tick time.Duration

	alarms   *alarm.List
	books    books
	notifier *Notifier
}

// books is a real ledger, as the keeper of the accounts lends it.
type books struct {
	store *ledger.Store
	book  *ledger.Book
}

func (b *books) Journal() ledger.Journal { return b.store.Journal() }

func (b *books) Issue(_ context.Context, batch ledger.Batch) error {
	return b.store.Issue(b.book, batch)
}

// newSite has the value of `notifications`, and is not started.
func newSite(t *testing.T, notifications string) *testSite {
	t.Helper()
	s := &testSite{t: t, dir: t.TempDir(), tick: 10 * time.Second}
	s.configure(notifications)
	t.Cleanup(s.crash)
	return s
}

// hookSite is a running site with one webhook, of the format json.
func hookSite(t *testing.T) (*testSite, *hookServer) {
	t.Helper()
	hook := newHookServer(t)
	s := newSite(t, hookSection(hook))
	s.start()
	return s, hook
}

func hookSection(hooks ...*hookServer) string {
	var items []string
	for i, hook := range hooks {
		items = append(items, fmt.Sprintf("{id: hook%d, format: json, url: '%s'}", i+1, hook.url))
	}
	return "{alarms: {webhooks: [" + strings.Join(items, ", ") + "]}}"
}

// configure replaces pairs of old and new text in the configuration, and reloads a notifier that is running.
func (s *testSite) configure(notifications string, changes ...string) {
	s.t.Helper()
	text := baseConfig
	if notifications != "" {
		text += "notifications: " + notifications + "\n"
	}
	text = strings.NewReplacer(changes...).Replace(text)
	cfg, err := config.Parse(filepath.Join(s.dir, "site.yaml"), []byte(text), config.ForBilling)
	testbed.Must(s.t, err)
	s.cfg = cfg
	if s.notifier != nil {
		s.notifier.Configure(cfg)
	}
}

func (s *testSite) start() {
	s.t.Helper()
	var err error
	s.books.store, s.books.book, _, err = ledger.Open(s.cfg.LedgerPath(), s.cfg.Rules())
	testbed.Must(s.t, err)
	booted := s.uptime.Now()
	s.alarms = alarm.NewList(s.clock.Now, zerolog.Nop())
	s.notifier = Open(s.cfg, Options{
		Alarms: s.alarms, Ledger: &s.books, Now: s.clock.Now, Log: zerolog.New(&s.log),
		Warmups: map[string]time.Duration{"counters": 3 * time.Hour},
		Uptime:  func() time.Duration { return s.uptime.Now().Sub(booted) },
	})
}

func (s *testSite) stop() {
	s.notifier.Close()
	s.crash()
}

// crash ends a run, and lets it store nothing more.
func (s *testSite) crash() {
	if s.notifier == nil {
		return
	}
	s.notifier.jobs.cancel()
	s.notifier.jobs.running.Wait()
	s.notifier = nil
	testbed.Must(s.t, s.books.store.Close())
}

// run ticks for a time, and after each tick waits for what that has started.
func (s *testSite) run(d time.Duration) {
	for range d / s.tick {
		s.tickOnce()
		s.notifier.jobs.running.Wait()
	}
}

func (s *testSite) tickOnce() {
	s.clock.Sleep(s.tick)
	s.uptime.Sleep(s.tick)
	s.notifier.Tick()
}

// raiseFor has an alarm stand for one time, and be away for another.
func (s *testSite) raiseFor(subject string, raised, away time.Duration) {
	s.alarms.Set(subject, "it is broken")
	s.run(raised)
	s.alarms.Set(subject, "")
	s.run(away)
}

func (s *testSite) alarm(subject string) string {
	for _, a := range s.alarms.All() {
		if a.Subject == subject {
			return a.Message
		}
	}
	return ""
}

func wantText(t *testing.T, what, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("%s: got %q, want it to have %q", what, got, part)
		}
	}
}

func wantNoText(t *testing.T, what, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(got, part) {
			t.Errorf("%s: got %q, want it without %q", what, got, part)
		}
	}
}

func wantAtMost(t *testing.T, what string, got, most int) {
	t.Helper()
	if got > most {
		t.Errorf("%s: got %d, want at most %d", what, got, most)
	}
}
