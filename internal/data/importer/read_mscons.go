package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"essd/internal/data/edifact"
	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// The functions of a message that is no original.
const (
	msconsCancellation = "1"
	msconsReplacement  = "5"
)

// msconsQualifiers gives the quality for a quantity's qualifier.
var msconsQualifiers = map[string]quality{
	"220": measured, // true value
	"46":  measured, // delivered quantity
	"79":  measured, // sum
	"136": measured, // quantity of a period
	"67":  estimated,
	"99":  estimated,
	"Z18": provisional,
	"20":  unusable,
	"187": unusable, // forecast
	"201": unusable, // proposal, which must not be billed
	"Z30": unusable, // missing
}

func isEDIFACT(src source) (bool, error) {
	const headBytes = 256
	text, err := src.Text()
	if err != nil {
		return false, err
	}
	head, err := io.ReadAll(io.LimitReader(text, headBytes))
	return edifact.Recognise(head), errors.Join(err, text.Close())
}

// msconsReader reads EDIFACT's metered services consumption reports. A message has locations (LOC),
// each with a line (LIN) for each register, each with quantities (QTY). The times (DTM) that follow
// any of those are its own.
type msconsReader struct {
	*reports
	src source
	// The interchange gives these.
	sender   string
	sentUnix int64

	message *msconsMessage // nil within a message of another type
}

// msconsMessage is the state within one message.
type msconsMessage struct {
	*document
	cancels, namesCancelled bool
	clock                   msconsClock

	point    string
	line     *msconsLine     // nil before a location's first
	quantity *msconsQuantity // the one that waits for its times
	// A location starts with its message's period, and a line with its location's.
	messagePeriod, locationPeriod msconsPeriod
}

type msconsLine struct {
	product, unitCode string
	period            msconsPeriod
	reached           int64 // the end of the last quantity, or 0

	// Quantities mostly share their unit, so the register for the last one is kept.
	register     *register
	registerUnit string
	unit         parse.Unit
}

type msconsQuantity struct {
	edifact.Segment
	period msconsPeriod
}

func (r *reports) readMSCONS(ctx context.Context, src source) error {
	if err := r.begin(src, "MSCONS"); err != nil {
		return err
	}
	text, err := src.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	m := msconsReader{reports: r, src: src}
	for segment, err := range edifact.Segments(text) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err != nil {
			return fmt.Errorf("%s: EDIFACT segment %d: %w; download the file again", src.Name, segment.Number, err)
		}
		if err := m.readSegment(segment); err != nil {
			return fmt.Errorf("%s: MSCONS segment %d: %w", src.Name, segment.Number, err)
		}
	}
	return nil
}

func (m *msconsReader) readSegment(s edifact.Segment) error {
	switch {
	case s.Tag() == "UNB":
		m.readInterchange(s)
		return nil
	case s.Tag() == "UNH":
		return m.openMessage(s)
	case m.message == nil:
		return nil
	}
	switch s.Tag() {
	case "BGM":
		m.message.id = documentID{sender: m.sender, number: s.Value(2, 0)}
		m.message.cancels = s.Value(3, 0) == msconsCancellation
		m.message.isReplacement = s.Value(3, 0) == msconsReplacement
		return checkNames(m.sender, s.Value(2, 0))
	case "RFF":
		return m.readReference(s)
	case "DTM":
		return m.message.readTime(s)
	case "PIA", "MEA":
		m.message.describeLine(s)
	case "NAD", "LOC", "LIN", "QTY", "UNT":
		if err := m.flushQuantity(); err != nil {
			return err
		}
		return m.message.openGroup(s)
	}
	return nil
}

func (m *msconsReader) readInterchange(s edifact.Segment) {
	const testElement = 11
	m.sender = s.Value(2, 0)
	m.sentUnix = 0
	date := s.Value(4, 0)
	if len(date) == len("YYMMDD") {
		date = "20" + date
	}
	if sent, err := readEDIFACTTime(date+s.Value(4, 1), minutesFormat); err == nil {
		m.sentUnix = sent.wall
	}
	if s.Value(testElement, 0) == "1" {
		m.note("%s: the sender has marked this as a test", m.src.Name)
	}
}

func (m *msconsReader) openMessage(s edifact.Segment) error {
	m.message = nil
	if s.Value(2, 0) != "MSCONS" {
		m.leaveOut(m.src, "it has an EDIFACT message of another type than MSCONS")
		return nil
	}
	d, err := m.newDocument(m.src)
	if err != nil {
		return err
	}
	d.createdUnix = m.sentUnix
	m.message = &msconsMessage{document: d, clock: msconsClock{resolver: parse.Resolver{Zone: m.Zone}}}
	return nil
}

// readReference records which message a cancellation is for.
func (m *msconsReader) readReference(s edifact.Segment) error {
	const previousMessage = "ACW"
	number := s.Value(1, 1)
	if !m.message.cancels || s.Value(1, 0) != previousMessage || number == "" {
		return nil
	}
	if m.message.namesCancelled {
		return errors.New("the cancellation names two messages; leave it out, with what it cancels")
	}
	m.message.namesCancelled = true
	m.cancelledIDs[documentID{sender: m.sender, number: number}] = true
	m.note("%s: cancels the message %q, whose values are left out if it is among the files", m.src.Name, number)
	return checkNames(number)
}

// openGroup starts what a segment is the first of.
func (m *msconsMessage) openGroup(s edifact.Segment) error {
	switch s.Tag() {
	case "NAD":
		m.point = ""
		m.line = nil
	case "LOC":
		const meteringPoint = "172"
		if m.point == "" || m.line != nil || s.Value(1, 0) == meteringPoint { // others may follow it, such as a balance group
			m.point = cmp.Or(s.Value(2, 0), s.Value(2, 3)) // Swiss ids were too long for the first
		}
		m.line = nil
		m.locationPeriod = m.messagePeriod
	case "LIN":
		m.line = &msconsLine{product: s.Value(3, 0), period: m.locationPeriod}
	case "QTY":
		if m.cancels {
			return nil
		}
		if m.point == "" || m.line == nil {
			return errors.New("the quantity is of no location and line; download the file again")
		}
		m.quantity = &msconsQuantity{Segment: s}
	case "UNT":
		if m.cancels && !m.namesCancelled {
			return errors.New("the cancellation does not say of which message; leave it out, with what it cancels")
		}
	}
	return nil
}

// describeLine reads a line's product or unit.
func (m *msconsMessage) describeLine(s edifact.Segment) {
	const (
		productID     = "5"
		unitOfMeasure = "AAZ"
	)
	switch {
	case m.line == nil || m.quantity != nil:
	case s.Tag() == "PIA" && s.Value(1, 0) == productID:
		m.line.product = s.Value(2, 0)
		if obisWithoutMedium().MatchString(s.Value(2, 1)) { // its colon was not released
			m.line.product += ":" + s.Value(2, 1)
		}
	case s.Tag() == "MEA" && s.Value(1, 0) == unitOfMeasure:
		m.line.unitCode = s.Value(3, 0)
	}
}

// flushQuantity adds the quantity that has waited for its times, if there is one.
func (m *msconsReader) flushQuantity() (err error) {
	q := m.message.quantity
	if q == nil {
		return nil
	}
	m.message.quantity = nil
	line := m.message.line
	unitCode := cmp.Or(q.Value(1, 2), line.unitCode)
	if line.register == nil || unitCode != line.registerUnit {
		spec := describeOBIS(cmp.Or(line.product, "quantity"), unitCode)
		spec.point = m.message.point
		line.unit = spec.unit
		line.registerUnit = unitCode
		line.register, err = m.registerFor(m.src, spec)
	}
	if err != nil || line.register.channel == nil {
		return err
	}
	quality, known := msconsQualifiers[q.Value(1, 0)]
	if !known {
		return fmt.Errorf("the qualifier %.10q of the last quantity does not say whether it was measured; "+
			"to leave its register out, pass --column %q", q.Value(1, 0), line.register.name+"=ignore")
	}
	value, err := readDecimal(q.Value(1, 1))
	if err != nil {
		return fmt.Errorf("the last quantity: %w; download the file again", err)
	}
	from, until, err := m.message.clock.periodOf(q.period, line)
	if err != nil {
		return fmt.Errorf("the last quantity: %w", err)
	}
	line.reached = until
	record := spool.Record{Unix: from, Seconds: uint32(until - from), Value: value, Line: uint32(q.Number)}
	m.add(line.register, m.message.document, reportedValue{Record: record, unit: line.unit, quality: quality})
	return nil
}

var (
	// activeOBIS has the direction, the kind of value, the tariff, and the suffix that Austria adds.
	activeOBIS        = parse.Pattern(`^(?:1-\d+:)?([12])\.(\d+)\.(\d+)(?:[*.]255)?\s*(.*)$`)
	obisWithoutMedium = parse.Pattern(`^\d+\.\d+\.\d+`)
)

// describeOBIS says what a register is, by its code from IEC 62056-61 and the code of its unit, if any.
func describeOBIS(code, unitCode string) registerSpec {
	spec := registerSpec{name: code}
	spec.unit = unitOfCode(unitCode)
	match := activeOBIS().FindStringSubmatch(code)
	if match == nil || (unitCode != "" && !spec.unit.IsStated()) {
		spec.whyLeftOut = isNoActiveValue
		return spec
	}
	spec.flow = imported
	if match[1] == "2" {
		spec.flow = exported
	}
	switch match[2] {
	case "9", "10", "29": // energy in a period
		spec.unit = cmp.Or(spec.unit, parse.KWh)
	case "5": // mean power in a period
		spec.unit = cmp.Or(spec.unit, unitOfCode("KWT"))
	default:
		spec.whyLeftOut = isNoProfile
	}
	spec.traits = isPart
	if match[3] == "0" {
		spec.traits = isTotal
	}
	if suffix := strings.ReplaceAll(match[4], ".", ""); suffix != "" && suffix != "G01" && suffix != "P01" {
		spec.whyLeftOut = isOnlyAShare
	}
	return spec
}
