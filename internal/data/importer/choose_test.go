package importer

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// hourlyDay is a table of 20 May, with some cells by night and others from 08:00 to 18:00.
func hourlyDay(headings, night, day string) string {
	rows := []string{headings}
	for hour := range 24 {
		cells := night
		if hour >= 8 && hour < 18 {
			cells = day
		}
		rows = append(rows, fmt.Sprintf("%02d:00,%s", hour, cells))
	}
	return on20May(rows...)
}

func withRoles(roles map[string]Role) Options { return Options{Columns: roles} }

func wantSums(t *testing.T, got result, want [2]float64) {
	t.Helper()
	sums, _ := got.sums(t)
	for i := range want {
		if !near(sums[i], want[i]) {
			t.Errorf("sum of value column %d: got %g, want %g\n%s", i+1, sums[i], want[i], got.notes)
		}
	}
}

func TestWordsAndValuesGiveEachColumnItsMeaning(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"an inverter's names above its units": {
			on20May(",Roof,Roof", ",Meas.TotWhOut,Meas.Watts", "time,[Wh],[W]", "12:00,7000000,900", "13:00,7001000,1100", "14:00,7003000,2000"),
			"12:00 0/1, 13:00 0/2",
		},
		"an inverter without a meter": {
			on20May(",M.TotWhOut,M.Grid.TotWhOut,M.Grid.TotWhIn,M.Other", "time,[Wh],[Wh],[Wh],[Wh]", "12:00,0,0,0,NaN", "13:00,1000,0,0,NaN", "14:00,3000,0,0,NaN"),
			"12:00 0/1, 13:00 0/2",
		},
		"two directions above their units": {
			on20May(",Bought,Sold", ",measured,measured", "time,kWh,kWh", "12:00,1,2", "13:00,3,1"),
			"12:00 1/2, 13:00 3/1",
		},
		"an inverter's yield and power": {on20May("time,Yield kWh,AC kW", "12:00,2,2", "13:00,1,1"), "12:00 0/2, 13:00 0/1"},
		"an inverter":                   {on20May("time,Inverter kWh", "12:00,2", "13:00,1"), "12:00 0/2, 13:00 0/1"},
		"usage of both directions":      {on20May("time,ConsumptionUsage,GenerationUsage", "12:00,2,-1", "13:00,1,-3"), "12:00 2/1, 13:00 1/3"},
		"an empty generation":           {on20May("time,Consumption kWh,Generation kWh", "12:00,2,", "13:00,,"), "12:00 2/0, 13:00 /0"},
		"an empty import":               {on20May("time,Import kWh,Export kWh", "12:00,-,2", "13:00,-,1"), "12:00 0/2, 13:00 0/1"},
		"a generation with a hole":      {on20May("time,Consumption kWh,Generation kWh", "12:00,2,", "13:00,1,3"), "12:00 2/, 13:00 1/3"},
		"an unknown load of essd's":     {on20May("time,load_kwh,pv_kwh", "12:00,,2", "13:00,,1"), "12:00 /2, 13:00 /1"},
		"words for no value, once":      {on20May("time,kWh", "12:00,2", "13:00,keine Daten", "14:00,1"), "12:00 2/0, 13:00 /0, 14:00 1/0"},
		"words that name a direction": {
			on20May("time,Import kWh,Export kWh", "12:00,2,No usage known", "13:00,1,No usage known", "14:00,1,3"),
			"12:00 2/, 13:00 1/, 14:00 1/3",
		},
		"unknown words throughout": {on20May("time,Import kWh,Export kWh", "12:00,2,veri yok", "13:00,1,veri yok"), "12:00 2/0, 13:00 1/0"},
		"names that look the same": {
			on20May("time,household,kWh", "12:00,Flat\u00a01,3", "13:00,Flat 1,2", "14:00,Flat  1\u200b,1"),
			"12:00 Flat 1/3/0, 13:00 Flat 1/2/0, 14:00 Flat 1/1/0",
		},
		"active and reactive energy under one heading": {
			on20May("time,kind,Value [kWh/kvarh]", "12:00,active import,2", "12:00,active export,1", "12:00,reactive import,7"),
			"12:00 2/1",
		},
		"a code beside a load that goes on at night": {on20May("time,type,kWh", "01:00,X07,2", "02:00,X07,1"), "01:00 2/0, 02:00 1/0"},
		"a count that falls once in three rows":      {on20May("Zeit,Ablesung kWh", "12:00,90000", "13:00,90002", "14:00,70000"), "12:00 2/0, 13:00 /0"},
		"a count that starts with a stray zero":      {on20May("time,Meter reading kWh", "12:00,0", "13:00,90000", "14:00,90002"), "12:00 /0, 13:00 2/0"},
		"a count that ends with a stray reading":     {on20May("time,Meter reading kWh", "12:00,100", "13:00,102", "14:00,90000"), "12:00 2/0, 13:00 /0"},
	} {
		t.Run(name, func(t *testing.T) {
			testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, c.text).brief(t), c.want)
		})
	}
}

func TestWhatCouldBeMistakenIsAskedAndTheAnswerIsRight(t *testing.T) {
	for name, c := range map[string]struct {
		text, asks string
		answer     Options
		want       [2]float64
	}{
		"no direction, and the shape of the sun": {
			hourlyDay("time,kWh,kW", "0.01,0.01", "2,2"), "follows the sun", withRoles(map[string]Role{"a.csv": RoleExport}), [2]float64{0, 20.14},
		},
		"consumption with the shape of the sun": {
			hourlyDay("time,consumption", "0", "2"), "follows the sun", withRoles(map[string]Role{"a.csv": RoleImport}), [2]float64{20, 0},
		},
		"a code for the kind": {
			on20May("time,type,kWh", "12:00,X07,2", "13:00,X07,1"), "only a code", withRoles(map[string]Role{"a.csv": RoleGeneration}), [2]float64{0, 3},
		},
		"two columns of generation": {
			hourlyDay("time,Load kWh,Import kWh,Export kWh,Roof PV kWh,PV to car kWh", "1,1,0,0,0", "0.5,0,1.5,2,0.1"),
			"--column NAME=generation",
			withRoles(map[string]Role{"5": RoleGeneration}),
			[2]float64{19, 20},
		},
		"a count without a name that falls once": {
			on20May("time,kWh", "12:00,900", "13:00,902", "14:00,700"), "--values", Options{Values: Counter}, [2]float64{2, 0},
		},
		"a count without a name that falls twice": {
			on20May("time,kWh", "12:00,90000", "13:00,80000", "14:00,80002", "15:00,70000"), "--values", Options{Values: Counter}, [2]float64{2, 0},
		},
	} {
		t.Run(name, func(t *testing.T) {
			wantRefusal(t, c.text, inVienna(t, Readings, Options{}, c.text), c.asks)
			wantSums(t, inVienna(t, Readings, c.answer, c.text), c.want)
		})
	}
}

func TestOneSunnyHouseholdAmongOthersIsNoted(t *testing.T) {
	text := hourlyDay("time,household,kWh", "Roof,0", "Roof,2") + strings.TrimPrefix(hourlyDay("", "Flat 1,1", "Flat 1,1"), "\n")
	wantAll(t, inVienna(t, Readings, Options{}, text).notes, `of the household "Roof" follows the sun`)
}

func TestFilesThatLookAlikeGetADirectionEach(t *testing.T) {
	files := []string{
		testbed.File(t, "in.csv", hourlyDay("time,consumption", "1", "0")),
		testbed.File(t, "out.csv", hourlyDay("time,consumption", "0", "2")),
	}
	o := Options{Zone: time.UTC, Households: []string{"a"}}
	wantRefusal(t, "both files", convert(t, Readings, o, files...), "--column FILE=export")
	o.Columns = map[string]Role{"out.csv": RoleExport}
	wantSums(t, convert(t, Readings, o, files...), [2]float64{14, 20})
}

func TestAColumnsDirectionNeverAddsExportToImport(t *testing.T) {
	labelled := on20May("time,way,value", "12:00,import,2", "12:00,export,1", "12:00,reactive,7")
	for _, role := range []Role{RoleImport, RoleExport} {
		got := inVienna(t, Readings, withRoles(map[string]Role{"3": role}), strings.Replace(labelled, "value", "kWh", 1))
		wantSums(t, got, [2]float64{2, 1})
	}

	unknown := on20May("time,way,kWh", "12:00,foo,2", "12:00,bar,1")
	roles := map[string]Role{"way": RoleLabel, "3": RoleImport}
	wantRefusal(t, unknown, inVienna(t, Readings, withRoles(roles), unknown), "could each be the import")
	roles["bar"] = RoleExport
	wantSums(t, inVienna(t, Readings, withRoles(roles), unknown), [2]float64{2, 1})

	misnamed := on20May("time,way,kWh", "12:00,consumption,2", "13:00,consumption,1")
	wantSums(t, inVienna(t, Readings, withRoles(map[string]Role{"3": RoleExport}), misnamed), [2]float64{0, 3})
}

func TestAMetersDirectionsAreToldFromLoadAndGeneration(t *testing.T) {
	const (
		meter = "are a meter's import and export"
		house = "are load and generation"
		vague = "time,Consumption kWh,Production kWh"
	)
	for name, c := range map[string]struct {
		text  string
		roles map[string]Role
		want  string
	}{
		"import and export":              {hourlyDay("time,Import kWh,Export kWh", "1,0", "0.5,2"), nil, meter},
		"consumption and feed-in":        {hourlyDay("time,Consumption kWh,Feed-in kWh", "1,0", "0.5,2"), nil, meter},
		"consumption that stops by day":  {hourlyDay(vague, "1,0", "0,2"), nil, meter},
		"consumption that goes on":       {hourlyDay(vague, "1,0", "0.5,2"), nil, house},
		"an empty house":                 {hourlyDay(vague, "0,0", "0,2"), nil, house},
		"said to be at the meter":        {hourlyDay(vague, "1,0", "0.5,2"), map[string]Role{"3": RoleExport}, meter},
		"said to be in the house":        {hourlyDay(vague, "1,0", "0,2"), map[string]Role{"2": RoleLoad, "3": RoleGeneration}, house},
		"the house's beside the meter's": {hourlyDay(vague+",Import kWh,Export kWh", "1,0,1,0", "0.5,2,0,1.5"), nil, house},
	} {
		t.Run(name, func(t *testing.T) {
			wantAll(t, inVienna(t, Readings, withRoles(c.roles), c.text).notes, c.want)
		})
	}
}

func TestGenerationDoesNotTakeThePlaceOfAMetersExport(t *testing.T) {
	text := hourlyDay("time,Import kWh,Export kWh,Roof kWh", "1,0,0", "0,1.5,2")
	wantSums(t, inVienna(t, Readings, withRoles(map[string]Role{"4": RoleGeneration}), text), [2]float64{14, 15})
}

func TestAFileTakesOnlyADirection(t *testing.T) {
	text := on20May("time,kWh", "12:00,1")
	wantRefusal(t, text, inVienna(t, Readings, withRoles(map[string]Role{"a.csv": RoleIgnore}), text), "a whole file cannot be")
}

func TestTheDaysAverageIsNotTakenForThePrice(t *testing.T) {
	text := on20May("time,averagePrice EUR/MWh,price EUR/MWh", "12:00,30,20", "13:00,30,40")
	testbed.WantEqual(t, "rows", inVienna(t, Prices, Options{}, text).brief(t), "12:00 0.02/, 13:00 0.04/")
}
