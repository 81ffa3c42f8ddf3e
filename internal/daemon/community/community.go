// Package community holds what a decision needs to know of the households besides their power: their
// credits and the month's peak, as last settled, and the comfort and bookings that they have chosen.
package community

import (
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"essd/controller"
	"essd/internal/billing/rental"
	"essd/internal/site"
	"essd/ledger"
	"essd/telemetry"
)

const maxAlpha = 1e9

// Members owns the standing of a site's households. The keeper of the accounts and the households
// write it, and the tick reads it, so the tick never needs the book. It is safe for concurrent use.
// The lock of the tenants may be taken under its own.
type Members struct {
	now func() time.Time
	// tenants is nil where the site shares by credits.
	tenants *rental.Tenants

	mu  sync.Mutex
	cfg *site.Config
	// credits has an entry for each configured household, and for no other.
	credits      map[string]ledger.Wh
	settledUntil time.Time
	// peak is that of the month which is being settled, and nextPeak that of the following one.
	peak, nextPeak controller.Peak
	// comfort is replaced and never changed, so that it can be stored without the lock.
	comfort map[string]*controller.Comfort
	unsaved bool
}

// New goes on from the stored comfort settings, which may be nil. Call [Members.Configure] next.
func New(comfort map[string]*controller.Comfort, tenants *rental.Tenants, now func() time.Time) *Members {
	return &Members{now: now, tenants: tenants, comfort: comfort}
}

// Configure sets the households, at the start and at each reload. Those that stay keep their credit.
func (m *Members) Configure(cfg *site.Config) {
	m.mu.Lock()
	defer m.mu.Unlock()
	credits := make(map[string]ledger.Wh, len(cfg.Households))
	for _, h := range cfg.Households {
		credits[h.ID] = m.credits[h.ID]
	}
	m.cfg = cfg
	m.credits = credits
}

// AddTo gives a snapshot the peak, and each of its households the credit and the comfort.
func (m *Members) AddTo(s *controller.Snapshot) {
	s.Peak = m.PeakAt(s.Time)
	m.mu.Lock()
	defer m.mu.Unlock()
	for i, h := range m.cfg.Households {
		s.Households[i].CreditKWh = float64(m.credits[h.ID]) / 1e3
		s.Households[i].Comfort = m.comfort[h.ID]
	}
}

// SetCredits takes each configured household's credit from accounts that are settled until a time,
// and returns those credits. The caller must not change the map.
func (m *Members) SetCredits(settledUntil time.Time, creditOf func(household string) ledger.Wh) map[string]ledger.Wh {
	m.mu.Lock()
	defer m.mu.Unlock()
	credits := make(map[string]ledger.Wh, len(m.credits))
	for id := range m.credits {
		credits[id] = creditOf(id)
	}
	m.credits = credits
	m.settledUntil = settledUntil
	return credits
}

// SettledUntil returns the time as of which the credits hold, or zero if no slot has been settled.
func (m *Members) SettledUntil() time.Time {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.settledUntil
}

// SetPeaks takes the peak import of the month that is being settled, and that of the next.
func (m *Members) SetPeaks(present, next controller.Peak) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.peak = present
	m.nextPeak = next
}

// PeakAt returns the peak import of the month in which a time lies. So a new month starts at once,
// before the last slot of the old one is settled.
func (m *Members) PeakAt(now time.Time) controller.Peak {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now.Before(m.peak.Until) {
		return m.peak
	}
	return m.nextPeak
}

// SetComfort replaces a household's configured flexibility or, if c is nil, goes back to that. It
// fails for values out of range, and for a household that is not configured.
func (m *Members) SetComfort(household string, c *controller.Comfort) error {
	if c != nil && !inRange(*c) {
		return errors.New("alpha must be above 0, and beta from 0 to 1")
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, configured := m.credits[household]; !configured {
		return fmt.Errorf("no household is called %q", household)
	}
	comfort := map[string]*controller.Comfort{}
	maps.Copy(comfort, m.comfort)
	if c == nil {
		delete(comfort, household)
	} else {
		comfort[household] = c
	}
	m.comfort = comfort
	m.unsaved = true
	return nil
}

// inRange is false for NaN too.
func inRange(c controller.Comfort) bool {
	alphaInRange := c.Alpha > 0 && c.Alpha <= maxAlpha
	betaInRange := c.Beta >= 0 && c.Beta <= 1
	return alphaInRange && betaInRange
}

// Comfort returns what a household has set in place of its configured flexibility, or nil.
func (m *Members) Comfort(household string) *controller.Comfort {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.comfort[household]
}

// Booking takes the capacity that a household rents for a day. It fails as [rental.Tenants.Book] does.
func (m *Members) Booking(household string, b telemetry.Booking) error {
	now := m.now()
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.tenants.Book(m.cfg, household, b, now); err != nil {
		return err
	}
	m.unsaved = true
	return nil
}

// Schedule takes the powers that a household wants of its virtual battery.
func (m *Members) Schedule(household string, s telemetry.Schedule) {
	m.tenants.Follow(household, s)
}

// Unsaved says whether a comfort setting or a booking waits to be stored.
func (m *Members) Unsaved() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.unsaved
}

// ToStore returns the comfort settings, which the caller must not change. From then on they and the
// bookings count as saved, so the caller must encode the tenants after this call.
func (m *Members) ToStore() map[string]*controller.Comfort {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.unsaved = false
	return m.comfort
}
