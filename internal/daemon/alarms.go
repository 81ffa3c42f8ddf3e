package daemon

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/telemetry"
)

// alarms is all that needs a person's attention, by subject. It logs when one begins and ends.
type alarms struct {
	now func() time.Time
	log zerolog.Logger

	mu      sync.Mutex
	raised  map[string]telemetry.Alarm
	changed bool
}

func newAlarms(o Options) *alarms {
	// A flapping device must not fill the journal.
	log := o.Log.Sample(&zerolog.BurstSampler{Burst: 30, Period: time.Minute})
	return &alarms{now: o.Now, log: log, raised: map[string]telemetry.Alarm{}, changed: true}
}

// set raises an alarm, or clears it if the message is empty.
func (a *alarms) set(subject, message string) {
	a.mu.Lock()
	old, raised := a.raised[subject]
	switch {
	case message == old.Message:
		a.mu.Unlock()
		return
	case message == "":
		delete(a.raised, subject)
	case raised:
		a.raised[subject] = telemetry.Alarm{Subject: subject, Message: message, Since: old.Since}
	default:
		a.raised[subject] = telemetry.Alarm{Subject: subject, Message: message, Since: a.now().UTC()}
	}
	a.changed = true
	a.mu.Unlock()

	if message == "" {
		a.log.Info().Str("alarm", subject).Msg("it is over")
	} else if !raised {
		a.log.Warn().Str("alarm", subject).Msg(message)
	}
}

// fail is set for an error, with what it means for the site.
func (a *alarms) fail(subject string, err error, meaning string) {
	if err == nil {
		a.set(subject, "")
	} else {
		a.set(subject, err.Error()+"; "+meaning)
	}
}

func (a *alarms) list() []telemetry.Alarm {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.SortedFunc(maps.Values(a.raised), func(x, y telemetry.Alarm) int { return strings.Compare(x.Subject, y.Subject) })
}

// takeChange says whether the list differs from when it last said so.
func (a *alarms) takeChange() (changed bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	changed, a.changed = a.changed, false
	return changed
}
