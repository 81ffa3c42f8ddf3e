package importer

import (
	"errors"
	"fmt"
	"io"
	"time"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
	"essd/internal/data/pricelist"
	"essd/internal/data/sheet"
)

// maxDocumentBytes is far above a year of any market's quarter-hours.
const maxDocumentBytes = 32 << 20

// readPriceList reads the answer of a market's or a supplier's service, and reports whether that is
// what the sheet is.
func (j *job) readPriceList(src source) (recognised bool, err error) {
	body, err := readDocument(src)
	if err != nil {
		return false, err
	}
	if len(body) == maxDocumentBytes && src.Format == sheet.XML {
		return false, fmt.Errorf("%s: this is too large for a document of prices: the limit is 32 MB; download a year at a time", src.Name)
	}
	if len(body) == maxDocumentBytes {
		return false, nil
	}
	document, err := pricelist.Decode(body)
	if errors.Is(err, pricelist.ErrUnknownFormat) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("%s: %w", src.Name, err)
	}
	for _, note := range document.Notes {
		j.note("%s: %s", src.Name, note)
	}
	unit := parse.Unit{Name: document.Currency + " per kWh", Quantity: parse.Price, Factor: 1}
	m := meaning{unit: unit, traits: isPrice}
	role := j.assignedRole(document.Source, "1")
	switch {
	case j.flowFor(role) == exported:
		m.flow = exported
	case role == RoleIgnore:
		m.traits |= isIrrelevant
	}
	c := j.channelFor(src, channelSpec{name: document.Source, meaning: m})
	if c == nil {
		return true, nil
	}
	if j.Unit.IsStated() {
		j.note("%s: --unit is not applied, since the document's format gives the unit", src.Name)
	}
	for i, rate := range document.Rates {
		if rate.End.IsZero() {
			rate.End = j.endOfOpenPrice(rate.Start)
			j.note("%s: the last price has no end, and is written up to %s (--until)", src.Name, j.formatTime(rate.End.Unix()))
		}
		if rate.Provisional {
			j.note("%s: some prices are provisional", src.Name)
		}
		start := rate.Start.Unix()
		seconds := rate.End.Unix() - start
		if seconds > longestGapSeconds {
			return false, fmt.Errorf("%s: the price from %s lasts over ten years; check the dates and --until", src.Name, j.formatTime(start))
		}
		j.addAt(c, spool.Record{Unix: start, Seconds: uint32(seconds), Value: rate.PerKWh, Source: src.number, Line: uint32(i + 1)})
	}
	return true, nil
}

// readDocument returns a sheet's text, up to maxDocumentBytes.
func readDocument(src source) ([]byte, error) {
	text, err := src.Text()
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(text, maxDocumentBytes))
	return body, errors.Join(err, text.Close())
}

// endOfOpenPrice is the time that the user gave, or else a day after the price's start.
func (j *job) endOfOpenPrice(start time.Time) time.Time {
	if j.Until.After(start) {
		return j.Until
	}
	return start.AddDate(0, 0, 1)
}
