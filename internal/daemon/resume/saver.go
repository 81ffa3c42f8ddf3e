package resume

import (
	"encoding/json"
	"slices"
	"sync"
	"time"

	"essd/internal/daemon/clock"
	"essd/internal/daemon/community"
	"essd/internal/daemon/homeassistant"
	"essd/internal/daemon/meters"
	"essd/internal/daemon/override"
	"essd/internal/daemon/view"
	"essd/ledger"
)

// minSaveInterval spares the flash: between the ends of slots, a commit is asked for at most this often.
const minSaveInterval = time.Minute

// Owners are the parts of a daemon that each own a share of the [State]. A reload replaces none of them.
type Owners struct {
	Clock         *clock.Clock
	Meters        *meters.Set
	Orders        *override.Orders
	Members       *community.Members
	Memory        *Memory
	HomeAssistant *homeassistant.Publisher
	View          *view.Cache
}

// Saver gathers the state for each commit. It is safe for concurrent use.
//
// Each owner hands its share over together with the notes that record it, under its own lock. Only a
// step of the clock changes several shares at once, so that goes through the Saver, whose lock keeps
// it apart from a commit. That lock comes before any owner's, and is never held over I/O.
type Saver struct {
	owners Owners

	mu sync.Mutex
	// notes are those about the site as a whole.
	notes []ledger.Note
	// askedAt is when Due last asked for a commit.
	askedAt time.Time
}

// NewSaver makes the saver of some owners, none of which may be nil.
func NewSaver(owners Owners) *Saver { return &Saver{owners: owners} }

// ToStore returns the encoded [State], and hands over the notes that belong in the same transaction,
// oldest first. It returns the notes even if it fails to encode the state.
func (s *Saver) ToStore() ([]byte, []ledger.Note, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := s.owners
	counts, meterNotes := o.Meters.ToStore()
	orders, orderNotes := o.Orders.ToStore()
	state := State{
		Counts:    counts,
		Learnt:    o.Memory.toStore(),
		Comfort:   o.Members.ToStore(),
		Announced: o.HomeAssistant.Announced(),
		Charge:    o.View.Charge(),
		Orders:    orders,
		SavedAt:   o.Clock.Now().UTC(),
		Uptime:    o.Clock.Uptime(),
	}
	notes := slices.Concat(meterNotes, orderNotes, s.notes)
	slices.SortStableFunc(notes, func(a, b ledger.Note) int { return a.Time.Compare(b.Time) })
	s.notes = nil

	encoded, err := json.Marshal(state) // under the lock, since the tenants in counts are no copy
	return encoded, notes, err
}

// Due says whether to commit before the slot's end. It says so at most once a minute.
func (s *Saver) Due(now time.Time) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := s.owners
	unsaved := len(s.notes) > 0 || o.Meters.Unsaved() || o.Orders.Unsaved() || o.Members.Unsaved()
	if !unsaved || now.Sub(s.askedAt).Abs() < minSaveInterval {
		return false
	}
	s.askedAt = now
	return true
}

// Note has a text about the whole site recorded in the ledger, within a minute.
func (s *Saver) Note(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notes = append(s.notes, ledger.Note{Time: s.owners.Clock.Now(), Text: text})
}

// Retime carries the counters and any override over a step of the clock, and records the step. A
// commit has all of that or none.
func (s *Saver) Retime(step clock.Step) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.owners.Meters.Retime(step)
	s.owners.Orders.Retime(step)
	s.notes = append(s.notes, ledger.Note{Time: s.owners.Clock.Now(), Text: "the clock was set by " + step.String()})
}
