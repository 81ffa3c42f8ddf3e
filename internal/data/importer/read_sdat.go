package importer

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"time"

	"essd/internal/data/importer/spool"
)

// The products of SDAT-CH, the Swiss market's exchange of data.
const (
	sdatActiveEnergy   = "8716867000030"
	sdatActivePower    = "8716867000016"
	sdatLocalEnergy    = "2404050010123" // what a community's member got from the others, or gave them
	sdatResidualEnergy = "2404050010124" // the rest
)

// The statuses of a document that is no original.
const (
	sdatCancellation = "1"
	sdatReplacement  = "5"
)

// maxCancellations bounds the time that it takes to check each value of a register against them.
const maxCancellations = 1000

// sdatConditions gives the quality for an observation's condition.
var sdatConditions = map[string]quality{"": measured, "21": provisional, "56": estimated}

// sdatUnitSeconds gives the length of a resolution's unit.
var sdatUnitSeconds = map[string]int64{"SEC": 1, "MIN": 60, "HUR": hourSeconds}

type sdatHeader struct {
	Creation string
	Status   string
}

// sdatBlock is what a MeteringData element says before its observations.
type sdatBlock struct {
	interval struct {
		Start string `xml:"StartDateTime"`
		End   string `xml:"EndDateTime"`
	}
	resolution struct {
		Count int32 `xml:"Resolution"`
		Unit  string
	}
	pointElement string
	point        struct {
		ID string `xml:"VSENationalID"`
	}
	product struct {
		ID struct {
			Code     string `xml:",chardata"` // before version 1.6
			EBIX     string `xml:"ebIXCode"`
			National string `xml:"VSENationalCode"`
		}
		MeasureUnit string
	}

	// These are set by openBlock.
	register             *register
	from, until, seconds int64

	observations int64
}

type sdatObservation struct {
	Sequence  int64 `xml:"Position>Sequence"`
	Volume    string
	Condition string
}

// sdatReader reads a ValidatedMeteredData document, of type E66. It has a block for each metering
// point and product, whose observations are numbered from the block's start.
type sdatReader struct {
	*reports
	src      source
	document *document
	cancels  bool
	block    *sdatBlock // nil before the first
}

func (r *reports) readSDAT(ctx context.Context, src source) (err error) {
	if err := r.begin(src, "SDAT"); err != nil {
		return err
	}
	s := sdatReader{reports: r, src: src}
	s.document, err = r.newDocument(src)
	if err != nil {
		return fmt.Errorf("%s: %w", src.Name, err)
	}
	if err := eachXMLElement(ctx, src, s.readElement); err != nil {
		return err
	}
	if s.cancels && s.block == nil {
		return fmt.Errorf("%s: this cancels a document, and does not say of which metering point and period; leave both files out", src.Name)
	}
	if err := s.closeBlock(); err != nil {
		return fmt.Errorf("%s: %w; download the file again", src.Name, err)
	}
	return nil
}

func (s *sdatReader) readElement(decoder *xml.Decoder, element xml.StartElement) error {
	name := element.Name.Local
	switch {
	case name == "InstanceDocument":
		return s.readHeader(decoder, element)
	case name == "MeteringData":
		err := s.closeBlock()
		s.block = &sdatBlock{}
		return err
	case s.block == nil:
		return nil
	case name == "Interval":
		return decoder.DecodeElement(&s.block.interval, &element)
	case name == "Resolution":
		return decoder.DecodeElement(&s.block.resolution, &element)
	case name == "Product":
		return decoder.DecodeElement(&s.block.product, &element)
	case strings.HasSuffix(name, "MeteringPoint"):
		s.block.pointElement = name
		return decoder.DecodeElement(&s.block.point, &element)
	case name == "Observation":
		return s.readObservation(decoder, element)
	}
	return nil
}

func (s *sdatReader) readHeader(decoder *xml.Decoder, element xml.StartElement) (err error) {
	var header sdatHeader
	if err := decoder.DecodeElement(&header, &element); err != nil {
		return err
	}
	status := strings.TrimSpace(header.Status)
	s.cancels = status == sdatCancellation
	s.document.isReplacement = status == sdatReplacement
	if header.Creation != "" {
		s.document.createdUnix, err = sdatTime(header.Creation)
	}
	return err
}

func sdatTime(text string) (unix int64, err error) {
	t, err := time.Parse(time.RFC3339, strings.TrimSpace(text))
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a time such as 2024-01-31T23:00:00Z", text)
	}
	return t.Unix(), nil
}

// openBlock finds the block's register and times, unless that was done before.
func (s *sdatReader) openBlock() (err error) {
	b := s.block
	if b.register != nil {
		return nil
	}
	spec := b.describe()
	if spec.point == "" {
		return errors.New("the MeteringData names no metering point before its observations")
	}
	b.register, err = s.registerFor(s.src, spec)
	if err != nil || b.register.channel == nil {
		return err
	}
	b.from, err = sdatTime(b.interval.Start)
	if err != nil {
		return err
	}
	b.until, err = sdatTime(b.interval.End)
	if err != nil {
		return err
	}
	b.seconds = int64(b.resolution.Count) * sdatUnitSeconds[strings.TrimSpace(b.resolution.Unit)]
	if b.seconds <= 0 && !s.cancels {
		return fmt.Errorf("the resolution, %d %.10q, is not in minutes or hours", b.resolution.Count, b.resolution.Unit)
	}
	return checkPeriod(b.from, b.until)
}

func (b *sdatBlock) describe() registerSpec {
	spec := registerSpec{point: strings.TrimSpace(b.point.ID)}
	spec.unit = unitOfCode(b.product.MeasureUnit)
	switch b.pointElement {
	case "ConsumptionMeteringPoint":
		spec.name = "consumption"
		spec.flow = imported
	case "ProductionMeteringPoint":
		spec.name = "production"
		spec.flow = exported
	default:
		spec.name = "exchange"
	}
	id := b.product.ID
	switch product := strings.TrimSpace(cmp.Or(id.EBIX, id.National, id.Code)); product {
	case sdatActiveEnergy, sdatActivePower, "":
		if spec.flow == unknownFlow || !spec.unit.IsStated() {
			spec.name += " in " + cmp.Or(strings.TrimSpace(b.product.MeasureUnit), "no unit")
			spec.whyLeftOut = isNoActiveValue
		}
	case sdatLocalEnergy:
		spec.name = "local " + spec.name
		spec.whyLeftOut = isOnlyAShare
	case sdatResidualEnergy:
		spec.name = "residual " + spec.name
		spec.whyLeftOut = isOnlyAShare
	default:
		spec.name += " " + product
		spec.whyLeftOut = isNoActiveValue
	}
	return spec
}

func (s *sdatReader) readObservation(decoder *xml.Decoder, element xml.StartElement) error {
	if err := s.openBlock(); err != nil {
		return err
	}
	b := s.block
	if b.register.channel == nil || s.cancels {
		return decoder.Skip()
	}
	var o sdatObservation
	if err := decoder.DecodeElement(&o, &element); err != nil {
		return err
	}
	if o.Sequence < 1 || o.Sequence > b.positions() {
		return fmt.Errorf("the sequence number %d is not among the %d of its interval", o.Sequence, b.positions())
	}
	q, known := sdatConditions[strings.TrimSpace(o.Condition)]
	if !known {
		return fmt.Errorf("the condition %.10q is neither 21, for temporary, nor 56, for estimated", o.Condition)
	}
	volume, err := readDecimal(o.Volume)
	if err != nil {
		return err
	}
	line, _ := decoder.InputPos()
	record := spool.Record{Unix: b.from + (o.Sequence-1)*b.seconds, Seconds: uint32(b.seconds), Value: volume, Line: uint32(line)}
	s.add(b.register, s.document, reportedValue{Record: record, unit: unitOfCode(b.product.MeasureUnit), quality: q})
	b.observations++
	return nil
}

// positions is how many observations the block has room for.
func (b *sdatBlock) positions() int64 { return (b.until - b.from) / b.seconds }

func (s *sdatReader) closeBlock() error {
	b := s.block
	if b == nil {
		return nil
	}
	if err := s.openBlock(); err != nil {
		return err
	}
	switch {
	case b.register.channel == nil:
	case s.cancels && len(b.register.cancelled) == maxCancellations:
		return fmt.Errorf("%q has more than %d cancellations, which is the limit", b.register.point, maxCancellations)
	case s.cancels:
		b.register.cancelled = append(b.register.cancelled, cancelledSpan{from: b.from, until: b.until, createdUnix: s.document.createdUnix})
	case b.observations < b.positions():
		s.note("%s: %q has values for only a part of the document's interval", s.src.Name, b.register.point)
	}
	return nil
}
