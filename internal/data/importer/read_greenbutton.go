package importer

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// The codes of NAESB's Energy Services Provider Interface, on which Green Button rests.
const (
	espiWattHours, espiWatts              = 72, 38
	espiForward, espiNet, espiReverse     = 1, 4, 19
	espiBulk, espiCumulative, espiSummary = 1, 3, 9
	espiPrimary                           = 2 // the last commodity that is electricity
	espiMaximum                           = 8
)

type readingType struct {
	Accumulation int `xml:"accumulationBehaviour"`
	Commodity    int `xml:"commodity"`
	Qualifier    int `xml:"dataQualifier"`
	Direction    int `xml:"flowDirection"`
	PowerOfTen   int `xml:"powerOfTenMultiplier"`
	Unit         int `xml:"uom"`
}

type intervalReading struct {
	Start      int64  `xml:"timePeriod>start"`
	Seconds    uint32 `xml:"timePeriod>duration"`
	Value      string `xml:"value"`
	PowerOfTen int    `xml:"powerOfTenMultiplier"`
}

// atomLinks are those of the entry that is being read, by relation.
type atomLinks map[string][]string

func (l atomLinks) self() string { return append(l["self"], append(l["up"], "")...)[0] }

// greenButton reads a feed twice, since the types of the readings may follow them.
type greenButton struct {
	*job
	from    origin
	types   map[string]readingType // by address
	related map[string][]string    // the links of each meter reading, by address
	points  map[string]bool
	targets map[string]*channel // by the meter reading's address
}

func (j *job) readGreenButton(ctx context.Context, from origin) error {
	g := greenButton{j, from, map[string]readingType{}, map[string][]string{}, map[string]bool{}, map[string]*channel{}}
	if err := g.walk(ctx, g.readMetadata); err != nil {
		return err
	}
	switch {
	case len(g.types) == 0:
		return fmt.Errorf("%s: this XML is neither Green Button readings with a ReadingType nor ENTSO-E prices, for which there is `essd import prices`; download CSV or xlsx", from.Name)
	case j.prices:
		return fmt.Errorf("%s: this is Green Button meter data; use `essd import readings`", from.Name)
	}
	j.note("%s: Green Button meter data", from.Name)
	return g.walk(ctx, g.readInterval)
}

type elementReader func(*xml.Decoder, xml.StartElement, atomLinks) error

// walk visits each element with the links of its entry.
func (g *greenButton) walk(ctx context.Context, visit elementReader) error {
	text, err := g.from.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	decoder := xml.NewDecoder(text)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	links := atomLinks{}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if element, ok := token.(xml.StartElement); ok {
			switch element.Name.Local {
			case "entry":
				links = atomLinks{}
			case "link":
				links[attribute(element, "rel")] = append(links[attribute(element, "rel")], attribute(element, "href"))
			default:
				err = visit(decoder, element, links)
			}
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			line, _ := decoder.InputPos()
			return g.from.ErrorAt(line, fmt.Errorf("%w; download the file again", err))
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return element.Attr[i].Value
	}
	return ""
}

func (g *greenButton) readMetadata(decoder *xml.Decoder, element xml.StartElement, links atomLinks) (err error) {
	switch element.Name.Local {
	case "ReadingType":
		var t readingType
		err = decoder.DecodeElement(&t, &element)
		g.types[cmp.Or(links.self(), strconv.Itoa(len(g.types)))] = t
	case "MeterReading":
		g.related[links.self()] = links["related"]
	case "UsagePoint":
		g.points[links.self()] = true
	}
	return err
}

func (g *greenButton) readInterval(decoder *xml.Decoder, element xml.StartElement, links atomLinks) error {
	if element.Name.Local != "IntervalReading" {
		return nil
	}
	var reading intervalReading
	if err := decoder.DecodeElement(&reading, &element); err != nil {
		return err
	}
	c, err := g.target(links)
	if c == nil {
		return err
	}
	if reading.PowerOfTen != 0 {
		g.note("%s: a multiplier within each reading is no part of the standard, so only that of the ReadingType is applied (--unit)", g.from.Name)
	}
	value := math.NaN()
	if text := strings.TrimSpace(reading.Value); text != "" {
		if value, err = strconv.ParseFloat(text, 64); err != nil {
			return fmt.Errorf("the value %q is not a number", text)
		}
	}
	if reading.Start <= 0 || reading.Start > lastUnix || reading.Seconds > longestGapSeconds {
		return errors.New("the reading has no timePeriod in Unix seconds")
	}
	line, _ := decoder.InputPos()
	g.add(c, spool.Record{Unix: reading.Start, Seconds: reading.Seconds, Value: value * c.unit.Factor, Source: g.from.source, Line: uint32(line)})
	return nil
}

// target gives the channel of an interval block, or nil if its readings are of no use.
func (g *greenButton) target(block atomLinks) (*channel, error) {
	owner, _, _ := strings.Cut(block.self(), "/IntervalBlock")
	if c, known := g.targets[owner]; known {
		return c, nil
	}
	addresses := slices.Sorted(maps.Keys(g.types))
	if len(addresses) > 1 {
		addresses = slices.DeleteFunc(addresses, func(address string) bool { return !slices.Contains(g.related[owner], address) })
	}
	if len(addresses) != 1 {
		return nil, errors.New("no link tells which ReadingType these readings have")
	}
	household := g.from.household
	if point, _, _ := strings.Cut(owner, "/MeterReading"); len(g.points) > 1 && !g.from.named {
		household += "-" + point[strings.LastIndex(point, "/")+1:]
	}
	name, m := g.types[addresses[0]].describe()
	g.targets[owner] = g.channel(g.from, household, name, g.assign(m, g.role(name)), false, false)
	return g.targets[owner], nil
}

func (t readingType) describe() (name string, m meaning) {
	m.unit = parse.Unit{Name: "Wh", Quantity: parse.Energy, Factor: math.Pow10(t.PowerOfTen - 3)}
	switch t.Direction {
	case 0, espiForward:
		name, m.flow = "delivered", imported
	case espiReverse:
		name, m.flow = "received", exported
	case espiNet:
		name, m.flow = "net", netted
	default:
		name, m.traits = fmt.Sprint("direction ", t.Direction), isOther
	}
	switch {
	case t.Commodity > espiPrimary || t.Qualifier == espiMaximum || t.Unit != espiWattHours && t.Unit != espiWatts:
		name, m.traits = fmt.Sprintf("%s, commodity %d in unit %d", name, t.Commodity, t.Unit), isOther
	case t.Unit == espiWatts:
		name, m.unit.Name, m.unit.Quantity = name+" power", "W", parse.Power
	case t.Accumulation == espiBulk || t.Accumulation == espiCumulative || t.Accumulation == espiSummary:
		name, m.traits = name+" count", m.traits|isCounter
	default:
		m.traits |= isPerInterval
	}
	if t.PowerOfTen != 0 {
		m.unit.Name = fmt.Sprintf("1e%d %s", t.PowerOfTen, m.unit.Name)
	}
	return name, m
}
