package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"essd/internal/data/sheet"
)

// source is a sheet that is being read.
type source struct {
	*sheet.Sheet
	number uint32 // its place in the job's sheetNames
	// household is the name for rows that give none, or for all rows if namedByUser.
	household   string
	namedByUser bool
	// reports is shared by all sheets, and takes the values of EDA, SDAT and MSCONS.
	reports *reports
}

// eachRow visits a sheet's rows until visit returns errEnough, and names the line of any other error.
func (src source) eachRow(ctx context.Context, visit func(sheet.Row) error) error {
	for row, err := range src.Rows() {
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		err := visit(row)
		if errors.Is(err, errEnough) {
			return nil
		}
		if err != nil {
			return src.ErrorAt(row.Line, err)
		}
	}
	return nil
}

// errEnough ends a visit to a sheet's rows or elements early, without a failure.
var errEnough = errors.New("read enough")

// errNoTable marks a sheet without data, which is no failure beside one that has some.
var errNoTable = errors.New("found no rows with a date and a value; check that this is the right file")

func (j *job) readFiles(ctx context.Context, files []string) error {
	reports := newReports(j)
	households := householdsForFiles(files)
	for i, file := range files {
		defaults := source{household: households[file], reports: reports}
		if len(j.Households) > 0 {
			defaults.household = j.Households[i%len(j.Households)]
			defaults.namedByUser = true
		}
		if err := j.readFile(ctx, file, defaults); err != nil {
			return err
		}
	}
	return reports.settle(ctx)
}

// readFile reads a file's sheets into channels. Each sheet takes its household from defaults.
func (j *job) readFile(ctx context.Context, file string, defaults source) (err error) {
	bundle, err := sheet.Open(ctx, file, j.CodePage)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bundle.Close()) }()
	var members []string
	for _, s := range bundle.Sheets {
		members = append(members, s.Member)
	}
	sheets := filter(bundle.Sheets, j.wantsSheet)
	if len(sheets) == 0 {
		return fmt.Errorf("%s: there is no sheet to read; it has %q, of which --sheet picks one", file, members)
	}

	sheets, err = j.withoutEDAOverviews(sheets)
	if err != nil {
		return err
	}

	households := householdsForFiles(members)
	usesBefore := j.channelUses
	var emptySheets []error
	for _, s := range sheets {
		src := defaults
		src.Sheet = s
		src.number = uint32(len(j.sheetNames))
		j.sheetNames = append(j.sheetNames, s.Name)
		if len(sheets) > 1 && !s.Worksheet && !src.namedByUser { // each member of an archive is a household
			src.household = households[s.Member]
		}
		err := j.readSheet(ctx, bundle, src)
		switch {
		case errors.Is(err, errNoTable):
			emptySheets = append(emptySheets, fmt.Errorf("%s: %w", s.Name, err))
			if len(sheets) > 1 {
				j.note("%s: left out, since it has no rows with a date and a value", s.Name)
			}
		case err != nil:
			return err
		}
		for _, c := range j.channels {
			j.flushPending(c)
		}
	}
	if len(emptySheets) == len(sheets) {
		return errors.Join(emptySheets...)
	}
	if j.channelUses == usesBefore {
		return j.noColumnError(file)
	}
	return nil
}

func (j *job) wantsSheet(s *sheet.Sheet) bool {
	return j.Sheet == "" || s.Member == "" || strings.EqualFold(s.Member, j.Sheet)
}

func (j *job) noColumnError(file string) error {
	if j.wantsPrices {
		return fmt.Errorf("%s: found no column of prices; name one with --column NAME=import, or use `essd import readings`", file)
	}
	return fmt.Errorf("%s: found no column of energy or power; name one with --column NAME=import, or use `essd import prices`", file)
}

// readSheet picks the reader for a sheet's format.
func (j *job) readSheet(ctx context.Context, bundle *sheet.Bundle, src source) error {
	if j.wantsPrices && src.Format != sheet.Delimited {
		recognised, err := j.readPriceList(src)
		if recognised || err != nil {
			return err
		}
	}
	if src.Format == sheet.XML {
		return j.readXML(ctx, src)
	}
	if src.Format == sheet.JSON {
		return j.readJSON(ctx, bundle, src)
	}
	isMessage, err := isEDIFACT(src)
	if err != nil {
		return err
	}
	if isMessage {
		return src.reports.readMSCONS(ctx, src)
	}
	return j.readCells(ctx, bundle, src)
}

// readCells picks the reader for a sheet of rows and cells, by its first rows.
func (j *job) readCells(ctx context.Context, bundle *sheet.Bundle, src source) error {
	head, err := readHead(src.Sheet)
	if err != nil {
		return err
	}
	switch {
	case isEDA(head):
		err = src.reports.readEDA(ctx, src, head)
	case isEDAOverview(head):
		src.reports.leaveOut(src, "it is the overview of an EDA report, and not its sheet of quarter hours (Energiedaten)")
	case isNEM12(head):
		err = j.readNEM12(ctx, src)
	default:
		err = j.readTable(ctx, bundle, src, head)
	}
	if src.Guessed {
		j.note("%s: not Unicode, so read as Windows-1252 (--encoding)", src.Name)
	}
	if src.GuessedMacRoman {
		j.note("%s: not Unicode, so read as Mac Roman (--encoding)", src.Name)
	}
	return err
}
