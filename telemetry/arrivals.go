package telemetry

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"
)

// These limits bound what a sender can make essd keep and show.
const (
	arrivalsPerTopic = 8
	maxStrayArrivals = 32
	maxKeysShown     = 40
)

// Arrival stands for the messages on one topic that have met the same fate. Of their values it
// holds only what the error for a reading's field quotes, and all of its texts are printable.
type Arrival struct {
	Topic string `json:"topic"`
	// Used says whether anything in the messages was used.
	Used bool `json:"used"`
	// Cause says why they, or some of their values, were not used. It is empty if there is nothing to say.
	Cause string `json:"cause,omitempty"`
	// Keys are those of the last message, as paths. The last is "..." if there are too many.
	Keys []string `json:"keys,omitempty"`
	// Count is zero for a meter's topic on which nothing has arrived.
	Count int       `json:"count"`
	Last  time.Time `json:"last,omitzero"`
}

// MeterArrivals lists what has arrived on each topic of a meter, since the last [Client.SetInputs].
func (c *Client) MeterArrivals(meter string) []Arrival {
	var all []Arrival
	for _, log := range c.routes.Load().meterLogs[meter] {
		arrivals := log.list()
		if len(arrivals) == 0 {
			arrivals = []Arrival{{Topic: printable(log.topic), Cause: "nothing has arrived on this topic"}}
		}
		all = append(all, arrivals...)
	}
	return all
}

// StrayArrivals lists the latest messages that were dropped and were for no meter, since the last [Client.SetInputs].
func (c *Client) StrayArrivals() []Arrival { return c.routes.Load().strays.list() }

// fate is what has become of a message.
type fate struct {
	used  bool
	cause string
}

func dropped(cause error) fate { return fate{cause: causeForLog(cause)} }

// arrivalLog counts messages by topic and fate. When it is full, it forgets the kind that has not come for longest.
type arrivalLog struct {
	// topic is empty in a log for any topic.
	topic string
	limit int

	mu      sync.Mutex
	entries []arrivalEntry
}

type arrivalEntry struct {
	fate
	// last is kept whole, so that its keys cost nothing until they are asked for.
	last  message
	count int
}

func (l *arrivalLog) add(m message, f fate) {
	if len(m.payload) > maxForeignBytes {
		m.payload = ""
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	entry := arrivalEntry{fate: f, last: m, count: 1}
	at := slices.IndexFunc(l.entries, func(e arrivalEntry) bool { return e.fate == f && e.last.topic == m.topic })
	if at >= 0 {
		entry.count += l.entries[at].count
		l.entries = slices.Delete(l.entries, at, at+1)
	} else if len(l.entries) == l.limit {
		l.entries = slices.Delete(l.entries, 0, 1)
	}
	l.entries = append(l.entries, entry)
}

func (l *arrivalLog) list() []Arrival {
	l.mu.Lock()
	entries := slices.Clone(l.entries)
	l.mu.Unlock()
	var arrivals []Arrival
	for _, e := range entries {
		arrivals = append(arrivals, Arrival{
			Topic: printable(e.last.topic),
			Used:  e.used,
			Cause: printableCause(e.cause),
			Keys:  keysOf(e.last.payload),
			Count: e.count,
			Last:  e.last.at,
		})
	}
	slices.SortFunc(arrivals, func(a, b Arrival) int { return strings.Compare(a.Topic+" "+a.Cause, b.Topic+" "+b.Cause) })
	return arrivals
}

// printableCause is printable for a text that may be longer than a topic.
func printableCause(cause string) string {
	words := strings.Fields(fmt.Sprintf("%.400s", cause))
	for i, word := range words {
		words[i] = printable(word)
	}
	return strings.Join(words, " ")
}

// keysOf lists the paths of a JSON object's values, and marks those that are null.
func keysOf(payload string) []string {
	if checkForeign(payload) != nil {
		return nil
	}
	keys := appendKeys(nil, "", gjson.Parse(payload))
	if len(keys) > maxKeysShown {
		keys[maxKeysShown] = "..."
	}
	return keys
}

// appendKeys stops at one more than maxKeysShown.
func appendKeys(keys []string, prefix string, object gjson.Result) []string {
	if !object.IsObject() {
		return keys
	}
	object.ForEach(func(key, value gjson.Result) bool {
		path := prefix + strings.ReplaceAll(key.Str, ".", `\.`)
		switch {
		case value.IsObject():
			keys = appendKeys(keys, path+".", value)
		case value.Type == gjson.Null:
			keys = append(keys, printable(path)+" (null)")
		default:
			keys = append(keys, printable(path))
		}
		return len(keys) <= maxKeysShown
	})
	return keys
}
