package notify

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"essd/internal/daemon/alarm"
	"essd/internal/format/locale"
)

const (
	// maxAlarmBytes bounds an alarm's text, which may list every household.
	maxAlarmBytes = 1000
	// maxTitleBytes keeps a title, once it is encoded, within a header's line and ntfy's 1 kB.
	maxTitleBytes = 200
	// maxMailBytes is room for every event of a message in full.
	maxMailBytes = 64 << 10
	timeLayout   = "2006-01-02 15:04 MST"
)

// report is one message about alarms.
type report struct {
	site string
	zone *time.Location
	// date is when it is sent.
	date   time.Time
	events []event
	// dropped counts the earlier events that a full queue has left out.
	dropped int
	// active lists the subjects of all alarms that have not ended.
	active []string
	isTest bool
}

// id is the same for each attempt to send the same events.
func (r report) id() string {
	parts := []string{r.site}
	if r.isTest {
		parts = append(parts, r.date.Format(time.RFC3339Nano))
	}
	for _, e := range r.events {
		parts = append(parts, e.Subject, string(e.State), e.Time.UTC().Format(time.RFC3339Nano))
	}
	return digest(parts...)
}

func digest(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return hex.EncodeToString(sum[:16])
}

// subjects lists the alarms whose last event in the report is a certain change.
func (r report) subjects(state change) (subjects []string) {
	for i, e := range r.events {
		isLast := !slices.ContainsFunc(r.events[i+1:], func(later event) bool { return later.Subject == e.Subject })
		if isLast && e.State == state {
			subjects = append(subjects, e.Subject)
		}
	}
	return subjects
}

func (r report) title() string {
	if r.isTest {
		return r.site + ": test"
	}
	var parts []string
	if subjects := r.subjects(began); len(subjects) > 0 {
		parts = append(parts, "alarm: "+strings.Join(subjects, ", "))
	}
	if subjects := r.subjects(ended); len(subjects) > 0 {
		parts = append(parts, "ended: "+strings.Join(subjects, ", "))
	}
	return r.site + ": " + strings.Join(parts, "; ")
}

// text words the report within a number of bytes. Each event has an equal share of them, so none is left out.
func (r report) text(maxBytes int) string {
	if r.isTest {
		return "This is a test from `essd notify test`. The notifications of " + r.site + " reach you."
	}
	const gap = "\n\n"
	summary := shorten(r.summary(), maxBytes/8)
	share := (maxBytes-len(summary))/len(r.events) - len(gap)
	var paragraphs []string
	for _, e := range r.events {
		paragraphs = append(paragraphs, shorten(r.paragraph(e), share))
	}
	return strings.Join(append(paragraphs, summary), gap)
}

func (r report) paragraph(e event) string {
	subject := oneLine(e.Subject)
	since := e.Since.In(r.zone).Format(timeLayout)
	if e.State == ended {
		return fmt.Sprintf("Ended: %s, at %s. It began at %s.\nIt said: %s", subject, e.Time.In(r.zone).Format(timeLayout), since, oneLine(e.Message))
	}
	return fmt.Sprintf("Alarm: %s, since %s.\n%s\nWhat to do: %s", subject, since, oneLine(e.Message), alarm.Remedy(e.Subject, locale.English()))
}

func (r report) summary() string {
	summary := "Alarms now: " + cmp.Or(oneLine(strings.Join(r.active, ", ")), "none") + "."
	if r.dropped > 0 {
		return fmt.Sprintf("Earlier changes that were dropped, since too many waited: %d. The log has them.\n%s", r.dropped, summary)
	}
	return summary
}

// oneLine puts a space in place of each line break or other control character.
func oneLine(text string) string {
	isBreak := func(r rune) bool { return unicode.IsControl(r) || unicode.IsSpace(r) }
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), isBreak), " ")
}

// headerText makes a text fit for a header: one short line, with nothing that a reader would take for an encoded word.
func headerText(text string) string {
	return shorten(strings.ReplaceAll(oneLine(text), "=?", "= ?"), maxTitleBytes)
}

// shorten cuts a text that has more than maxBytes, between two characters, and marks the cut.
func shorten(text string, maxBytes int) string {
	const mark = "…"
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes-len(mark)], "") + mark
}
