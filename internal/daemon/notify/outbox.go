package notify

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"
)

const (
	// maxWaiting is the length beyond which a queue drops events that later ones replace.
	maxWaiting = 100
	// maxEventsPerMessage leaves each event room for a sentence or two within ntfy's limit.
	maxEventsPerMessage = 16
	// A destination gets up to messageBurst messages at once, and one more for each messageInterval.
	// That is at most 149 a day, where ntfy.sh takes 250.
	messageBurst    = 5
	messageInterval = 10 * time.Minute
)

// outbox is all that a run leaves to the next about alarms. It is stored as JSON.
type outbox struct {
	Episodes episodes `json:"episodes"`
	// Queues has one for each destination, by its key.
	Queues map[string]*queue `json:"queues,omitempty"`
	// Running is true until a run ends in order. Crashes has the last starts that found it true.
	Running bool        `json:"running,omitempty"`
	Crashes []time.Time `json:"crashes,omitempty"`
}

// queue is what one destination has yet to take.
type queue struct {
	Events []event `json:"events,omitempty"`
	// Dropped counts the events that made room for later ones since the last message.
	Dropped int `json:"dropped,omitempty"`
	// Gathered is when the first of the events has waited long enough for others to join it.
	Gathered time.Time `json:"gathered,omitzero"`
	// Rested is when the destination has its whole burst of messages again.
	Rested time.Time `json:"rested,omitzero"`

	// sending is how many of the first events are in a message that is on its way.
	sending int
	retry   backoff
}

// readOutbox gives an empty outbox if the file is missing, and also with an error.
func readOutbox(path string) (*outbox, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return newOutbox(), nil
	}
	if err != nil {
		return newOutbox(), err
	}
	return decodeOutbox(text)
}

func newOutbox() *outbox {
	return &outbox{
		Episodes: episodes{Announced: map[string]*episode{}, Past: map[string]pastEpisode{}, pending: map[string]*episode{}},
		Queues:   map[string]*queue{},
	}
}

func decodeOutbox(text []byte) (*outbox, error) {
	box := newOutbox()
	if err := json.Unmarshal(text, box); err != nil {
		return newOutbox(), err
	}
	if !isWhole(box.Queues) || !isWhole(box.Episodes.Announced) || box.Episodes.Past == nil {
		return newOutbox(), errors.New("a part of it is null")
	}
	return box, nil
}

func isWhole[T any](m map[string]*T) bool {
	for _, value := range m {
		if value == nil {
			return false
		}
	}
	return m != nil
}

// add appends an event. A full queue never drops a subject's last event, so the destination learns how each alarm stands.
func (q *queue) add(e event, gathered time.Time) {
	if len(q.Events) == 0 {
		q.Gathered = gathered
	}
	q.Events = append(q.Events, e)
	for i := q.sending; i < len(q.Events) && len(q.Events) > maxWaiting; i++ {
		subject := q.Events[i].Subject
		if slices.ContainsFunc(q.Events[i+1:], func(later event) bool { return later.Subject == subject }) {
			q.Events = slices.Delete(q.Events, i, i+1)
			q.Dropped++
			i--
		}
	}
}

// forgiveClockStep shortens any wait that only a clock which was set back can explain.
func (q *queue) forgiveClockStep(now time.Time, gather time.Duration) {
	if q.Gathered.Sub(now) > gather {
		q.Gathered = now
	}
	if q.Rested.Sub(now) > messageBurst*messageInterval {
		q.Rested = now
	}
}

func (q *queue) isDue(now time.Time, uptime time.Duration) bool {
	hasAllowance := q.Rested.Sub(now) <= (messageBurst-1)*messageInterval
	return len(q.Events) > 0 && q.sending == 0 && !now.Before(q.Gathered) && hasAllowance && q.retry.isDue(uptime)
}

// markSent takes the events that were on their way out of the queue, and counts their message.
func (q *queue) markSent(dropped int, now time.Time) {
	q.Events = slices.Delete(q.Events, 0, q.sending)
	q.Dropped -= dropped
	if q.Rested.Before(now) {
		q.Rested = now
	}
	q.Rested = q.Rested.Add(messageInterval)
}
