package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/htmlindex"

	"essd/internal/data/importer"
	"essd/internal/data/parse"
)

// importFlags gathers the options of essd import.
type importFlags struct {
	importer.Options
	until string
}

func (f *importFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Func("timezone", "`zone` of times without an offset, and of the output: Europe/Vienna, UTC+10", func(name string) (err error) {
		f.Zone, err = parse.LoadZone(name)
		return err
	})
	flags.BoolVar(&f.OverrideZone, "override-zone", false, "apply --timezone even where a heading or the format names a zone")
	flags.Func("column", "say what a heading, label, column number or file is, as `NAME=ROLE`: "+
		"import, export, load, generation, time, end, household, label or ignore", f.addColumn)
	flags.Func("stamps", "the `side` of its interval that a time marks: start or end",
		oneOf(&f.Stamps, map[string]importer.Stamps{"start": importer.Starts, "end": importer.Ends}))
	flags.Func("date-order", "the `order` in dates such as 01/02/2024: dmy, mdy or ymd",
		oneOf(&f.DateOrder, map[string]parse.Order{"dmy": parse.DayFirst, "mdy": parse.MonthFirst, "ymd": parse.YearFirst}))
	flags.Func("decimal", "the decimal `mark`: point or comma",
		oneOf(&f.Decimal, map[string]parse.Mark{"point": parse.Point, "comma": parse.Comma}))
	flags.DurationVar(&f.Interval, "interval", 0, "length of a row that states none, such as 15m")
	flags.Func("encoding", "`name` of the code page of a file that is not Unicode, such as windows-1250", func(name string) (err error) {
		f.CodePage, err = htmlindex.Get(name)
		return err
	})
	flags.StringVar(&f.Sheet, "sheet", "", "`name` of the one worksheet or archive member to read")
}

func (f *importFlags) addForReadings(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.Households, "household", nil, "`name` of the household: once for all files, or once for each")
	flags.BoolVar(&f.HouseholdColumns, "household-columns", false, "each household has its own columns, and is named by their headings")
	flags.Func("values", "the `kind` of values: interval for the energy in each, or counter for a running count",
		oneOf(&f.Values, map[string]importer.Values{"interval": importer.PerInterval, "counter": importer.Counter}))
	flags.Func("unit", "`unit` of the values: Wh, kWh, MWh, W, kW or MW", func(name string) error {
		f.Unit = parse.FindUnit(name)
		if f.Unit.Quantity != parse.Energy && f.Unit.Quantity != parse.Power {
			return errors.New("choose Wh, kWh, MWh, W, kW or MW")
		}
		return nil
	})
}

func (f *importFlags) addForPrices(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.until, "until", "", "`time` up to which to write a price that has no end")
	cmd.Flags().Func("unit", "`unit` of the prices, such as EUR/kWh, ct/kWh or EUR/MWh", func(name string) error {
		f.Unit = parse.FindUnit(name).AsPrice()
		if f.Unit.Quantity != parse.Price {
			return errors.New("write one such as EUR/kWh, ct/kWh or EUR/MWh")
		}
		return nil
	})
}

// addColumn takes one --column. The name may itself have an equals sign.
func (f *importFlags) addColumn(assignment string) error {
	at := strings.LastIndex(assignment, "=")
	if at <= 0 {
		return errors.New("write NAME=ROLE, such as Volume=export")
	}
	roles := map[string]importer.Role{}
	for _, role := range []importer.Role{
		importer.RoleImport, importer.RoleExport, importer.RoleLoad, importer.RoleGeneration,
		importer.RoleTime, importer.RoleEnd, importer.RoleHousehold, importer.RoleLabel, importer.RoleIgnore,
	} {
		roles[string(role)] = role
	}
	var role importer.Role
	parseRole := oneOf(&role, roles)
	if err := parseRole(assignment[at+1:]); err != nil {
		return err
	}
	if f.Columns == nil {
		f.Columns = map[string]importer.Role{}
	}
	f.Columns[strings.TrimSpace(assignment[:at])] = role
	return nil
}

// options checks the flags against each other and the number of files, and gives the importer's options.
func (f *importFlags) options(files int) (_ importer.Options, err error) {
	switch {
	case len(f.Households) > 1 && len(f.Households) != files:
		return f.Options, fmt.Errorf("--household is given %d times for %d files; give it once, or once for each", len(f.Households), files)
	case slices.Contains(f.Households, ""):
		return f.Options, errors.New("--household needs a name")
	case f.OverrideZone && f.Zone == nil:
		return f.Options, errors.New("--override-zone needs --timezone")
	case f.Interval < 0 || f.Interval > 24*time.Hour || f.Interval%time.Second != 0:
		return f.Options, errors.New("--interval must be whole seconds, up to 24h")
	case f.until != "":
		f.Until, err = parseTime("until", f.until, cmp.Or(f.Zone, time.UTC))
	}
	return f.Options, err
}
