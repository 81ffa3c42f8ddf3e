package statement

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"essd/ledger"
)

// ParseQuery reads which periods are meant: open, last, all, or a year, month or day. The household may be empty.
func ParseQuery(period, household string, zone *time.Location) (ledger.Query, error) {
	q := ledger.Query{Household: household, Open: period == "open", LastClosed: period == "last"}
	if q.Open || q.LastClosed || period == "all" {
		return q, nil
	}
	for layout, length := range map[string][3]int{"2006": {1, 0, 0}, "2006-01": {0, 1, 0}, time.DateOnly: {0, 0, 1}} {
		if from, err := time.ParseInLocation(layout, period, zone); err == nil && from.Year() >= 1970 && from.Year() < 9999 {
			q.From, q.Until = from, from.AddDate(length[0], length[1], length[2])
			return q, nil
		}
	}
	return q, fmt.Errorf("the period %q is not known; write open, last, all, 2025, 2025-03 or 2025-03-14", period)
}

// Format is a way to write statements.
type Format struct {
	Name, MediaType string
	Write           func(Set, io.Writer) error
}

// FormatOf finds one by its name.
func FormatOf(name string) (Format, error) {
	for _, f := range []Format{
		{"text", "text/plain; charset=utf-8", Set.WriteText},
		{"csv", "text/csv; charset=utf-8", Set.writeCSV},
		{"html", "text/html; charset=utf-8", Set.writeHTML},
		{"json", "application/json", Set.writeJSON},
	} {
		if f.Name == name {
			return f, nil
		}
	}
	return Format{}, fmt.Errorf("the format %q is not known; choose text, csv, json or html", name)
}

func (s Set) writeJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}
