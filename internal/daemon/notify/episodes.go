package notify

import (
	"maps"
	"slices"
	"time"

	"essd/telemetry"
)

const (
	// longestEndDelay bounds the wait before the end of an alarm that keeps returning.
	longestEndDelay = 6 * time.Hour
	// calmAfter is how long an alarm must stay away for its next episode to count as a first one.
	calmAfter = 24 * time.Hour
	// startGrace is the time that a new run has to find an earlier run's alarm again, beyond any warm-up.
	startGrace = 15 * time.Minute
)

// change is what has happened to an alarm. The values are stored and published, and must not change.
type change string

const (
	began change = "began"
	ended change = "ended"
)

// event is the begin or the end of an alarm.
type event struct {
	Subject string `json:"subject"`
	State   change `json:"state"`
	// Since is when the alarm began, and Time is when it began or ended.
	Since time.Time `json:"since"`
	Time  time.Time `json:"time"`
	// Message is the alarm's text when its begin was announced.
	Message string `json:"message"`
}

// episode is an alarm from its begin to its end, across any short gaps in between.
type episode struct {
	Since   time.Time `json:"since"`
	Message string    `json:"message"`
	// Returns counts the episodes before this one that followed each other within calmAfter.
	Returns int `json:"returns,omitempty"`

	// raisedFor is the sum of the times for which the alarm has stood.
	raisedFor time.Duration
	// clearSince is zero while the alarm stands. clearFor is the time since then, by the uptime.
	clearSince time.Time
	clearFor   time.Duration
	// seen is false for an episode of an earlier run, until this run has raised its alarm.
	seen bool
}

// pastEpisode is what is remembered of a subject's last episode.
type pastEpisode struct {
	Ended   time.Time `json:"ended"`
	Returns int       `json:"returns,omitempty"`
}

// episodes turns the list of alarms, which may flicker, into few events. The maps are by subject.
type episodes struct {
	// Announced has the episodes whose begin has been an event, and whose end has not.
	Announced map[string]*episode    `json:"announced,omitempty"`
	Past      map[string]pastEpisode `json:"past,omitempty"`
	// pending has those that are still too short to announce. They are not stored, so a blip writes nothing.
	pending map[string]*episode
}

// observation is the site's alarms at one tick.
type observation struct {
	alarms []telemetry.Alarm
	now    time.Time
	// elapsed is the time since the tick before.
	elapsed time.Duration
	// warmups is [Options.Warmups].
	warmups map[string]time.Duration
}

// observe takes a tick's alarms, and gives the events that have become due.
func (e *episodes) observe(o observation, delay time.Duration) []event {
	for _, a := range o.alarms {
		if e.Announced[a.Subject] == nil && e.pending[a.Subject] == nil {
			e.pending[a.Subject] = &episode{Since: a.Since}
		}
	}
	return append(e.endAnnounced(o, delay), e.announcePending(o, delay)...)
}

func (e *episodes) announcePending(o observation, delay time.Duration) (events []event) {
	for _, subject := range slices.Sorted(maps.Keys(e.pending)) {
		ep := e.pending[subject]
		message := ep.follow(subject, o)
		if ep.clearFor >= delay {
			delete(e.pending, subject)
		}
		// A run in a restart loop may not last for the delay.
		isDue := ep.raisedFor >= delay || subject == restartAlarm
		if message == "" || !isDue {
			continue
		}
		ep.Message = shorten(message, maxAlarmBytes)
		if past, found := e.Past[subject]; found && o.now.Sub(past.Ended) < calmAfter {
			ep.Returns = past.Returns + 1
		}
		delete(e.pending, subject)
		delete(e.Past, subject)
		e.Announced[subject] = ep
		events = append(events, ep.beginEvent(subject))
	}
	return events
}

func (e *episodes) endAnnounced(o observation, delay time.Duration) (events []event) {
	for _, subject := range e.active() {
		ep := e.Announced[subject]
		ep.follow(subject, o)
		if ep.clearFor < ep.endDelay(delay, o.warmups[subject]) {
			continue
		}
		delete(e.Announced, subject)
		e.Past[subject] = pastEpisode{Ended: o.now, Returns: ep.Returns}
		events = append(events, event{Subject: subject, State: ended, Since: ep.Since, Time: ep.clearSince, Message: ep.Message})
	}
	return events
}

// active lists the subjects of the announced episodes, in order.
func (e *episodes) active() []string { return slices.Sorted(maps.Keys(e.Announced)) }

// follow counts the time since the last tick, and gives the alarm's text, which is empty unless it stands.
func (ep *episode) follow(subject string, o observation) string {
	at := slices.IndexFunc(o.alarms, func(a telemetry.Alarm) bool { return a.Subject == subject })
	wasClear := !ep.clearSince.IsZero()
	switch {
	case at >= 0:
		if ep.seen && !wasClear {
			ep.raisedFor += o.elapsed
		}
		ep.seen = true
		ep.clearSince = time.Time{}
		ep.clearFor = 0
		return o.alarms[at].Message
	case wasClear:
		ep.clearFor += o.elapsed
	default:
		ep.clearSince = o.now
	}
	return ""
}

// endDelay is how long the alarm must stay away for the episode to end.
func (ep *episode) endDelay(delay, warmup time.Duration) time.Duration {
	wait := doubled(delay, ep.Returns, longestEndDelay)
	if !ep.seen {
		return max(wait, warmup+startGrace)
	}
	return wait
}

func (ep *episode) beginEvent(subject string) event {
	return event{Subject: subject, State: began, Since: ep.Since, Time: ep.Since, Message: ep.Message}
}
