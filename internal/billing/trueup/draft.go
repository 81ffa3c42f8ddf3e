package trueup

import (
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"essd/internal/data/instant"
	"essd/internal/format"
	"essd/ledger"
)

// Official readings are taken for a mistake of units if they are over unlikelyFactor times what a
// meter has measured without a gap, and a mean of over unlikelyPowerW.
const (
	unlikelyFactor = 100
	unlikelyPowerW = 5e3
)

// Draft works the true-up out on a copy of a book. It fails, for all of the meters, if the span is not settled
// or is compacted, or if the readings of one cannot be true.
func (r *Request) Draft(book *ledger.Book, history ledger.History, auditInfo ledger.Warrant) (*ledger.Draft, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	whole := r.span()
	if err := checkSpan(book, whole); err != nil {
		return nil, fmt.Errorf("the readings run %s, but %w", whole.in(book.Zone()), err)
	}
	slots, err := r.readSlots(book, history, whole)
	if err != nil {
		return nil, err
	}
	var official []ledger.Official
	var changes []ledger.Change
	for i := range r.Meters {
		m, own := &r.Meters[i], slots[i]
		if err := m.divide(own, book.Zone()); err != nil {
			return nil, err
		}
		official = append(official, m.official(own[0].start, own[len(own)-1].end)...)
		changes = append(changes, m.changes(own)...)
	}
	d, err := book.DraftOfficial(history, official, ledger.Revision{
		Warrant: auditInfo,
		Event:   ledger.Event{Kind: ledger.TruedUp, From: whole.from, Until: whole.until, Private: true},
		What:    fmt.Sprintf("%s trued up from official readings, %s", r.describeMeters(), whole.in(book.Zone())),
		News:    func(booked ledger.Booked) (*ledger.Late, error) { return r.news(book, slots, booked), nil },
	})
	if err != nil {
		return nil, err
	}
	d.Changes = changes
	return d, nil
}

func (r *Request) span() span {
	whole := span{r.Meters[0].From, r.Meters[0].Until}
	for _, m := range r.Meters {
		whole = span{instant.Earlier(whole.from, m.From), instant.Later(whole.until, m.Until)}
	}
	return whole
}

func checkSpan(book *ledger.Book, whole span) error {
	const remedy = "narrow the span with --from and --until"
	if err := book.CheckSpan(whole.from, whole.until); err != nil {
		return fmt.Errorf("%w; %s", err, remedy)
	}
	if first := book.FirstStart(); whole.from.Before(first) {
		return fmt.Errorf("the accounts begin only at %s; %s", localTime(first, book.Zone()), remedy)
	}
	return nil
}

func (r *Request) describeMeters() string {
	const named = 5
	if len(r.Meters) > named {
		return format.Count(len(r.Meters), "meter") + " were"
	}
	var names []string
	for _, m := range r.Meters {
		names = append(names, m.Name)
	}
	if len(names) == 1 {
		return "the meter " + names[0] + " was"
	}
	return "the meters " + strings.Join(names, ", ") + " were"
}

// divide gives the meter's slots their official energy, and checks that.
func (m *Meter) divide(slots []slot, zone *time.Location) error {
	if len(slots) == 0 {
		return fmt.Errorf("the readings of %q cover no whole slot", m.Name)
	}
	for i := range slots {
		slots[i].officialWh = slots[i].bookedWh
	}
	for _, d := range ledger.Directions() {
		if m.Energy[d] == nil {
			continue
		}
		divide(m.Energy[d], slots, d)
		if err := m.checkPlausible(slots, d, zone); err != nil {
			return fmt.Errorf("the %s of %q: %w", d, m.Name, err)
		}
	}
	return nil
}

func (m *Meter) checkPlausible(slots []slot, d ledger.Direction, zone *time.Location) error {
	var measuredWh, officialWh, hours float64
	for _, s := range slots {
		slotHours := float64(s.end-s.start) / 3600
		if s.officialWh[d] > s.bookedWh[d] && float64(s.officialWh[d]) > m.MaxPowerW*slotHours+1 {
			return fmt.Errorf("in the shape that is booked, the slot at %s would get %.3f kWh, which is beyond the meter's range; "+
				"get readings at shorter intervals",
				localTime(time.Unix(s.start, 0), zone), kWh(s.officialWh[d]))
		}
		if !s.estimated {
			measuredWh += float64(s.bookedWh[d])
			officialWh += float64(s.officialWh[d])
			hours += slotHours
		}
	}
	if measuredWh > 0 && officialWh > unlikelyFactor*measuredWh && officialWh > unlikelyPowerW*hours {
		return fmt.Errorf("the readings have %.3f kWh where the site's own meter has measured %.3f kWh; check --unit and --values",
			officialWh/1e3, measuredWh/1e3)
	}
	return nil
}

func kWh(wh ledger.Wh) float64 { return float64(wh) / 1e3 }

// changes says what the meter's readings make of each direction.
func (m *Meter) changes(slots []slot) (changes []ledger.Change) {
	for _, d := range ledger.Directions() {
		var bookedWh, officialWh ledger.Wh
		for _, s := range slots {
			bookedWh += s.bookedWh[d]
			officialWh += s.officialWh[d]
		}
		what := fmt.Sprintf("the %s of %s goes from %.3f to %.3f kWh", d, m.Name, kWh(bookedWh), kWh(officialWh))
		switch {
		case m.Energy[d] == nil:
			what = fmt.Sprintf("the %s of %s is not in the readings, and stays as booked at %.3f kWh", d, m.Name, kWh(bookedWh))
		case officialWh == bookedWh:
			what = fmt.Sprintf("the %s of %s adds up to the %.3f kWh that are booked", d, m.Name, kWh(bookedWh))
		}
		changes = append(changes, ledger.Change{What: what, Slots: len(slots)})
	}
	return changes
}

// news gives what a slot gains from the official readings, or nil if it stays as it is.
func (r *Request) news(book *ledger.Book, slots [][]slot, booked ledger.Booked) *ledger.Late {
	var late ledger.Late
	for i, own := range slots {
		at := sort.Search(len(own), func(at int) bool { return own[at].start >= booked.Start.Unix() })
		if at < len(own) && own[at].start == booked.Start.Unix() {
			r.Meters[i].addNews(&late, &own[at], book)
		}
	}
	if late.Meters == nil && late.Grid == nil {
		return nil
	}
	return &late
}

func (m *Meter) addNews(late *ledger.Late, s *slot, book *ledger.Book) {
	importWh := s.officialWh[ledger.Import] - s.bookedWh[ledger.Import]
	exportWh := s.officialWh[ledger.Export] - s.bookedWh[ledger.Export]
	isMeasured := true // unless a direction that stays as booked has energy, which may be an estimate
	for d, series := range m.Energy {
		isMeasured = isMeasured && (series != nil || s.bookedWh[d] == 0)
	}
	if importWh == 0 && exportWh == 0 {
		improves := s.derived || s.estimated && isMeasured
		if !improves || !slices.ContainsFunc(m.official(s.start, s.end), func(o ledger.Official) bool { return !book.IsOfficial(o) }) {
			return
		}
	}
	account := ledger.CommonAccount
	switch {
	case m.isGrid() && s.derived: // the ledger adds a grid meter's first news of a slot to nothing
		late.Grid = &ledger.GridFlow{ImportWh: s.officialWh[ledger.Import], ExportWh: s.officialWh[ledger.Export], Estimated: !isMeasured}
	case m.isGrid():
		late.Grid = &ledger.GridFlow{ImportWh: importWh, ExportWh: exportWh}
	default:
		account = m.Households[s.holder].ID
		more := ledger.Meter{Household: account, ImportWh: importWh, ExportWh: exportWh}
		if s.empty {
			more.Residence = ledger.Away
		}
		late.Meters = append(late.Meters, more)
	}
	if isMeasured {
		late.Measured = append(late.Measured, account)
	}
}
