package telemetry

import (
	"testing"
	"time"
)

// importLimits is a sink that keeps the grid operator's import limits.
type importLimits struct {
	readings
	got []ImportLimit
}

func (s *importLimits) ImportLimit(l ImportLimit) { s.got = append(s.got, l) }

func TestALimitMessageCarriesEitherDirectionOrBoth(t *testing.T) {
	now := time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)
	for limits, want := range map[string]struct {
		imports, exports int
		fails            bool
	}{
		`"max_import_w": 4200`:                       {imports: 1},
		`"max_export_w": 0`:                          {exports: 1},
		`"max_import_w": 4200, "max_export_w": 3000`: {imports: 1, exports: 1},
		`"max_import_w": 4200, "max_export_w": -1`:   {fails: true},
		`"max_export_w": 1e9`:                        {fails: true},
		`"max_export_w": null`:                       {fails: true},
	} {
		sink := &importLimits{}
		exports := 0
		deliver := limitHandler(sink, func(ExportLimit) { exports++ })
		err := deliver(message{payload: "{" + limits + `, "until": "2025-01-01T01:00:00Z"}`, at: now})
		if (err != nil) != want.fails {
			t.Errorf("%s gives the error %v", limits, err)
		}
		if len(sink.got) != want.imports {
			t.Errorf("%s: got %d import limits, want %d", limits, len(sink.got), want.imports)
		}
		if exports != want.exports {
			t.Errorf("%s: got %d export limits, want %d", limits, exports, want.exports)
		}
	}
}
