package telemetry

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// maxForeignBytes leaves room for the longest messages of the presets, which have many fields.
const maxForeignBytes = 16 << 10

// translator applies a [Mapping] to one meter's messages, in order.
type translator struct {
	*Mapping
	parts map[*Term]part
	holds map[Condition]bool
}

// part is the last that was heard of a term.
type part struct {
	value float64
	at    time.Time // zero for a retained message, whose age is unknown
	// unused means that it has not been in a reading yet.
	unused bool
}

func newTranslator(m *Mapping) *translator {
	return &translator{m, map[*Term]part{}, map[Condition]bool{}}
}

// message is one that has arrived.
type message struct {
	topic, payload string
	retained       bool
	at             time.Time
}

// get finds a field. One that is missing or null is no news.
func (m message) get(f Field) (value gjson.Result, found bool) {
	switch {
	case f.Topic != m.topic:
		return value, false
	case f.Path == "":
		return gjson.Result{Type: gjson.String, Str: strings.Trim(m.payload, "\" \t\r\n")}, true
	}
	value = gjson.Get(m.payload, f.Path)
	return value, value.Type != gjson.Null
}

// number takes numbers in strings too. "nan" and "None" are how some meters say that they do not know.
func number(r gjson.Result) (value float64, known bool) {
	if r.IsArray() {
		for _, item := range r.Array() {
			part, known := number(item)
			if value += part; !known {
				return 0, false
			}
		}
		return value, len(r.Array()) > 0
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(r.String()), 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// translate gives the reading that a message completes, if it does. A retained message never does.
func (t *translator) translate(m message) (r Reading, news bool, err error) {
	if err := t.check(m); err != nil {
		return r, false, err
	}
	for _, c := range slices.Concat(t.ExportingWhen, t.CountersValidWhen) {
		if value, found := m.get(c.Field); found {
			t.holds[c] = strings.EqualFold(value.String(), c.Is)
		}
	}
	r.Offline = slices.ContainsFunc(t.OfflineWhen, func(c Condition) bool {
		value, found := m.get(c.Field)
		return found && strings.EqualFold(value.String(), c.Is)
	})
	t.takePower(m, &r)
	t.takeCounters(m, &r)
	if value, found := m.get(t.Time); found {
		r.Time = timeOf(value)
	}
	if m.retained || !r.Offline && r.PowerW == nil && r.ImportWh == nil && r.ExportWh == nil {
		return Reading{}, false, nil
	}
	return r, true, r.Check()
}

// check lets no payload at the JSON reader that is not small, shallow and whole.
func (t *translator) check(m message) error {
	if len(m.payload) > maxForeignBytes || nesting([]byte(m.payload)) > maxNesting {
		return fmt.Errorf("it has more than %d bytes, or is nested more than %d deep", maxForeignBytes, maxNesting)
	}
	if strings.ContainsAny(m.payload, "{[") && !gjson.Valid(m.payload) {
		return fmt.Errorf("it is broken JSON: %.60q", m.payload)
	}
	return nil
}

// hear notes what a message has of a sum, and says whether it has anything.
func (t *translator) hear(m message, sum Sum) (heard bool) {
	for i := range sum {
		for _, f := range sum[i].Fields {
			field, found := m.get(f)
			if value, known := number(field); found && known {
				heard, t.parts[&sum[i]] = true, part{value * sum[i].Scale, m.at, true}
				if m.retained {
					t.parts[&sum[i]] = part{value: value * sum[i].Scale}
				}
				break
			}
		}
	}
	return heard
}

// total adds up a sum, if all of its parts will do.
func (t *translator) total(sum Sum, willDo func(part) bool) *float64 {
	var total *float64
	for i := range sum {
		p, heard := t.parts[&sum[i]]
		switch {
		case heard && willDo(p) && total == nil:
			total = new(p.value + 0) // adding zero turns -0 into 0
		case heard && willDo(p):
			*total += p.value
		case !sum[i].Optional:
			return nil
		}
	}
	return total
}

func (t *translator) all(conditions []Condition) bool {
	return !slices.ContainsFunc(conditions, func(c Condition) bool { return !t.holds[c] })
}

func (t *translator) takePower(m message, r *Reading) {
	fresh := func(p part) bool { return m.at.Sub(p.at) <= t.MaxAge }
	heard := t.hear(m, t.PowerW)
	var phasesW []*float64
	for _, phase := range t.PhaseW {
		t.hear(m, phase)
		phasesW = append(phasesW, t.total(phase, fresh))
	}
	if !heard {
		return
	}
	if t.OneWay {
		t.excludeOthers(m)
	}
	if r.PowerW = t.total(t.PowerW, fresh); !slices.Contains(phasesW, nil) {
		r.PhaseW = phasesW
	}
	if r.PowerW == nil || len(t.ExportingWhen) == 0 {
		return
	}
	if slices.ContainsFunc(t.ExportingWhen, func(c Condition) bool { _, told := t.holds[c]; return !told }) {
		r.PowerW = nil // its direction is unknown
	} else if t.all(t.ExportingWhen) {
		*r.PowerW = -math.Abs(*r.PowerW)
	}
}

// excludeOthers zeroes the terms of the power that a message lacks, if it has one that flows.
func (t *translator) excludeOthers(m message) {
	var others []*Term
	flows := false
	for i := range t.PowerW {
		if term := &t.PowerW[i]; t.hear(m, t.PowerW[i:i+1]) {
			flows = flows || t.parts[term].value != 0
		} else {
			others = append(others, term)
		}
	}
	for _, term := range others {
		if flows && !m.retained {
			t.parts[term] = part{at: m.at}
		}
	}
}

// takeCounters lets an old part stand in a sum: a counter only rises, so nothing is booked that has not flowed.
func (t *translator) takeCounters(m message, r *Reading) {
	importHeard, exportHeard := t.hear(m, t.ImportWh), t.hear(m, t.ExportWh)
	if !t.all(t.CountersValidWhen) {
		return
	}
	willDo := func(p part) bool { return p.unused || !t.InRounds }
	importWh, exportWh := t.total(t.ImportWh, willDo), t.total(t.ExportWh, willDo)
	if !t.InRounds {
		if importHeard {
			r.ImportWh = importWh
		}
		if exportHeard {
			r.ExportWh = exportWh
		}
	} else if importWh != nil && exportWh != nil {
		r.ImportWh, r.ExportWh = importWh, exportWh
		for term, p := range t.parts {
			p.unused = false
			t.parts[term] = p
		}
	}
}

// timeOf is zero for a time that has no offset, and for that of a clock that has not been set.
func timeOf(value gjson.Result) time.Time {
	const year2001, asMilliseconds = 1e9, 1e11
	at, _ := time.Parse(time.RFC3339, value.String())
	if seconds, known := number(value); known && seconds < 1e3*asMilliseconds {
		if seconds >= asMilliseconds {
			seconds /= 1e3
		}
		at = time.UnixMilli(int64(seconds * 1e3))
	}
	if at.Unix() < year2001 {
		return time.Time{}
	}
	return at
}
