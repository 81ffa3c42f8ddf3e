package telemetry

import (
	"math"
	"slices"
	"strings"
	"time"
)

// translator applies a [Mapping] to one meter's messages, in order.
type translator struct {
	*Mapping
	// samples has the last value of each term that has had one.
	samples map[*Term]sample
	// holds has the last state of each condition whose field has come.
	holds map[Condition]bool
	// excluded has the terms that have met their Unless.
	excluded map[*Term]bool
	// ranks has the rank of each term's sample, so that two names never feed one counter in turn.
	ranks map[*Term]int

	// understood means that the present message has had a number or a condition, and unused says what
	// in it was not used.
	understood bool
	unused     unusedValues
}

// sample is a value of a term.
type sample struct {
	value float64
	at    time.Time // zero for a retained message, whose age is unknown
	// unused means that the value has not been in a reading yet.
	unused bool
}

func anyAge(sample) bool { return true }

func newTranslator(m *Mapping) *translator {
	return &translator{
		Mapping:  m,
		samples:  map[*Term]sample{},
		holds:    map[Condition]bool{},
		excluded: map[*Term]bool{},
		ranks:    map[*Term]int{},
	}
}

// translate gives the reading that a message completes, if it does. A retained message never does.
func (t *translator) translate(m message) (r Reading, complete bool, err error) {
	if err := checkForeign(m.payload); err != nil {
		return Reading{}, false, err
	}
	t.understood = false
	t.unused = t.unused[:0]
	t.recordConditions(m)
	r.Offline = anyIs(true, t.OfflineWhen, m)
	r.PowerInvalid = anyIs(false, t.PowerValidWhen, m)
	r.PowerW, r.PhaseW = t.readPower(m)
	r.ImportWh, r.ExportWh = t.readCounters(m)
	r.Partial = !t.allHold(t.CountersWholeWhen)
	if t.ImportMayBeNet {
		r = t.withTotal(r, m)
	}
	r.Time = t.readTime(m)
	saysSomething := r.Offline || r.PowerInvalid || r.hasMeasurement()
	if m.retained || !saysSomething {
		return Reading{}, false, nil
	}
	return r, true, r.Check()
}

// fate says what has become of the message that was last translated without an error, and has made a
// reading or not.
func (t *translator) fate(m message, complete bool) fate {
	switch {
	case !t.understood && len(t.unused) == 0:
		return fate{cause: t.whyNoKey(m)}
	case m.retained:
		return fate{cause: causeRetained}
	}
	return fate{used: complete || len(t.unused) == 0, cause: strings.Join(t.unused, "; ")}
}

func (t *translator) recordConditions(m message) {
	for _, c := range t.conditions() {
		if holds, found := m.condition(c); found {
			t.holds[c] = holds
			t.understood = true
		}
	}
}

// anyIs says whether a message has the field of one of some conditions, and gives that a state.
func anyIs(state bool, conditions []Condition, m message) bool {
	for _, c := range conditions {
		if holds, found := m.condition(c); found && holds == state {
			return true
		}
	}
	return false
}

// anyFails says whether one of some conditions is known not to hold.
func (t *translator) anyFails(conditions []Condition) bool {
	for _, c := range conditions {
		if holds, known := t.holds[c]; known && !holds {
			return true
		}
	}
	return false
}

// readTime gives when a message was measured, or zero if it does not say.
func (t *translator) readTime(m message) time.Time {
	value, found := m.field(t.Time)
	if !found {
		return time.Time{}
	}
	at := timeOf(value)
	if at.IsZero() {
		t.unused.add(causeBadTime)
	}
	return at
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

// record keeps what a message has of a sum's terms, and gives those for which it has no number.
func (t *translator) record(m message, sum Sum) (missing []*Term) {
	for i := range sum {
		term := &sum[i]
		if m.excludes(term) {
			t.excluded[term] = true
		}
		value, rank, found := m.term(term)
		outranked := found && t.ranks[term] < rank && t.hasSample(term)
		if outranked {
			t.unused.add(term.Aliases[rank-1] + " gives way to another name that has come")
		}
		if !found || outranked {
			missing = append(missing, term)
			continue
		}
		t.ranks[term] = rank
		if m.retained {
			t.samples[term] = sample{value: value}
		} else {
			t.samples[term] = sample{value: value, at: m.at, unused: true}
		}
	}
	return missing
}

func (t *translator) hasSample(term *Term) bool {
	_, has := t.samples[term]
	return has
}

// read is record for a quantity of which the user should know what was not used.
func (t *translator) read(m message, sum Sum) (hasAny bool) {
	missing := t.record(m, sum)
	for _, term := range missing {
		if cause := m.whyNoNumber(term); cause != "" {
			t.unused.add(cause)
		}
	}
	hasAny = len(missing) < len(sum)
	t.understood = t.understood || hasAny
	return hasAny
}

// whole is total, and notes for which part the sum waits.
func (t *translator) whole(sum Sum, usable func(sample) bool) *float64 {
	total := t.total(sum, usable)
	if total != nil {
		return total
	}
	for i, term := range sum {
		s, found := t.samples[&sum[i]]
		lacking := !term.Optional && (!found || !usable(s))
		if lacking && len(term.Fields) > 0 {
			t.unused.add("the sum waits for a new value of " + term.Fields[0].name())
			break
		}
	}
	return nil
}

// total adds up the usable samples of a sum. It is nil if there is none, or if a term that is not
// optional lacks one.
func (t *translator) total(sum Sum, usable func(sample) bool) *float64 {
	var total float64
	added := 0
	for i := range sum {
		s, found := t.samples[&sum[i]]
		switch {
		case t.excluded[&sum[i]]:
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
	hasPower := t.read(m, t.PowerW)
	for _, phase := range t.PhaseW {
		t.record(m, phase)
		phasesW = append(phasesW, t.total(phase, fresh))
	}
	if !hasPower {
		return nil, nil
	}
	if t.anyFails(t.PowerValidWhen) {
		t.unused.add(causeInvalidPower)
		return nil, nil
	}
	if slices.Contains(phasesW, nil) {
		phasesW = nil
	}
	if t.OneWay && !m.retained {
		t.zeroOtherDirections(m)
	}
	powerW = t.whole(t.PowerW, fresh)
	return t.withDirection(powerW), phasesW
}

// withDirection gives its sign to the power of a meter that sends the direction apart. The power is
// unknown while the direction is.
func (t *translator) withDirection(powerW *float64) *float64 {
	switch {
	case powerW == nil || len(t.ExportingWhen) == 0:
		return powerW
	case !t.allKnown(t.ExportingWhen):
		t.unused.add(causeNoDirection)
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
		value, _, found := m.term(term)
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
	hasImport := t.read(m, t.ImportWh)
	hasExport := t.read(m, t.ExportWh)
	if !t.allHold(t.CountersValidWhen) {
		if hasImport || hasExport {
			t.unused.add(causeInvalidCounts)
		}
		return nil, nil
	}
	if t.InRounds {
		return t.finishRound()
	}
	if hasImport {
		importWh = t.whole(t.ImportWh, anyAge)
	}
	if hasExport {
		exportWh = t.whole(t.ExportWh, anyAge)
	}
	return importWh, exportWh
}

// withTotal moves a reading's counters into its [Total].
func (t *translator) withTotal(r Reading, m message) Reading {
	if r.ImportWh != nil {
		r.Total = &Total{Wh: *r.ImportWh, ExportWh: r.ExportWh}
		r.Total.TodayImportWh = t.sentNow(m, t.TodayImportWh)
		r.Total.TodayExportWh = t.sentNow(m, t.TodayExportWh)
	} else if r.ExportWh != nil {
		t.unused.add(causeNoTotal)
	}
	r.ImportWh = nil
	r.ExportWh = nil
	return r
}

// sentNow gives a sum if a message has all of it.
func (t *translator) sentNow(m message, sum Sum) *float64 {
	missing := t.record(m, sum)
	if len(missing) > 0 {
		return nil
	}
	return t.total(sum, anyAge)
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
