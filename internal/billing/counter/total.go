package counter

import (
	"slices"
	"time"

	"essd/internal/data/instant"
)

const (
	// markMemory is how long a reading from before a spike is kept, and maxMarks how many are.
	markMemory = time.Hour
	maxMarks   = 4
)

// Total is the reading of a device that does not say what kind of total it has. That may be an import
// counter, or a signed net counter whose rise is import and whose fall is export. Its energies are whole Wh.
type Total struct {
	Wh float64 `json:"wh"`
	// ExportWh is the device's export counter, or nil. Beside a net counter it also has what only went
	// from one phase to another.
	ExportWh *float64 `json:"export_wh,omitempty"`
	// PowerW is positive while the total should rise, and nil if it is unknown.
	PowerW *float64 `json:"power_w,omitempty"`
	// Today is nil if the device does not send it.
	Today *DailySums `json:"today,omitempty"`
	// Reversed means that the device's import is the meter's export.
	Reversed bool `json:"-"`
}

// DailySums are the import and export since a device's midnight or restart, with the phases netted. A
// device whose total is an import counter leaves them at zero.
type DailySums struct {
	ImportWh float64 `json:"import_wh"`
	ExportWh float64 `json:"export_wh"`
}

// TotalKind is what a device's readings have shown its [Total] to be.
type TotalKind string

// The kinds of total. Their texts are stored.
const (
	// UndecidedTotal has only risen, and is counted as import.
	UndecidedTotal TotalKind = ""
	// ImportTotal does not move with export, which has a counter of its own.
	ImportTotal TotalKind = "import"
	// NetTotal falls with export.
	NetTotal TotalKind = "net"
)

// Splitter turns each [Total] into a reading of an import and an export counter. While the total only
// rises, those are the device's own. A fall that export explains moves the export counter. Any other
// fall is passed on to the import counter, which judges it as a glitch, a take-back or a reset. Its JSON
// form is stored.
type Splitter struct {
	Kind TotalKind `json:"kind,omitempty"`
	// Marks has the last reading, behind those from before recent steps that nothing explained.
	Marks []Mark `json:"marks"`
	// WithheldWh is what the device's export counter has gained, and was put down to flow between phases.
	// It is counted if the total turns out to be an import counter.
	WithheldWh float64 `json:"withheld_wh,omitempty"`
	// AdvancedWh is what that counter has gained, and was counted, while the kind was undecided. It is set
	// against the first falls of a total that turns out to be a net counter.
	AdvancedWh float64 `json:"advanced_wh,omitempty"`

	// stillExportWh is the export that the power has shown since the total last moved.
	stillExportWh float64
	// risesWithExport counts the steps in a row in which the total has risen by about what was exported.
	risesWithExport int
	lastSkip        Skip
}

// Skip is a step of a total that no energy explains, and that neither counter was shown.
type Skip struct {
	FromWh, ToWh float64
	At           time.Time
}

// Mark is a reading, with the import and export counters that were made of it.
type Mark struct {
	Total
	At    time.Time `json:"at"`
	InWh  float64   `json:"in_wh"`
	OutWh float64   `json:"out_wh"`
}

// splitTotal gives the reading of the meter's two counters that a reading of its total amounts to.
func (m *Meter) splitTotal(r Reading) Reading {
	in, out := &m.In, &m.Out
	if r.Total.Reversed {
		in, out = out, in
	}
	if m.Splitter == nil {
		m.Splitter = newSplitter(in, out)
	}
	wasNet := m.Splitter.Kind == NetTotal
	mark, from := m.Splitter.split(Mark{Total: *r.Total, At: r.At})

	isNet := m.Splitter.Kind == NetTotal
	if isNet && !wasNet && out.IsUnread() {
		out.begin(from.At, from.OutWh) // or the fall that has shown the kind would not count
	}
	if isNet && !wasNet {
		out.Unproven = false // its first reading is of our own making
	}
	r.InWh = &mark.InWh
	r.OutWh = nil
	if isNet || r.Total.ExportWh != nil {
		r.OutWh = &mark.OutWh
	}
	if r.Total.Reversed {
		r.InWh, r.OutWh = r.OutWh, r.InWh
	}
	return r
}

// newSplitter carries on from counters that have had the device's readings as they came.
func newSplitter(in, out *Counter) *Splitter {
	if in.IsUnread() {
		return &Splitter{}
	}
	mark := Mark{Total: Total{Wh: wholeWh(in.Wh)}, At: in.At, InWh: wholeWh(in.Wh)}
	if in.Run != nil { // the export of the time in which the total lay below has been counted
		mark.At = instant.Later(in.At, in.Run.LastAt)
	}
	if !out.IsUnread() {
		mark.OutWh = wholeWh(out.Wh)
		mark.ExportWh = new(mark.OutWh)
	}
	return &Splitter{Marks: []Mark{mark}}
}

// split gives a reading its counters, and also returns the mark that they follow from.
func (s *Splitter) split(next Mark) (split, from Mark) {
	next.Total = next.rounded()
	if len(s.Marks) == 0 {
		return s.begin(next), next
	}
	last := s.Marks[len(s.Marks)-1]
	at, explained := s.findOrigin(next)
	step := totalStep{from: s.Marks[at], to: next}
	if explained {
		s.learn(step)
		next.InWh, next.OutWh = s.follow(step)
		s.Marks = s.Marks[:at]
	} else {
		next.InWh, next.OutWh = s.leap(step)
	}
	if s.Kind == NetTotal { // export that was counted during a spike stays, and so the import makes up for it
		shortWh := max(last.OutWh-next.OutWh, 0)
		next.InWh += shortWh
		next.OutWh += shortWh
	}
	if next.ExportWh == nil {
		next.ExportWh = step.from.ExportWh
	}
	s.remember(next)
	return next, step.from
}

// begin takes a device's first reading.
func (s *Splitter) begin(first Mark) Mark {
	if first.showsNet() {
		s.Kind = NetTotal
	}
	first.InWh = max(first.Wh, 0)
	if first.ExportWh != nil {
		first.OutWh = *first.ExportWh
	}
	s.remember(first)
	return first
}

func (s *Splitter) remember(mark Mark) {
	s.Marks = slices.DeleteFunc(s.Marks, func(old Mark) bool { return mark.At.Sub(old.At) > markMemory })
	if len(s.Marks) == maxMarks {
		s.Marks = slices.Delete(s.Marks, 1, 2) // the oldest is the likeliest to be from before the fault
	}
	s.Marks = append(s.Marks, mark)
}

// findOrigin gives the index of the newest mark from which energy can have led to a reading. If there
// is none, it gives that of the last.
func (s *Splitter) findOrigin(next Mark) (at int, explained bool) {
	for i, mark := range slices.Backward(s.Marks) {
		step := totalStep{from: mark, to: next}
		if step.isExplained(s.Kind) {
			return i, true
		}
	}
	last := len(s.Marks) - 1
	step := totalStep{from: s.Marks[last], to: next}
	return last, s.Kind == UndecidedTotal && step.mayBeUnseenExport()
}

// learn changes the kind of the total, if a step proves another.
func (s *Splitter) learn(step totalStep) {
	s.stillExportWh += step.steadyExportWh()
	if step.riseWh() != 0 {
		s.stillExportWh = 0
	}
	if step.risesWithExport() {
		s.risesWithExport++
	} else if step.riseWh() != 0 {
		s.risesWithExport = 0
	}

	provingWh := float64(roundingWh)
	if s.Kind == NetTotal { // it may be a coarse one
		provingWh = coarsestStepWh
	}
	ignoresExport := s.stillExportWh > provingWh && step.exportRiseWh() > 0
	switch {
	case step.to.showsNet() || step.riseWh() < 0:
		s.Kind = NetTotal
	case ignoresExport || step.leavesDailySumsAtZero():
		s.Kind = ImportTotal
	}
}

// follow gives the counters after a step that energy explains.
func (s *Splitter) follow(step totalStep) (inWh, outWh float64) {
	inWh = step.from.InWh + max(step.riseWh(), 0)
	outWh = step.from.OutWh
	switch {
	case s.Kind == NetTotal:
		fallWh := max(-step.riseWh(), 0)
		countedWh := min(fallWh, s.AdvancedWh)
		s.AdvancedWh -= countedWh
		inWh += step.bothWaysWh()
		outWh += step.bothWaysWh() + fallWh - countedWh
		if step.riseWh() == 0 {
			s.WithheldWh += step.exportRiseWh()
		} else {
			s.WithheldWh = 0
		}
	case s.Kind == UndecidedTotal && step.looksNet():
		s.WithheldWh += step.exportRiseWh()
	case s.Kind == UndecidedTotal:
		outWh += step.exportRiseWh()
		if step.from.ExportWh != nil {
			s.AdvancedWh += step.exportRiseWh()
		}
	default:
		outWh += step.exportRiseWh() + s.WithheldWh
		s.WithheldWh = 0
		s.AdvancedWh = 0
	}
	return inWh, outWh
}

// leap gives the counters after a step that energy does not explain. They move as the device's have, so
// that each [Counter] judges the step, unless that would book what has not flowed.
func (s *Splitter) leap(step totalStep) (inWh, outWh float64) {
	if step.to.showsNet() && step.from.showsNet() { // one reading alone may be a glitch
		s.Kind = NetTotal
	}
	inWh = step.from.InWh + step.riseWh()
	outWh = step.from.OutWh
	if s.Kind != NetTotal {
		outWh = max(outWh+step.exportRiseWh(), 0)
	}
	// A net counter that is reset, or loses its count of a sunny day, goes up.
	roseByReset := s.Kind == NetTotal && step.riseWh() > 0 && step.exportRiseWh() < 0
	if roseByReset || inWh < 0 {
		inWh = step.from.InWh
		s.lastSkip = Skip{FromWh: step.from.Wh, ToWh: step.to.Wh, At: step.to.At}
	}
	return inWh, outWh
}

// retime moves the times of the marks.
func (s *Splitter) retime(move func(time.Time) time.Time) {
	for i := range s.Marks {
		s.Marks[i].At = move(s.Marks[i].At)
	}
}

// clone shares only the readings' values, which are never changed. It is nil for nil.
func (s *Splitter) clone() *Splitter {
	other := clonePointer(s)
	if other != nil {
		other.Marks = slices.Clone(s.Marks)
	}
	return other
}

// HasOwnCounters says whether the meter's counters are what the device shows. Those that are made of a
// net counter are not.
func (m *Meter) HasOwnCounters() bool {
	s := m.Splitter
	if s == nil || len(s.Marks) == 0 {
		return true
	}
	last := s.Marks[len(s.Marks)-1]
	ownExport := last.ExportWh == nil || last.OutWh == *last.ExportWh
	return s.Kind != NetTotal && last.InWh == last.Wh && ownExport
}

// NetWh gives the last reading of the meter's total, if that is a net counter.
func (m *Meter) NetWh() (wh float64, isNet bool) {
	s := m.Splitter
	if s == nil || s.Kind != NetTotal || len(s.Marks) == 0 {
		return 0, false
	}
	return s.Marks[len(s.Marks)-1].Wh, true
}

// LastSkip gives the last [Skip] since the start. Its time is zero if there was none.
func (m *Meter) LastSkip() Skip {
	if m.Splitter == nil {
		return Skip{}
	}
	return m.Splitter.lastSkip
}

// CountsExportAsImport says whether the meter's total keeps rising by what its power shows as export.
func (m *Meter) CountsExportAsImport() bool {
	return m.Splitter != nil && m.Splitter.risesWithExport >= enoughReadings
}
