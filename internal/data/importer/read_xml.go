package importer

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// readXML picks the reader for a document by its root element.
func (j *job) readXML(ctx context.Context, src source) error {
	root := ""
	err := eachXMLElement(ctx, src, func(_ *xml.Decoder, element xml.StartElement) error {
		root = element.Name.Local
		return errEnough
	})
	switch {
	case err != nil:
		return err
	case strings.HasPrefix(root, "ValidatedMeteredData"):
		return src.reports.readSDAT(ctx, src)
	case strings.HasPrefix(root, "AggregatedMeteredData"):
		src.reports.leaveOut(src, "it has SDAT's sums over many metering points (E31), and not the values of each (E66)")
		return nil
	case root == "ESLBillingData":
		src.reports.leaveOut(src, "it has register readings (ESL), and no load profile (SDAT E66)")
		return nil
	}
	return j.readGreenButton(ctx, src)
}

// eachXMLElement visits the start of each element that an earlier visit has not decoded or skipped.
func eachXMLElement(ctx context.Context, src source, visit func(*xml.Decoder, xml.StartElement) error) error {
	text, err := src.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	decoder := xml.NewDecoder(text)
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	for {
		token, err := decoder.Token()
		if element, ok := token.(xml.StartElement); ok {
			err = visit(decoder, element)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, errEnough) {
			return nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			line, _ := decoder.InputPos()
			return src.ErrorAt(line, fmt.Errorf("%w; download the file again", err))
		}
	}
}
