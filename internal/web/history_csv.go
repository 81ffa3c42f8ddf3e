package web

import (
	"bytes"
	"encoding/csv"
	"net/http"
	"strconv"
	"time"

	"essd/internal/billing/totals"
	"essd/internal/data/sheet"
	"essd/ledger"
)

// historyColumns are the CSV file's columns of figures. Programs may read them by their places, so add new ones at the end.
var historyColumns = []struct {
	name string
	cell func(f *ledger.Figures) string
}{
	{"used_wh", usedCell},
	{"from_solar_wh", func(f *ledger.Figures) string { return wholeCell(f.FromSolarWh) }},
	{"from_neighbours_wh", func(f *ledger.Figures) string { return wholeCell(f.FromNeighboursWh) }},
	{"from_battery_wh", func(f *ledger.Figures) string { return wholeCell(f.FromBatteryWh) }},
	{"from_own_battery_wh", func(f *ledger.Figures) string { return wholeCell(f.FromOwnBatteryWh) }},
	{"from_grid_wh", func(f *ledger.Figures) string { return wholeCell(f.FromGridWh) }},
	{"to_neighbours_wh", func(f *ledger.Figures) string { return wholeCell(f.ToNeighboursWh) }},
	{"to_battery_wh", func(f *ledger.Figures) string { return wholeCell(f.ToBatteryWh) }},
	{"to_own_battery_wh", func(f *ledger.Figures) string { return wholeCell(f.ToOwnBatteryWh) }},
	{"to_grid_wh", func(f *ledger.Figures) string { return wholeCell(f.ToGridWh) }},
	{"bought_for_battery_wh", func(f *ledger.Figures) string { return wholeCell(f.BoughtWh) }},
	{"sold_from_battery_wh", func(f *ledger.Figures) string { return wholeCell(f.SoldWh) }},
	{"imported_wh", func(f *ledger.Figures) string { return wholeCell(f.ImportedWh) }},
	{"cost", func(f *ledger.Figures) string { return f.Cost.String() }},
	{"saving", func(f *ledger.Figures) string { return f.Saving.String() }},
	{"estimated_readings", func(f *ledger.Figures) string { return wholeCell(f.EstimatedReadings) }},
	{"estimated_price_slots", func(f *ledger.Figures) string { return wholeCell(f.EstimatedPriceSlots) }},
}

var stepNames = map[totals.Unit]string{totals.Day: "hour", totals.Month: "day", totals.Year: "month"}

func wholeCell[N ~int64](n N) string { return strconv.FormatInt(int64(n), 10) }

func usedCell(f *ledger.Figures) string {
	if f.UnknownUsePeriods > 0 {
		return ""
	}
	return wholeCell(f.UsedWh)
}

// sendHistoryCSV answers with a history as a download. Its rows add up to the total, and what is unknown is empty.
func sendHistoryCSV(w http.ResponseWriter, view historyView) error {
	header := []string{"start", "end", "kind", "household", "currency", "complete", "no_detail", "self_sufficiency"}
	for _, column := range historyColumns {
		header = append(header, column.name)
	}
	rows := [][]string{header}
	for _, step := range view.Steps {
		rows = append(rows, view.csvRow(stepNames[view.Unit], step))
	}
	for _, period := range view.Compacted {
		rows = append(rows, view.csvRow("compacted", period))
	}
	if view.Adjustments != nil {
		rows = append(rows, view.csvRow("adjustments", view.adjustmentStep()))
	}
	var body bytes.Buffer
	if err := csv.NewWriter(&body).WriteAll(rows); err != nil {
		return err
	}
	w.Header().Set("Content-Disposition", `attachment; filename="history-`+view.Period+`.csv"`)
	send(w, http.StatusOK, "text/csv; charset=utf-8", &body)
	return nil
}

// adjustmentStep returns the adjustments as a step over the whole period.
func (v historyView) adjustmentStep() historyStep {
	return historyStep{span: v.Total.span, Figures: v.Adjustments, Complete: true}
}

func (v historyView) csvRow(kind string, step historyStep) []string {
	var selfSufficiency string
	if step.SelfSufficiency != nil {
		selfSufficiency = strconv.FormatFloat(*step.SelfSufficiency, 'f', 4, 64)
	}
	row := []string{
		step.Start.Format(time.RFC3339), step.End.Format(time.RFC3339), kind, sheet.Text(v.Household), sheet.Text(v.Currency),
		strconv.FormatBool(step.Complete), strconv.FormatBool(step.NoDetail), selfSufficiency,
	}
	for _, column := range historyColumns {
		var cell string
		if step.Figures != nil {
			cell = column.cell(step.Figures)
		}
		row = append(row, cell)
	}
	return row
}
