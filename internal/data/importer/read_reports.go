package importer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// These bound the memory for what is known of the documents. Their values wait on the disk.
const (
	maxDocuments = 500_000
	maxRegisters = 50_000
	maxNameBytes = 200 // of a document, a metering point or a register
)

// quality is how far a grid operator stands behind a value. The later ones are better.
type quality uint32

const (
	unusable    quality = iota // or not there
	provisional                // to be replaced
	estimated                  // a substitute that may be billed
	measured
	qualityCount
)

// reports collects what grid operators report of metering points, in EDA, SDAT or MSCONS, from all
// files. A later document may replace or cancel an earlier one, so the values reach their channels
// only in settle.
type reports struct {
	*job
	documents    []*document
	registers    []*register
	registerOf   map[registerKey]*register
	cancelledIDs map[documentID]bool
	// unread says why documents of other kinds were left out, which is no failure beside some data.
	unread []unreadDocuments
}

func newReports(j *job) *reports {
	return &reports{job: j, registerOf: map[registerKey]*register{}, cancelledIDs: map[documentID]bool{}}
}

// documentID is the name by which a cancellation refers to a document.
type documentID struct{ sender, number string }

// document is one message of a grid operator, or one sheet.
type document struct {
	id            documentID
	createdUnix   int64 // or 0 if it is not stated
	isReplacement bool

	number, sheet uint32 // its places in the documents and in the job's sheetNames
}

// registerKey is what the values of several documents share if one can replace the other.
type registerKey struct {
	household, point, name string
	quantity               parse.Quantity
}

// register is one quantity of one metering point.
type register struct {
	registerKey
	channel    *channel // nil if the values are of no use
	whyLeftOut string
	// values has the records of all documents. Their Source is from [document.source].
	values    *spool.List
	cancelled []cancelledSpan
}

// registerSpec is what a reader knows of a register.
type registerSpec struct {
	point, name string
	// aliases are the other names by which the user may give the register a role.
	aliases []string
	meaning
	// whyLeftOut is set for a register that is read only if the user gives its direction.
	whyLeftOut string
}

// The reasons for leaving a register out.
const (
	isNoProfile     = "it is a register's reading or a peak, and no load profile"
	isOnlyAShare    = "it is a share, and not all that passed the meter"
	isNoActiveValue = "it is not known to be active energy in one direction"
)

// unreadDocuments counts those that were left out for one reason.
type unreadDocuments struct {
	reason, firstSheet string
	count              int
}

// reportedValue is a value as its document gives it.
type reportedValue struct {
	// Record has the value in its unit, and no Source.
	spool.Record
	unit    parse.Unit
	quality quality
}

// begin checks that a sheet in some format can be used, and names the format once.
func (r *reports) begin(src source, format string) error {
	if r.wantsPrices {
		return fmt.Errorf("%s: this is %s meter data; use `essd import readings`", src.Name, format)
	}
	r.channelUses++ // whether any sheet was of use shows only in settle
	if !src.namedByUser {
		r.note("%s meter data has a household for each metering point (--household)", format)
	}
	return nil
}

func (r *reports) newDocument(src source) (*document, error) {
	if len(r.documents) == maxDocuments {
		return nil, fmt.Errorf("there are more than %d documents, which is the limit; import fewer at a time", maxDocuments)
	}
	d := &document{number: uint32(len(r.documents)), sheet: src.number}
	r.documents = append(r.documents, d)
	return d, nil
}

// source packs the document's number and a value's quality into the Source of a record.
func (d *document) source(q quality) uint32 { return d.number*uint32(qualityCount) + uint32(q) }

// origin is the reverse of [document.source].
func (r *reports) origin(record spool.Record) (*document, quality) {
	return r.documents[record.Source/uint32(qualityCount)], quality(record.Source) % qualityCount
}

// leaveOut records that a document is of a kind that has no readings.
func (r *reports) leaveOut(src source, reason string) {
	r.channelUses++
	i := slices.IndexFunc(r.unread, func(u unreadDocuments) bool { return u.reason == reason })
	if i < 0 {
		r.unread = append(r.unread, unreadDocuments{reason: reason, firstSheet: src.Name, count: 1})
		return
	}
	r.unread[i].count++
}

// checkNames refuses names that would be kept, if no real one is so long.
func checkNames(names ...string) error {
	for _, name := range names {
		if len(name) > maxNameBytes {
			return fmt.Errorf("%.20q… is longer than %d bytes, which is the limit for a name", name, maxNameBytes)
		}
	}
	return nil
}

// registerFor finds or starts a register.
func (r *reports) registerFor(src source, spec registerSpec) (*register, error) {
	key := registerKey{household: spec.point, point: spec.point, name: spec.name, quantity: spec.unit.Quantity}
	if src.namedByUser {
		key.household = src.household
	}
	if existing := r.registerOf[key]; existing != nil {
		r.assignedRole(spec.aliases...) // so that none counts as misspelt
		return existing, nil
	}
	if err := checkNames(spec.point, spec.name); err != nil {
		return nil, err
	}
	if len(r.registers) == maxRegisters {
		return nil, fmt.Errorf("there are more than %d registers, which is the limit; import fewer at a time", maxRegisters)
	}
	reg := &register{registerKey: key, channel: r.channelOf(src, key.household, spec), whyLeftOut: spec.whyLeftOut, values: r.spool.NewList()}
	r.registers = append(r.registers, reg)
	r.registerOf[key] = reg
	return reg, nil
}

// channelOf returns the channel for a new register, or nil if its values are of no use.
func (r *reports) channelOf(src source, household string, spec registerSpec) *channel {
	fullName := spec.name + " of " + spec.point
	role := cmp.Or(r.assignedRole(fullName), r.assignedRole(append(spec.aliases, spec.name)...))
	pointRole := r.assignedRole(spec.point)
	if spec.whyLeftOut == "" {
		role = cmp.Or(role, pointRole)
	}
	name := spec.name
	if src.namedByUser { // the household may have several points
		name = fullName
	}
	m := spec.meaning
	m.traits |= isPerInterval
	m = r.applyOptions(m, role)
	switch {
	case role == RoleIgnore:
		r.note("left out %q (--column)", fullName)
		return nil
	case spec.whyLeftOut != "" && !m.has(isAssigned):
		r.note("left out %q, since %s (--column)", spec.name, spec.whyLeftOut)
		return nil
	}
	return r.channelFor(src, channelSpec{household: household, name: name, meaning: m})
}

// add appends a document's value to a register that has a channel.
func (r *reports) add(reg *register, d *document, v reportedValue) {
	// A value that is still to come is sent as a provisional zero.
	isPlaceholder := v.quality == provisional && v.Value == 0
	if isPlaceholder || math.IsNaN(v.Value) {
		v.quality = unusable
	}
	if v.quality == unusable {
		v.Value = math.NaN()
	}
	v.Value *= cmp.Or(r.Unit.Factor, v.unit.Factor, 1)
	v.Source = d.source(v.quality)
	reg.values.Append(v.Record)
}

// unitOfCode reads a unit of UN/ECE Recommendation 20. It gives the zero Unit for one that is not
// of active energy or power.
func unitOfCode(code string) parse.Unit { return unitsByCode[strings.ToUpper(strings.TrimSpace(code))] }

var unitsByCode = map[string]parse.Unit{
	"WHR": {Name: "Wh", Quantity: parse.Energy, Factor: 1e-3},
	"KWH": parse.KWh,
	"MWH": {Name: "MWh", Quantity: parse.Energy, Factor: 1e3},
	"WTT": {Name: "W", Quantity: parse.Power, Factor: 1e-3},
	"KWT": {Name: "kW", Quantity: parse.Power, Factor: 1},
	"MAW": {Name: "MW", Quantity: parse.Power, Factor: 1e3},
}

// readDecimal reads a number of a format that has no thousands separator. An empty text gives NaN.
func readDecimal(text string) (float64, error) {
	numbers := parse.NumberReader{Stated: parse.Point}
	value, unit, ok := numbers.Parse(strings.Replace(strings.TrimSpace(text), ",", ".", 1), parse.Position{})
	if !ok || unit.IsStated() {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	return value, nil
}

// checkPeriod refuses a period that no meter has measured.
func checkPeriod(from, until int64) error {
	switch {
	case from <= 0 || until > latestUnix:
		return errors.New("the period is not within the years 1970 to 2099")
	case until <= from:
		return errors.New("the period does not end after its start")
	case until-from > longestGapSeconds:
		return errors.New("the period is longer than ten years")
	}
	return nil
}
