package ledger

import (
	"fmt"
	"strings"
	"time"
)

// EventKind says what a [Note] records, so that a statement can say it in the household's language.
type EventKind string

// The kinds of event. Their names are stored.
const (
	// Adjusted is a manual correction by Amount.
	Adjusted EventKind = "adjusted"
	// InvoiceDiffers is a difference of Amount from the supplier's invoice. From and Until are set if it went by kWh.
	InvoiceDiffers EventKind = "invoice_differs"
	// CreditGiven is a gift of Wh.
	CreditGiven EventKind = "credit_given"
	// ClosedEarly is the close of a period before its end.
	ClosedEarly EventKind = "closed_early"
	// Rerated means that the time between From and Until was priced again.
	Rerated EventKind = "rerated"
	// TruedUp means that the time between From and Until was corrected from official readings.
	TruedUp EventKind = "trued_up"
	// SwitchedToAtUse and SwitchedToAtClose are changes of the rule of settlement.
	SwitchedToAtUse   EventKind = "switched_to_at_use"
	SwitchedToAtClose EventKind = "switched_to_at_close"
	// MeterReplaced means that a meter was reset or replaced.
	MeterReplaced EventKind = "meter_replaced"
	// MeterCorrected means that a meter has contradicted a reading of its own.
	MeterCorrected EventKind = "meter_corrected"
)

// eventTexts say what happened without naming anybody.
var eventTexts = map[EventKind]string{
	Adjusted:          "a manual correction was booked",
	InvoiceDiffers:    "a difference from the supplier's invoice was booked",
	CreditGiven:       "credit was given from one account to another",
	ClosedEarly:       "the period was closed early",
	Rerated:           "an earlier time was priced again",
	TruedUp:           "an earlier time was corrected from official readings",
	SwitchedToAtUse:   "from here on, credit is energy in the battery, and what is drawn beyond it is bought at once",
	SwitchedToAtClose: "from here on, credit may go negative and is settled when the period closes",
	MeterReplaced:     "the meter was reset or replaced",
	MeterCorrected:    "the meter has contradicted one of its readings",
}

// Event is what a [Note] says, in parts. A field that its kind does not use is zero.
type Event struct {
	Kind   EventKind `json:"kind"`
	Amount Money     `json:"amount_millionths,omitempty"`
	Wh     Wh        `json:"wh,omitempty"`
	From   time.Time `json:"from,omitzero"`
	Until  time.Time `json:"until,omitzero"`
	// Reason is what the operator gave. On a statement it is empty unless that household may read it.
	Reason string `json:"reason,omitempty"`
	// Private means that the note's text or reason may be about single households. Statements then say only what
	// kind of thing happened, and only that of Subject has the reason and the figures.
	Private bool   `json:"private,omitempty"`
	Subject string `json:"subject,omitempty"`
}

// Record makes the note of an event that concerns some households. what says it in full, for the operator.
// The event gets the warrant's reason, and is not private if the warrant discloses it.
func (w Warrant) Record(event Event, what string, households ...string) Note {
	event.Reason = w.Reason
	event.Private = event.Private && !w.Disclose
	event.From = event.From.UTC().Truncate(time.Second)
	event.Until = event.Until.UTC().Truncate(time.Second)
	note := w.Note(what, households...)
	note.Event = &event
	return note
}

// eachReader visits the households that a note concerns, each with the note as it may read it.
func (n Note) eachReader(visit func(household string, read Note)) {
	if n.Event == nil {
		n.Event = n.eventFromText()
	}
	for _, id := range n.Households {
		visit(id, n.readBy(id))
	}
}

// readBy is the note as one of the households that it concerns may read it. It goes by the note's event alone.
func (n Note) readBy(household string) Note {
	event := n.Event
	if event == nil {
		return Note{Time: n.Time, Text: n.Text}
	}
	shown := *event
	shown.Private, shown.Subject = false, ""
	switch {
	case !event.Private:
		return Note{Time: n.Time, Text: n.Text, Event: &shown}
	case event.Subject == household:
		return Note{Time: n.Time, Text: n.textWithoutOther(household), Event: &shown}
	default:
		return Note{Time: n.Time, Text: eventTexts[event.Kind], Event: &Event{Kind: event.Kind, From: event.From, Until: event.Until}}
	}
}

// textWithoutOther is the text of a manual entry's note for its subject. Where such an entry is between two
// accounts, what was done ends with the other's id.
func (n Note) textWithoutOther(subject string) string {
	what, audit, manual := strings.Cut(n.Text, enteredBy)
	if !manual || strings.HasSuffix(what, allOthers) {
		return n.Text
	}
	other := ""
	for _, id := range n.Households {
		if id != subject && len(id) > len(other) && strings.HasSuffix(what, " "+id) {
			other = id
		}
	}
	if other == "" {
		return n.Text
	}
	return strings.TrimSuffix(what, other) + "another account" + enteredBy + audit
}

// eventFromText recognises, in a note from before format 6, the manual entries whose text names a household.
// It gives nil for any other note.
func (n Note) eventFromText() *Event {
	what, audit, manual := strings.Cut(n.Text, enteredBy)
	if !manual {
		return nil
	}
	_, reason, _ := strings.Cut(audit, ": ")
	verbs := []struct {
		text string
		kind EventKind
	}{{"pays", Adjusted}, {"is paid", Adjusted}, {"gives", CreditGiven}}
	for _, id := range n.Households {
		for _, verb := range verbs {
			if strings.HasPrefix(what, fmt.Sprintf("%s %s ", id, verb.text)) {
				return &Event{Kind: verb.kind, Reason: reason, Private: true, Subject: id}
			}
		}
	}
	return nil
}

func (w *encoder) event(e Event) {
	w.text(string(e.Kind))
	w.put(int64(e.Amount), int64(e.Wh), mark(e.Private))
	w.time(e.From)
	w.time(e.Until)
	w.text(e.Reason)
	w.text(e.Subject)
}

func (d *decoder) event() *Event {
	e := &Event{Kind: EventKind(d.text())}
	e.Amount = Money(d.next())
	e.Wh = Wh(d.next())
	e.Private = d.count(1) == 1
	e.From = d.time()
	e.Until = d.time()
	e.Reason = d.text()
	e.Subject = d.text()
	return e
}
