package importer

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// The codes of NAESB's Energy Services Provider Interface, on which Green Button rests.
const (
	// Units.
	espiWatts     = 38
	espiWattHours = 72
	// Directions of flow.
	espiNoDirection = 0
	espiForward     = 1
	espiNet         = 4
	espiReverse     = 19
	// Accumulation behaviours that make a counter.
	espiBulk       = 1
	espiCumulative = 3
	espiSummation  = 9
	// The last commodity that is electricity.
	espiPrimary = 2
	// The data qualifier of a peak.
	espiMaximum = 8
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

// address is the entry's own link, else that of its parent, else "".
func (l atomLinks) address() string {
	for _, relation := range []string{"self", "up"} {
		if links := l[relation]; len(links) > 0 {
			return links[0]
		}
	}
	return ""
}

// greenButtonReader reads a feed twice, since the types of the readings may follow them.
type greenButtonReader struct {
	*job
	src         source
	types       map[string]readingType // by address
	related     map[string][]string    // the links of each meter reading, by address
	usagePoints map[string]bool        // by address
	byReading   map[string]destination // by the meter reading's address
}

func (j *job) readGreenButton(ctx context.Context, src source) error {
	g := greenButtonReader{
		job:         j,
		src:         src,
		types:       map[string]readingType{},
		related:     map[string][]string{},
		usagePoints: map[string]bool{},
		byReading:   map[string]destination{},
	}
	if err := g.eachElement(ctx, g.readMetadata); err != nil {
		return err
	}
	if len(g.types) == 0 {
		return fmt.Errorf("%s: this XML is neither SDAT, Green Button readings with a ReadingType, nor ENTSO-E prices, "+
			"for which there is `essd import prices`; download CSV or xlsx", src.Name)
	}
	if j.wantsPrices {
		return fmt.Errorf("%s: this is Green Button meter data; use `essd import readings`", src.Name)
	}
	j.note("%s: Green Button meter data", src.Name)
	return g.eachElement(ctx, g.readInterval)
}

type elementReader func(*xml.Decoder, xml.StartElement, atomLinks) error

// eachElement visits each element of the feed, with the links of the entry that it is in.
func (g *greenButtonReader) eachElement(ctx context.Context, visit elementReader) error {
	links := atomLinks{}
	return eachXMLElement(ctx, g.src, func(decoder *xml.Decoder, element xml.StartElement) error {
		switch element.Name.Local {
		case "entry":
			links = atomLinks{}
		case "link":
			relation := sheet.Attribute(element, "rel")
			links[relation] = append(links[relation], sheet.Attribute(element, "href"))
		default:
			return visit(decoder, element, links)
		}
		return nil
	})
}

func (g *greenButtonReader) readMetadata(decoder *xml.Decoder, element xml.StartElement, links atomLinks) error {
	switch element.Name.Local {
	case "ReadingType":
		var t readingType
		if err := decoder.DecodeElement(&t, &element); err != nil {
			return err
		}
		address := cmp.Or(links.address(), strconv.Itoa(len(g.types)))
		g.types[address] = t
	case "MeterReading":
		g.related[links.address()] = links["related"]
	case "UsagePoint":
		g.usagePoints[links.address()] = true
	}
	return nil
}

func (g *greenButtonReader) readInterval(decoder *xml.Decoder, element xml.StartElement, links atomLinks) error {
	if element.Name.Local != "IntervalReading" {
		return nil
	}
	var reading intervalReading
	if err := decoder.DecodeElement(&reading, &element); err != nil {
		return err
	}
	to, err := g.destinationOfBlock(links)
	if err != nil || to.channel == nil {
		return err
	}
	if reading.PowerOfTen != 0 {
		g.note("%s: a multiplier within each reading is no part of the standard, so only that of the ReadingType is applied (--unit)", g.src.Name)
	}
	value, err := reading.number()
	if err != nil {
		return err
	}
	if reading.Start <= 0 || reading.Start > latestUnix || reading.Seconds > longestGapSeconds {
		return errors.New("the reading has no timePeriod in Unix seconds")
	}
	line, _ := decoder.InputPos()
	g.addAt(to.channel, spool.Record{
		Unix:    reading.Start,
		Seconds: reading.Seconds,
		Value:   value * to.unit.Factor,
		Source:  g.src.number,
		Line:    uint32(line),
	})
	return nil
}

// number returns the reading's value, or NaN if it has none.
func (r intervalReading) number() (float64, error) {
	text := strings.TrimSpace(r.Value)
	if text == "" {
		return math.NaN(), nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, fmt.Errorf("the value %q is not a number", text)
	}
	return value, nil
}

// destinationOfBlock returns where the readings of an interval block go.
func (g *greenButtonReader) destinationOfBlock(block atomLinks) (destination, error) {
	meterReading, _, _ := strings.Cut(block.address(), "/IntervalBlock")
	if to, known := g.byReading[meterReading]; known {
		return to, nil
	}
	addresses := slices.Sorted(maps.Keys(g.types))
	if len(addresses) > 1 {
		addresses = filter(addresses, func(address string) bool { return slices.Contains(g.related[meterReading], address) })
	}
	if len(addresses) != 1 {
		return destination{}, errors.New("no link tells which ReadingType these readings have")
	}
	household := g.src.household
	if len(g.usagePoints) > 1 && !g.src.namedByUser {
		usagePoint, _, _ := strings.Cut(meterReading, "/MeterReading")
		id := usagePoint[strings.LastIndex(usagePoint, "/")+1:]
		household += "-" + id
	}
	name, m := g.types[addresses[0]].describe()
	m = g.applyOptions(m, g.assignedRole(name))
	to := g.destinationFor(g.src, channelSpec{household: household, name: name, meaning: m})
	g.byReading[meterReading] = to
	return to, nil
}

// describe returns the name and the meaning of a channel of this type.
func (t readingType) describe() (name string, m meaning) {
	m.unit = parse.Unit{Name: "Wh", Quantity: parse.Energy, Factor: math.Pow10(t.PowerOfTen - 3)}
	switch t.Direction {
	case espiNoDirection, espiForward:
		name = "delivered"
		m.flow = imported
	case espiReverse:
		name = "received"
		m.flow = exported
	case espiNet:
		name = "net"
		m.flow = netted
	default:
		name = fmt.Sprint("direction ", t.Direction)
		m.traits |= isIrrelevant
	}
	isActiveElectricity := t.Commodity <= espiPrimary && (t.Unit == espiWattHours || t.Unit == espiWatts)
	switch {
	case !isActiveElectricity || t.Qualifier == espiMaximum:
		name = fmt.Sprintf("%s, commodity %d in unit %d", name, t.Commodity, t.Unit)
		m.traits |= isIrrelevant
	case t.Unit == espiWatts:
		name += " power"
		m.unit.Name = "W"
		m.unit.Quantity = parse.Power
	case t.Accumulation == espiBulk || t.Accumulation == espiCumulative || t.Accumulation == espiSummation:
		name += " count"
		m.traits |= isCounter
	default:
		m.traits |= isPerInterval
	}
	if t.PowerOfTen != 0 {
		m.unit.Name = fmt.Sprintf("1e%d %s", t.PowerOfTen, m.unit.Name)
	}
	return name, m
}
