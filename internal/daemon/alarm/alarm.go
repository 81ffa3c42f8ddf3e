// Package alarm keeps the list of all that needs a person's attention at a site. Start at [List].
package alarm

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"essd/telemetry"
)

// maxLogLinesPerMinute keeps a flapping device from filling the journal.
const maxLogLinesPerMinute = 30

// List has at most one alarm for each subject, and logs when one begins and ends. It is safe for concurrent use.
type List struct {
	now func() time.Time
	log zerolog.Logger

	mu      sync.Mutex
	raised  map[string]telemetry.Alarm
	changed bool
}

// NewList makes an empty list. That counts as a change, so that the alarms of an earlier run are replaced.
func NewList(now func() time.Time, log zerolog.Logger) *List {
	sampled := log.Sample(&zerolog.BurstSampler{Burst: maxLogLinesPerMinute, Period: time.Minute})
	return &List{now: now, log: sampled, raised: map[string]telemetry.Alarm{}, changed: true}
}

// Set raises a subject's alarm, or clears it if the message is empty. An alarm whose message changes keeps its start.
func (l *List) Set(subject, message string) {
	wasRaised := l.replace(subject, message)
	switch {
	case wasRaised && message == "":
		l.log.Info().Str("alarm", subject).Msg("it is over")
	case !wasRaised && message != "":
		l.log.Warn().Str("alarm", subject).Msg(message)
	}
}

// replace is the part of Set that needs the lock, which is not held while the log is written.
func (l *List) replace(subject, message string) (wasRaised bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	old, wasRaised := l.raised[subject]
	switch {
	case message == old.Message:
		return wasRaised
	case message == "":
		delete(l.raised, subject)
	case wasRaised:
		l.raised[subject] = telemetry.Alarm{Subject: subject, Message: message, Since: old.Since}
	default:
		l.raised[subject] = telemetry.Alarm{Subject: subject, Message: message, Since: l.now().UTC()}
	}
	l.changed = true
	return wasRaised
}

// SetError raises a subject's alarm with an error and its consequence for the site, or clears it if the error is nil.
func (l *List) SetError(subject string, err error, consequence string) {
	if err == nil {
		l.Set(subject, "")
		return
	}
	l.Set(subject, err.Error()+"; "+consequence)
}

// All returns the alarms in the order of their subjects. The slice is never nil.
func (l *List) All() []telemetry.Alarm {
	l.mu.Lock()
	defer l.mu.Unlock()
	all := slices.AppendSeq([]telemetry.Alarm{}, maps.Values(l.raised))
	slices.SortFunc(all, func(a, b telemetry.Alarm) int { return strings.Compare(a.Subject, b.Subject) })
	return all
}

// TakeChange says whether the list has changed since the last call.
func (l *List) TakeChange() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	changed := l.changed
	l.changed = false
	return changed
}
