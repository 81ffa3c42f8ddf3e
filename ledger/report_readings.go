package ledger

import "time"

// Metered is what a household's meter counted in a period, as far as it is billed there.
type Metered struct {
	// ImportWh and ExportWh are all that the period bills of the meter, corrections included. They are
	// the differences of the Readings, plus the two adjustments, if there are Readings.
	ImportWh Wh `json:"import_wh"`
	ExportWh Wh `json:"export_wh"`
	// Readings has one span for each meter that the home had in the period, oldest first. It is empty where the
	// ledger has no readings: for a meter without counters, and for a period from before ledger format 6.
	Readings []ReadingSpan `json:"readings,omitempty"`
	// AdjustedImportWh and AdjustedExportWh are billed, but lie between no two readings: a true-up from
	// official readings, the gap of a meter's swap, or energy that a late move gave to another account.
	AdjustedImportWh Wh `json:"adjusted_import_wh,omitempty"`
	AdjustedExportWh Wh `json:"adjusted_export_wh,omitempty"`
}

// ReadingSpan is one meter's counters at both ends of a time.
type ReadingSpan struct {
	Start MeterReading `json:"start"`
	End   MeterReading `json:"end"`
}

// MeterReading is where a meter's counters stood at a time.
type MeterReading struct {
	Time time.Time `json:"time"`
	// ImportWh and ExportWh are nil for a direction that the meter has no counter for.
	ImportWh *Wh `json:"import_wh,omitempty"`
	ExportWh *Wh `json:"export_wh,omitempty"`
	// Estimated means that the meter had not reported near that time.
	Estimated bool `json:"estimated,omitempty"`
}
