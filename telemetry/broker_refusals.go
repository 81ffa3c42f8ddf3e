package telemetry

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/rs/zerolog"
)

// refusalsPerUser bounds the record of one user for each reason, and its lines in the log each minute.
// So no user can push out another's refusals, nor can chatter push out a flood.
const refusalsPerUser = 16

// RefusalKind is what the embedded broker did not accept.
type RefusalKind string

// The kinds of refusal.
const (
	// RefusedLogin is a client that did not get in.
	RefusedLogin RefusalKind = "login"
	// RefusedConnection is a client that was hung up on after it had got in.
	RefusedConnection RefusalKind = "connection"
	// RefusedMessage is a message that was dropped. Most firmware sends many that essd has no use for.
	RefusedMessage RefusalKind = "message"
	// RefusedWill is a last will that will not be published.
	RefusedWill RefusalKind = "will"
	// RefusedSubscription is a subscription that was granted, but brings nothing.
	RefusedSubscription RefusalKind = "subscription"
)

// Refusal is something that the embedded broker has refused or dropped, once or many times. It holds
// no password and no payload, and all of its texts are printable.
type Refusal struct {
	Kind RefusalKind `json:"kind"`
	// User is the account, which for a household is its id. It is empty for a client that named none.
	User string `json:"user,omitempty"`
	// From is the client's host.
	From string `json:"from"`
	// Topic is that of the message, will or subscription, shortened if it is long.
	Topic  string    `json:"topic,omitempty"`
	Cause  string    `json:"cause"`
	Remedy string    `json:"remedy"`
	Count  int       `json:"count"`
	Last   time.Time `json:"last"`
}

// String gives the refusal as one line, without its user, count and time.
func (r Refusal) String() string {
	what := string(r.Kind)
	if r.Topic != "" {
		what += " on " + r.Topic
	}
	return fmt.Sprintf("%s a %s from %s: %s; %s", r.Kind.verb(), what, r.From, r.Cause, r.Remedy)
}

func (k RefusalKind) verb() string {
	switch k {
	case RefusedLogin:
		return "refused"
	case RefusedConnection:
		return "ended"
	case RefusedSubscription:
		return "delivers nothing to"
	default:
		return "dropped"
	}
}

// Refusals lists what the broker has refused or dropped since it started, by user, kind and reason.
// It keeps the last 16 for each user and reason.
func (b *Broker) Refusals() []Refusal { return b.access.refusals.list() }

// refusalRecord keeps refusals, and logs each when it is new.
type refusalRecord struct {
	now func() time.Time
	log zerolog.Logger

	mu     sync.Mutex
	groups map[refusalKey]*refusalGroup
}

type refusalKey struct {
	user string
	kind RefusalKind
	// remedy stands for the reason, since a cause may quote an error.
	remedy string
}

// refusalGroup has the refusals of one user and reason, with the most recent last.
type refusalGroup struct {
	refusals []Refusal
	log      zerolog.Logger
}

func newRefusalRecord(now func() time.Time, log zerolog.Logger) *refusalRecord {
	return &refusalRecord{now: now, log: log, groups: map[refusalKey]*refusalGroup{}}
}

// add counts a refusal. user must be an account's name or empty, which bounds the record.
func (rec *refusalRecord) add(why reason, user, host, topic string) {
	r := Refusal{
		Kind: why.kind, User: user, From: host, Topic: printable(topic),
		Cause: why.cause, Remedy: why.remedy, Count: 1, Last: rec.now(),
	}
	rec.mu.Lock()
	defer rec.mu.Unlock()
	key := refusalKey{r.User, r.Kind, r.Remedy}
	group := rec.groups[key]
	if group == nil {
		group = &refusalGroup{log: perMinute(rec.log, refusalsPerUser)}
		rec.groups[key] = group
	}
	i := slices.IndexFunc(group.refusals, func(earlier Refusal) bool {
		return earlier.From == r.From && earlier.Topic == r.Topic && earlier.Cause == r.Cause
	})
	if i >= 0 {
		r.Count += group.refusals[i].Count
		group.refusals = append(slices.Delete(group.refusals, i, i+1), r)
		return
	}
	isFull := len(group.refusals) == refusalsPerUser
	if isFull {
		group.refusals = slices.Delete(group.refusals, 0, 1)
	}
	group.refusals = append(group.refusals, r)
	group.logNew(r, isFull)
}

// logNew logs a refusal that is not in the record. Firmware that sends on more topics than the record
// holds would seem new for ever, so those lines are for debugging only.
func (g *refusalGroup) logNew(r Refusal, recordIsFull bool) {
	level := zerolog.InfoLevel
	switch {
	case r.Kind == RefusedLogin, r.Kind == RefusedConnection:
		level = zerolog.WarnLevel
	case recordIsFull:
		level = zerolog.DebugLevel
	}
	fields := g.log.With().Str("user", r.User).Str("from", r.From)
	if r.Topic != "" {
		fields = fields.Str("topic", r.Topic)
	}
	log := fields.Logger()
	message := fmt.Sprintf("the broker %s a %s", r.Kind.verb(), r.Kind)
	if r.Kind == RefusedLogin {
		message = "refused an MQTT client"
	}
	log.WithLevel(level).Str("cause", r.Cause).Str("remedy", r.Remedy).Msg(message)
}

func (rec *refusalRecord) list() []Refusal {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	keys := slices.SortedFunc(maps.Keys(rec.groups), func(a, b refusalKey) int {
		return cmp.Or(cmp.Compare(a.user, b.user), cmp.Compare(a.kind, b.kind), cmp.Compare(a.remedy, b.remedy))
	})
	var all []Refusal
	for _, key := range keys {
		all = append(all, rec.groups[key].refusals...)
	}
	return all
}

// printable shortens a client's text, and replaces what could control a terminal.
func printable(text string) string {
	short := fmt.Sprintf("%.120s", text)
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return unicode.ReplacementChar
		}
		return r
	}, short)
}
