package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// twoDays writes a file with a row for each hour of two days in June.
func twoDays(t *testing.T, name, header string, cells func(hourOfDay int) string) string {
	t.Helper()
	rows := []string{"time," + header}
	for hour := range 48 {
		at := time.Date(2024, time.June, 1, hour, 0, 0, 0, time.UTC)
		rows = append(rows, at.Format(time.DateTime)+","+cells(hour%24))
	}
	return testbed.File(t, name, strings.Join(rows, "\n"))
}

// estimateCall gives a call on a home that exports in the morning and imports in the afternoon.
func estimateCall(t *testing.T, flags string) []string {
	t.Helper()
	meter := twoDays(t, "<b>.csv", "Import (kWh),Export (kWh)", func(hour int) string { return fmt.Sprintf("%d,%d", hour/12, 1-hour/12) })
	return slices.Concat([]string{"estimate", meter}, strings.Fields(strings.ReplaceAll(flags, "METER", meter)))
}

const (
	inVienna   = " --timezone Europe/Vienna --currency eur "
	flatPrices = " --import-price 0.3 --export-price 0.1 "
	oneBattery = " --quote 1000 --kwh 5 "
)

func TestAnEstimateSaysWhatItRestsOn(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.html")
	text, _ := essd(t, 0, estimateCall(t, inVienna+flatPrices+oneBattery+"--report "+page)...)
	wantText(t, "the answer", strings.Join(strings.Fields(text), " "), "A battery of 5 kWh and 2.5 kW would pay back if the whole year were like these days.",
		"EUR a year, judged by only 2 days", "On a flat tariff", "nothing comes from sharing", "15 W on standby")
	html, err := os.ReadFile(page)
	testbed.Must(t, err)
	wantText(t, "the page", string(html), "judged by only 2 days", "<li>A kWh costs 0.3 EUR.", "&lt;b&gt;")

	answer := decoded[estimateJSON](t, estimateCall(t, inVienna+flatPrices+"--cost-per-kwh 5000 --panels 2 --panels-cost 2000 --location 48,16")...)
	wantText(t, "the verdict", answer.Verdict, "No battery pays back within its life.", "their 2 kWp save ")
	wantText(t, "the warnings", strings.Join(answer.Warnings, " "), "more sun than the year's mean")
	wantText(t, "the assumptions", strings.Join(answer.Assumptions, " "), "face 180° from north")
}

func TestAnEstimateAsksForWhatItLacks(t *testing.T) {
	for flags, want := range map[string]string{
		flatPrices + oneBattery:                                                                 "--currency is missing",
		inVienna + oneBattery:                                                                   "pass --import-price or --prices",
		inVienna + oneBattery + "--import-price 0.3":                                            "needs --export-price",
		inVienna + oneBattery + "--import-price 30 --export-price 0":                            "not in cents, such as 0.3",
		inVienna + oneBattery + "--prices p.csv":                                                "needs --fee and --vat",
		inVienna + oneBattery + "--prices p.csv --fee 0 --vat 0.2":                              "write 20, not 0.2",
		inVienna + flatPrices:                                                                   "pass --quote or --cost-per-kwh",
		inVienna + flatPrices + "--quote 6.000 --kwh 10":                                        "--quote: 6 EUR is too little",
		inVienna + flatPrices + "--cost-per-kwh 1.100":                                          "--cost-per-kwh: 1.1 EUR is too little",
		inVienna + flatPrices + "--cost-per-kwh 400 --fixed-cost 1.500":                         "--fixed-cost: 1.5 EUR is too little",
		inVienna + flatPrices + oneBattery + "--panels 8 --panels-cost 11.000 --location 48,16": "--panels-cost: 11 EUR is too little",
		inVienna + flatPrices + "--quote 5000":                                                  "needs --kwh",
		inVienna + flatPrices + oneBattery + "--band night":                                     "such as 22:00-06:00=0.15",
		inVienna + flatPrices + oneBattery + "--report METER":                                   "would overwrite",
		inVienna + flatPrices + oneBattery + "--panels 5 --panels-cost 1 --location 48,-100":    "far from the time zone",
	} {
		_, message := essd(t, exitUsage, estimateCall(t, flags)...)
		wantText(t, flags, message, want)
	}
}

func TestAdviceOnPricesNamesTheFlagsOfEstimate(t *testing.T) {
	prices := twoDays(t, "prices.csv", "Price", func(hour int) string { return fmt.Sprint(10 + hour) })
	flags := oneBattery + "--timezone UTC --fee 0 --vat 0 --export-fee 0 --prices " + prices
	_, message := essd(t, exitFailure, estimateCall(t, flags+" --currency EUR")...)
	wantText(t, "the error", message, "pass --price-unit")
	for more, want := range map[string]string{
		"--currency EUR":                    "at 13:00 on the day before",
		"--currency AUD":                    "only the present price",
		"--currency AUD --prices-known 24h": "24 hours ahead",
	} {
		answer := decoded[estimateJSON](t, estimateCall(t, flags+" --price-unit ct/kWh "+more)...)
		wantText(t, more, answer.Assumptions[0], want)
	}
}

func TestTheVerdictDoubtsAMeterThatRunsBothWaysAtOnce(t *testing.T) {
	meter := twoDays(t, "meter.csv", "Import (kWh),Export (kWh)", func(hour int) string { return fmt.Sprintf("%d,1", 1+hour/12) })
	call := slices.Concat([]string{"estimate", meter}, strings.Fields(inVienna+flatPrices+oneBattery))
	wantText(t, "the verdict", decoded[estimateJSON](t, call...).Verdict, "Do not buy on this figure")
}
