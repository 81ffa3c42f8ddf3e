package importer

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"essd/internal/data/edifact"
	"essd/internal/data/parse"
)

// The qualifiers of a DTM segment that matter here.
const (
	dtmCreated       = "137"
	dtmVersion       = "293"
	dtmStart         = "163"
	dtmEnd           = "164"
	dtmPeriod        = "324"
	dtmResolution    = "672"
	dtmOffset        = "735"
	dtmOffsetInHours = "ZZZ" // in the Nordic markets
)

// The formats of a DTM segment that are not in edifactLayouts, or are needed by name.
const (
	dateFormat          = "102"
	minutesFormat       = "203"
	offsetFormat        = "406"
	hoursLengthFormat   = "805"
	minutesLengthFormat = "806"
)

// edifactLayouts gives the digits of each format of a time. In 205, 303 and 304 a zone follows them.
var edifactLayouts = map[string]string{
	dateFormat:    "20060102",
	minutesFormat: "200601021504",
	"204":         "20060102150405",
	"205":         "200601021504",
	"303":         "200601021504",
	"304":         "20060102150405",
}

// edifactTime is the value of a DTM segment. Its zero value stands for none.
type edifactTime struct {
	wall          int64 // in Unix seconds as if the clock showed UTC
	offsetSeconds int64
	hasOffset     bool
	isDate        bool
}

func (t edifactTime) isStated() bool { return t != edifactTime{} }

func readEDIFACTTime(text, format string) (edifactTime, error) {
	layout, known := edifactLayouts[format]
	digits := text[:min(len(text), len(layout))]
	wall, err := time.Parse(layout, digits)
	if !known || err != nil {
		return edifactTime{}, fmt.Errorf("%.40q is no time in the format %.10q; download the file again", text, format)
	}
	t := edifactTime{wall: wall.Unix(), isDate: format == dateFormat}
	if zone := text[len(digits):]; zone != "" {
		t.hasOffset = true
		t.offsetSeconds, err = readEDIFACTOffset(zone)
	}
	return t, err
}

// readEDIFACTOffset reads +01, -0330, 1 or UTC.
func readEDIFACTOffset(text string) (seconds int64, err error) {
	const mostHours = 14
	if text == "UTC" || text == "GMT" || text == "Z" {
		return 0, nil
	}
	hours, err := strconv.ParseInt(text, 10, 64)
	minutes := int64(0)
	if len(strings.TrimLeft(text, "+-")) == len("HHMM") {
		hours, minutes = hours/100, hours%100
	}
	if err != nil || hours < -mostHours || hours > mostHours {
		return 0, fmt.Errorf("%.10q is no offset from UTC; download the file again", text)
	}
	return hours*hourSeconds + minutes*60, nil
}

// msconsPeriod is what the DTM segments of a message, a location, a line or a quantity say.
type msconsPeriod struct {
	start, end        edifactTime
	resolutionSeconds int64
}

// readTime applies a DTM segment to the group that it is in.
func (m *msconsMessage) readTime(s edifact.Segment) (err error) {
	text := s.Value(1, 1)
	format := s.Value(1, 2)
	period := m.currentPeriod()
	switch s.Value(1, 0) {
	case dtmCreated, dtmVersion:
		var created edifactTime
		created, err = readEDIFACTTime(text, format)
		m.createdUnix = created.wall - created.offsetSeconds
	case dtmStart:
		period.start, err = readEDIFACTTime(text, format)
	case dtmEnd:
		period.end, err = readEDIFACTTime(text, format)
	case dtmPeriod:
		period.start, period.end, err = readEDIFACTRange(text)
	case dtmResolution:
		period.resolutionSeconds, err = readEDIFACTLength(text, format)
	case dtmOffset, dtmOffsetInHours:
		if format == offsetFormat || format == hoursLengthFormat {
			var seconds int64
			seconds, err = readEDIFACTOffset(text)
			m.clock.resolver = parse.Resolver{Zone: time.FixedZone(text, int(seconds))}
		}
	}
	return err
}

func (m *msconsMessage) currentPeriod() *msconsPeriod {
	switch {
	case m.quantity != nil:
		return &m.quantity.period
	case m.line != nil:
		return &m.line.period
	case m.point != "":
		return &m.locationPeriod
	}
	return &m.messagePeriod
}

// readEDIFACTRange reads two times to the minute, with or without a hyphen between them.
func readEDIFACTRange(text string) (start, end edifactTime, err error) {
	text = strings.Replace(text, "-", "", 1)
	start, err = readEDIFACTTime(text[:len(text)/2], minutesFormat)
	if err != nil {
		return start, end, err
	}
	end, err = readEDIFACTTime(text[len(text)/2:], minutesFormat)
	return start, end, err
}

func readEDIFACTLength(text, format string) (seconds int64, err error) {
	count, err := strconv.ParseInt(text, 10, 16)
	switch {
	case err != nil || count < 1:
	case format == minutesLengthFormat:
		return count * 60, nil
	case format == hoursLengthFormat:
		return count * hourSeconds, nil
	}
	return 0, fmt.Errorf("%.10q in the format %.10q is no length in minutes or hours; download the file again", text, format)
}

// msconsClock turns a message's times into instants.
type msconsClock struct {
	// resolver is for times without an offset. Its zone is the message's, else the user's, else nil.
	resolver parse.Resolver
}

// periodOf returns the period of a line's next quantity. One that has no times of its own follows
// the one before it at the line's resolution, or is the only one and has the line's whole period.
func (c *msconsClock) periodOf(own msconsPeriod, line *msconsLine) (from, until int64, err error) {
	resolution := line.period.resolutionSeconds
	if own.resolutionSeconds > 0 {
		resolution = own.resolutionSeconds
	}
	isFirst := line.reached == 0
	switch {
	case own.start.isStated():
		from, err = c.instant(own.start, line.reached)
	case isFirst && line.period.start.isStated():
		from, err = c.instant(line.period.start, 0)
	case !isFirst && (resolution > 0 || own.end.isStated()):
		from = line.reached
	default:
		err = errors.New("it has no start; ask the grid operator for the load profile")
	}
	if err != nil {
		return 0, 0, err
	}
	switch {
	case own.end.isStated():
		until, err = c.endInstant(own.end, from)
	case resolution > 0:
		until = from + resolution
	case !own.start.isStated() && line.period.end.isStated():
		until, err = c.endInstant(line.period.end, from)
	default:
		err = errors.New("it has no end; ask the grid operator for the load profile")
	}
	if err != nil {
		return 0, 0, err
	}
	if err := checkPeriod(from, until); err != nil {
		return 0, 0, fmt.Errorf("%w; download the file again", err)
	}
	return from, until, nil
}

// instant returns the Unix time of t. Where a clock change repeats t, that is the first pass unless
// it lies before notBefore.
func (c *msconsClock) instant(t edifactTime, notBefore int64) (int64, error) {
	if t.hasOffset {
		return t.wall - t.offsetSeconds, nil
	}
	if c.resolver.Zone == nil {
		return 0, errors.New("its times have no offset; pass --timezone, such as Europe/Berlin")
	}
	earlier, later, exists := c.resolver.Instants(t.wall)
	switch {
	case !exists:
		return 0, fmt.Errorf("the clocks skip its time in %s; if the file has no summer time, pass a fixed --timezone such as UTC+1", c.resolver.Zone)
	case earlier < notBefore:
		return later, nil
	}
	return earlier, nil
}

// endInstant returns the Unix time of the end of a period. A date is the period's last day.
func (c *msconsClock) endInstant(t edifactTime, from int64) (int64, error) {
	if t.isDate {
		t.wall += parse.DaySeconds
	}
	until, err := c.instant(t, from+1)
	if err == nil {
		return until, nil
	}
	// An end at the moment when the clocks go forward may be written in the old offset.
	t.wall--
	until, err = c.instant(t, from)
	return until + 1, err
}
