package settlement

import (
	"fmt"
	"time"

	"essd/internal/billing/counter"
	"essd/ledger"
)

// waitingNotes is what has happened to the counters since the last commit. A meter has at most one
// note of each kind in it, so a flood of bad readings cannot make it grow, and none is dropped.
type waitingNotes struct {
	notes []waitingNote
	// index finds the note of an event that may repeat.
	index map[eventKey]int
	// unsaved means that the state should not wait for the slot's end to be stored.
	unsaved bool
}

type waitingNote struct {
	ledger.Note
	// repeats counts the further events of its kind, and repeatedWh their energy.
	repeats    int
	repeatedWh int64
}

type eventKey struct {
	meter   string
	verdict counter.Verdict
	outward bool
}

// add notes something of which a meter is the subject.
func (w *waitingNotes) add(now time.Time, m *Meter, what string, event *ledger.Event) {
	note := ledger.Note{Time: now, Text: m.title + " " + what, Event: event}
	if m.kind == householdMeter {
		note.Households = []string{m.name}
	} else if m.host != "" {
		note.Households = []string{m.host}
	}
	w.notes = append(w.notes, waitingNote{Note: note})
	w.unsaved = true
}

func (w *waitingNotes) addEvent(now time.Time, m *Meter, e counter.Event) {
	if e.Verdict == counter.CaughtUp {
		return // its energy is marked estimated, like that of any gap
	}
	key := eventKey{m.name, e.Verdict, e.Outward}
	if at, found := w.index[key]; found {
		w.notes[at].repeats++
		w.notes[at].repeatedWh += e.Wh
		return
	}
	w.index = orEmpty(w.index)
	w.index[key] = len(w.notes)
	event := &ledger.Event{Kind: ledger.MeterCorrected, Wh: ledger.Wh(e.Wh)}
	if e.Verdict == counter.Replaced {
		event.Kind = ledger.MeterReplaced
	}
	w.add(now, m, describe(m, e), event)
}

// describe says what a meter has done, in words that follow its title.
func describe(m *Meter, e counter.Event) string {
	name := m.counterName(e.Outward)
	move := fmt.Sprintf("its %s counter went from %.3f to %.3f kWh", name, e.FromWh/1e3, e.ToWh/1e3)
	kWh := float64(e.Wh) / 1e3
	since := e.Since.UTC().Format(time.RFC3339)
	switch e.Verdict {
	case counter.TakenBack:
		return fmt.Sprintf("has contradicted its jump at %s, so %.3f kWh are taken back: %s", since, kWh, move)
	case counter.Restored:
		return fmt.Sprintf("has confirmed its jump at %s after all, so %.3f kWh are counted again: %s", since, kWh, move)
	case counter.Rebased:
		return "has contradicted its first reading; counting on from the later ones: " + move
	case counter.Returned:
		return fmt.Sprintf("has gone back to the series that it left at %s, which counts in place of the other: %s", since, move)
	default:
		return "was reset or replaced; counting on from its new reading: " + move
	}
}

func (m *Meter) counterName(outward bool) string {
	switch {
	case m.kind == batteryMeter && outward:
		return "discharge"
	case m.kind == batteryMeter:
		return "charge"
	case outward:
		return "export"
	}
	return "import"
}

// take hands the notes over, to be stored.
func (w *waitingNotes) take() (notes []ledger.Note) {
	for _, n := range w.notes {
		if n.repeats > 0 {
			n.Text += fmt.Sprintf("; further times: %d", n.repeats)
		}
		if n.repeatedWh > 0 {
			n.Text += fmt.Sprintf(", with %.3f kWh", float64(n.repeatedWh)/1e3)
		}
		notes = append(notes, n.Note)
	}
	*w = waitingNotes{}
	return notes
}

// dropTakeBacks gives up, with a note, a meter's take-backs of slots before the oldest that can still be corrected.
func (c *Counts) dropTakeBacks(m *counter.Meter, name string, oldestSlot time.Time) {
	wh := m.DropRetractedBefore(oldestSlot)
	if wh == 0 {
		return
	}
	subject := c.byName[name]
	if subject == nil {
		subject = &Meter{name: name, title: meterTitle(name)}
	}
	kWh := float64(wh) / 1e3
	what := fmt.Sprintf("has counted %.3f kWh too much in slots that are compacted; correct the bills with `essd ledger adjust`", kWh)
	c.notes.add(c.now(), subject, what, &ledger.Event{Kind: ledger.MeterCorrected, Wh: ledger.Wh(wh)})
}

// dropOldTakeBacks is dropTakeBacks for all meters but the grid's.
func (c *Counts) dropOldTakeBacks(oldestSlot time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for m, role := range c.siteMeters() {
		c.dropTakeBacks(m, role.name, oldestSlot)
	}
}
