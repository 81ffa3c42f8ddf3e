package importer

import (
	"time"

	"golang.org/x/text/encoding"

	"essd/internal/data/parse"
)

// Options decide what a file leaves open, or overrule what was recognised. The zero value of each
// leaves the matter to the file. Messages call them by the flags of `essd import`.
type Options struct {
	// Zone is that of the output, and of local times in a file that names no zone.
	Zone *time.Location
	// OverrideZone applies Zone even where a heading or the format names another.
	OverrideZone bool
	// Households has one name for all files, or one for each.
	Households []string
	// HouseholdColumns says that each household has its own columns.
	HouseholdColumns bool
	// Columns gives roles by heading, by a label in the rows, or by a column's number from 1. A
	// file's name gives a direction to the values in it that name none.
	Columns map[string]Role
	// Unit is that of all values, whatever the file says.
	Unit parse.Unit
	// Stamps says whether times are the starts or the ends of their intervals.
	Stamps Stamps
	// Values says whether energy is per interval or a counter's readings.
	Values Values
	// DateOrder is that of dates such as 01/02/2024.
	DateOrder parse.Order
	// Decimal is the decimal mark.
	Decimal parse.Mark
	// Interval is the length of a row that states none.
	Interval time.Duration
	// CodePage is the encoding of a file that is not Unicode.
	CodePage encoding.Encoding
	// Sheet picks one worksheet, or one member of an archive.
	Sheet string
	// Until ends a price that has no end.
	Until time.Time
	// Notify is called with each note on what was recognised, assumed or left out. It must be set.
	Notify func(note string)
}

// Role is what a column holds.
type Role string

// The roles that a user can give a column.
const (
	noRole        Role = ""
	RoleTime      Role = "time"
	RoleEnd       Role = "end"
	RoleHousehold Role = "household"
	RoleLabel     Role = "label" // says what the row's value is
	RoleImport    Role = "import"
	RoleExport    Role = "export"
	// RoleLoad and RoleGeneration were measured in the house, and not at the meter.
	RoleLoad       Role = "load"
	RoleGeneration Role = "generation"
	RoleIgnore     Role = "ignore"
)

// Stamps says which end of its interval a time marks.
type Stamps string

// The ends of an interval.
const (
	unknownSide Stamps = ""
	Starts      Stamps = "start"
	Ends        Stamps = "end"
)

// Values says whether energy is given for each interval or as a running count.
type Values string

// The kinds of value.
const (
	PerInterval Values = "interval"
	Counter     Values = "counter"
)
