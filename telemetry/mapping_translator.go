package telemetry

import (
	"math"
	"slices"
	"time"
)

// translator applies a [Mapping] to one meter's messages, in order.
type translator struct {
	*Mapping
	// samples has the last value of each term that has had one.
	samples map[*Term]sample
	// holds has the last state of each condition whose field has come.
	holds map[Condition]bool
}

// sample is a value of a term.
type sample struct {
	value float64
	at    time.Time // zero for a retained message, whose age is unknown
	// unused means that the value has not been in a reading yet.
	unused bool
}

func newTranslator(m *Mapping) *translator {
	return &translator{Mapping: m, samples: map[*Term]sample{}, holds: map[Condition]bool{}}
}

// translate gives the reading that a message completes, if it does. A retained message never does.
func (t *translator) translate(m message) (r Reading, complete bool, err error) {
	if err := checkForeign(m.payload); err != nil {
		return Reading{}, false, err
	}
	t.recordConditions(m)
	r.Offline = t.saysOffline(m)
	r.PowerW, r.PhaseW = t.readPower(m)
	r.ImportWh, r.ExportWh = t.readCounters(m)
	if value, found := m.field(t.Time); found {
		r.Time = timeOf(value)
	}
	saysSomething := r.Offline || r.hasMeasurement()
	if m.retained || !saysSomething {
		return Reading{}, false, nil
	}
	return r, true, r.Check()
}

func (t *translator) recordConditions(m message) {
	for _, c := range slices.Concat(t.ExportingWhen, t.CountersValidWhen) {
		if holds, found := m.condition(c); found {
			t.holds[c] = holds
		}
	}
}

func (t *translator) saysOffline(m message) bool {
	for _, c := range t.OfflineWhen {
		if holds, _ := m.condition(c); holds {
			return true
		}
	}
	return false
}

func (t *translator) allKnown(conditions []Condition) bool {
	for _, c := range conditions {
		if _, known := t.holds[c]; !known {
			return false
		}
	}
	return true
}

func (t *translator) allHold(conditions []Condition) bool {
	for _, c := range conditions {
		if !t.holds[c] {
			return false
		}
	}
	return true
}

// record keeps what a message has of a sum's terms, and says whether it has any.
func (t *translator) record(m message, sum Sum) (hasAny bool) {
	for i := range sum {
		term := &sum[i]
		value, found := m.term(term)
		if !found {
			continue
		}
		hasAny = true
		if m.retained {
			t.samples[term] = sample{value: value}
		} else {
			t.samples[term] = sample{value: value, at: m.at, unused: true}
		}
	}
	return hasAny
}

// total adds up the usable samples of a sum. It is nil if there is none, or if a term that is not
// optional lacks one.
func (t *translator) total(sum Sum, usable func(sample) bool) *float64 {
	var total float64
	added := 0
	for i := range sum {
		s, found := t.samples[&sum[i]]
		switch {
		case found && usable(s):
			total += s.value
			added++
		case !sum[i].Optional:
			return nil
		}
	}
	if added == 0 {
		return nil
	}
	return new(total)
}

// readPower gives the power and the phases, each of which is nil unless the message completes it.
func (t *translator) readPower(m message) (powerW *float64, phasesW []*float64) {
	fresh := func(s sample) bool { return m.at.Sub(s.at) <= t.MaxAge }
	hasPower := t.record(m, t.PowerW)
	for _, phase := range t.PhaseW {
		t.record(m, phase)
		phasesW = append(phasesW, t.total(phase, fresh))
	}
	if !hasPower {
		return nil, nil
	}
	if slices.Contains(phasesW, nil) {
		phasesW = nil
	}
	if t.OneWay && !m.retained {
		t.zeroOtherDirections(m)
	}
	powerW = t.total(t.PowerW, fresh)
	return t.withDirection(powerW), phasesW
}

// withDirection gives its sign to the power of a meter that sends the direction apart. The power is
// unknown while the direction is.
func (t *translator) withDirection(powerW *float64) *float64 {
	switch {
	case powerW == nil || len(t.ExportingWhen) == 0:
		return powerW
	case !t.allKnown(t.ExportingWhen):
		return nil
	case t.allHold(t.ExportingWhen):
		return new(-math.Abs(*powerW))
	default:
		return powerW
	}
}

// zeroOtherDirections zeroes the terms of the power that a message lacks, if it has one that flows.
func (t *translator) zeroOtherDirections(m message) {
	var lacking []*Term
	flows := false
	for i := range t.PowerW {
		term := &t.PowerW[i]
		value, found := m.term(term)
		if !found {
			lacking = append(lacking, term)
		} else if value != 0 {
			flows = true
		}
	}
	if !flows {
		return
	}
	for _, term := range lacking {
		t.samples[term] = sample{at: m.at}
	}
}

// readCounters gives the counters that a message completes. It lets an old sample stand in a sum: a
// counter only rises, so nothing is booked that has not flowed.
func (t *translator) readCounters(m message) (importWh, exportWh *float64) {
	hasImport := t.record(m, t.ImportWh)
	hasExport := t.record(m, t.ExportWh)
	if !t.allHold(t.CountersValidWhen) {
		return nil, nil
	}
	if t.InRounds {
		return t.finishRound()
	}
	anyAge := func(sample) bool { return true }
	if hasImport {
		importWh = t.total(t.ImportWh, anyAge)
	}
	if hasExport {
		exportWh = t.total(t.ExportWh, anyAge)
	}
	return importWh, exportWh
}

// finishRound gives both counters once all of their terms have been sent anew, and else neither.
func (t *translator) finishRound() (importWh, exportWh *float64) {
	unused := func(s sample) bool { return s.unused }
	importWh = t.total(t.ImportWh, unused)
	exportWh = t.total(t.ExportWh, unused)
	if importWh == nil || exportWh == nil {
		return nil, nil
	}
	for term, s := range t.samples {
		s.unused = false
		t.samples[term] = s
	}
	return importWh, exportWh
}
