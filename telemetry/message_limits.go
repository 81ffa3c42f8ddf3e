package telemetry

import (
	"errors"
	"fmt"
	"time"
)

// ImportLimit is the most that the grid operator lets the site import, until a time.
type ImportLimit struct {
	MaxImportW float64   `json:"max_import_w"`
	Until      time.Time `json:"until"`
}

// ExportLimit is the most that the grid operator lets the site export, until a time.
type ExportLimit struct {
	MaxExportW float64   `json:"max_export_w"`
	Until      time.Time `json:"until"`
}

// gridLimits is the grid operator's message. It has one limit or both.
type gridLimits struct {
	MaxImportW *float64  `json:"max_import_w"`
	MaxExportW *float64  `json:"max_export_w"`
	Until      time.Time `json:"until"`
}

// maxLimitDuration keeps a mistaken limit from lasting for good.
const maxLimitDuration = 7 * 24 * time.Hour

func parseGridLimits(payload []byte, now time.Time) (gridLimits, error) {
	l, err := decode[gridLimits](payload)
	impossible := func(limitW *float64) bool { return limitW != nil && !possibleMagnitude(*limitW) }
	hasLimit := l.MaxImportW != nil || l.MaxExportW != nil
	switch {
	case err != nil:
		return gridLimits{}, err
	case !hasLimit || l.Until.IsZero():
		return gridLimits{}, errors.New("it needs until, and max_import_w or max_export_w")
	case impossible(l.MaxImportW) || impossible(l.MaxExportW):
		return gridLimits{}, fmt.Errorf("max_import_w and max_export_w must be from 0 to %g MW", maxPowerW/1e6)
	case l.Until.Sub(now) > maxLimitDuration:
		return gridLimits{}, errors.New("until is more than seven days away")
	}
	yearAgo := now.AddDate(-1, 0, 0)
	if l.Until.Before(yearAgo) { // it has passed either way, and not every year can be stored
		l.Until = yearAgo
	}
	l.Until = l.Until.UTC()
	return l, nil
}

// limitHandler passes each limit of a message on. One that the message leaves out stays as it is.
func limitHandler(sink Sink, exportLimit func(ExportLimit)) handler {
	return func(m message) error {
		l, err := parseGridLimits([]byte(m.payload), m.at)
		if err != nil {
			return err
		}
		if m.retained && !l.Until.After(m.at) { // one left over from long ago must not lift a newer one
			return nil
		}
		if l.MaxImportW != nil {
			sink.ImportLimit(ImportLimit{MaxImportW: *l.MaxImportW, Until: l.Until})
		}
		if l.MaxExportW == nil {
			return nil
		}
		if exportLimit == nil {
			return errors.New("nothing here follows max_export_w")
		}
		exportLimit(ExportLimit{MaxExportW: *l.MaxExportW, Until: l.Until})
		return nil
	}
}
