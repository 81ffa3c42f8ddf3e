package importer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/data/parse"
	"essd/internal/data/sheet"
)

// tableReader reads a sheet with a recognised layout into channels.
type tableReader struct {
	*job
	layout
	src source

	// The prescan sets these.
	numbers      parse.NumberReader
	dateOrder    parse.Order
	timesAreEnds bool
	shortSeconds int64 // by which the times fall short of their intervals' ends
	// midnightEndsDate says that 00:00 is the end of its date, and not the start.
	midnightEndsDate bool
	numbering        numbering

	resolver parse.Resolver
	// checkedZoneCell is the last cell of the zone column that was compared with the resolver's zone.
	checkedZoneCell string

	// destinationsByKey has a destination for each value column, by a row's household and labels.
	destinationsByKey    map[string][]destination
	destinationsByLabels map[string][]destination
	keyBuffer            []byte
	blockHeadings        string // the headings above the current rows, once they have come again
	labelMeanings        map[string]meaning

	// Rows mostly share their time with the row above, so the last one is kept parsed.
	lastTimeText string
	lastTime     rowTime
}

// readTable recognises a table from its head, and reads all its rows into channels.
func (j *job) readTable(ctx context.Context, bundle *sheet.Bundle, src source, head []sheet.Row) (err error) {
	src.Sheet, head, err = reshapeIfNeeded(bundle, src.Sheet, head)
	if err != nil {
		return err
	}
	l, err := j.findLayout(src, head)
	if err != nil {
		return err
	}
	if err := l.checkCurrencySigns(src); err != nil {
		return err
	}
	t := &tableReader{
		job:                  j,
		layout:               l,
		src:                  src,
		numbers:              parse.NumberReader{Stated: j.Decimal, Separator: src.Separator},
		destinationsByKey:    map[string][]destination{},
		destinationsByLabels: map[string][]destination{},
		labelMeanings:        map[string]meaning{},
	}
	if err := t.prescan(ctx); err != nil {
		return err
	}
	t.resolver.Zone = j.inputZone(src, l.namedZone())
	if err := t.readRows(ctx); err != nil {
		return err
	}
	return t.checkDecimalMark()
}

var withoutCurrencySigns = strings.NewReplacer("¢", "", "£", "", "¥", "", "€", "")

// checkCurrencySigns refuses a heading whose currency sign may be a letter of another code page. It
// would turn a column of energy into one of prices.
func (l layout) checkCurrencySigns(src source) error {
	for _, v := range l.values {
		rest := withoutCurrencySigns.Replace(v.heading)
		if err := src.CheckName(rest); err != nil && rest != v.heading {
			return src.ErrorAt(l.headings.Line, fmt.Errorf("%q: %w, or pass --encoding", v.name, err))
		}
	}
	return nil
}

// namedZone is the time zone that the table names or implies, or nil.
func (l layout) namedZone() *time.Location {
	if zone := cmp.Or(l.zoneInColumns(), l.zoneInPreamble()); zone != nil {
		return zone
	}
	hasMarketPrice := slices.ContainsFunc(l.values, func(v valueColumn) bool { return perMWhWords.match(v.heading) })
	if hasMarketPrice && nemTimeWords.match(l.start.heading()) {
		return nemZone
	}
	return nil
}

// checkDecimalMark refuses a table whose numbers may have been read a thousand times too large or small.
func (t *tableReader) checkDecimalMark() error {
	for _, destinations := range t.destinationsByKey {
		if !t.wantsPrices && slices.ContainsFunc(destinations, isInWhOrW) {
			t.numbers.SmallUnit = true
		}
	}
	if line, err := t.numbers.Check(); err != nil {
		return t.src.ErrorAt(line, fmt.Errorf("%w; pass --decimal point or comma", err))
	}
	if t.numbers.Decimal() == parse.Comma {
		t.note("%s: the decimal mark is a comma (--decimal)", t.src.Name)
	}
	return nil
}

func isInWhOrW(d destination) bool { return d.channel != nil && 0 < d.unit.Factor && d.unit.Factor < 1 }

// eachDataRow is [source.eachRow] from the first row of the data on.
func (t *tableReader) eachDataRow(ctx context.Context, visit func(sheet.Row) error) error {
	return t.src.eachRow(ctx, func(row sheet.Row) error {
		if row.Line < t.firstLine {
			return nil
		}
		return visit(row)
	})
}

// timeOf reads a row's time, and reports whether it has one.
func (t *tableReader) timeOf(row sheet.Row) (rowTime, bool) {
	text := t.start.text(row)
	startTellsAll := t.end == nil && t.zoneColumn == nil
	if startTellsAll && text == t.lastTimeText && text != "" {
		return t.lastTime, true
	}
	when, ok := t.readTime(row)
	if ok {
		t.lastTimeText = text
		t.lastTime = when
	}
	return when, ok
}
