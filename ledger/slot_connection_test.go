package ledger

import (
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestWhatOnlyTheGridMeterSeesIsBilledToTheCommonAccount(t *testing.T) {
	b, s := NewBook(Rules{}), hour(0, 0, 0, 2000, -500)
	s.GridMetered, s.GridImportWh = true, 2000
	settle(t, b, s)
	// b's 500 Wh go to a and the common account, 4 to 1, at 0.20.
	if wantAccounts(t, b, []Wh{0, 0, 0}, []Money{560_000, -100_000, 140_000}); b.Summary().Balances[2].Household != CommonAccount {
		t.Errorf("got %+v", b.Summary())
	}
}

func TestAnOwnersShareOfAnArrayCountsAsItsOwnGeneration(t *testing.T) {
	b, s := NewBook(Rules{}), hour(0, 0, 0, 1000, 2000, 500)
	ShareSolar(s.Meters, 3000, map[string]float64{"a": 0.5, "b": 0.25, "gone": 9}, false)
	s.DeriveGrid(0)
	settle(t, b, s)
	// a has 1000 Wh to spare, which b and c share 2 to 1 at 0.20.
	wantAccounts(t, b, []Wh{0, 0, 0}, []Money{-200_000, 233_300, 116_700})
	if a := b.Summary().Balances[0]; a.SolarWh != 2000 || a.Alone != -100_000 {
		t.Errorf("got %+v", a)
	}
}

func TestLateMetersArraysAndGridMeterGiveTheAccountsThatPromptOnesWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wh := func(name string, least int) Wh { return Wh(rapid.IntRange(least, 4000).Draw(t, name)) }
		whole := hour(0, wh("battery", -4000), 0, wh("a", -4000), wh("b", -4000))
		ShareSolar(whole.Meters, wh("solar", -20), map[string]float64{"a": 2, "b": 1}, false)
		whole.GridMetered, whole.GridImportWh, whole.GridExportWh = true, wh("import", 0), wh("export", 0)

		first, news := whole, []Late{{Meters: []Meter{whole.Meters[0], {Household: "b"}}}, {Meters: []Meter{{Household: "a"}, {Household: "b", SolarWh: whole.Meters[1].SolarWh}}}}
		first.Meters = []Meter{{Household: "a"}, {Household: "b", ImportWh: whole.Meters[1].ImportWh, ExportWh: whole.Meters[1].ExportWh}}
		if gridComesWith := rapid.IntRange(-1, 1).Draw(t, "grid"); gridComesWith >= 0 {
			first.GridMetered, news[gridComesWith].Grid = false, &GridFlow{ImportWh: whole.GridImportWh, ExportWh: whole.GridExportWh}
			first.DeriveGrid(0)
		}
		prompt, late := NewBook(Rules{}), NewBook(Rules{})
		_, promptErr := prompt.Settle(whole)
		booked, err := late.Settle(first)
		for i := 0; i < len(news) && err == nil; i++ {
			var e Entry
			e, err = late.Correct(booked, news[i])
			booked = append(booked, e)
		}
		if diff := cmp.Diff(prompt.Summary(), late.Summary()); diff != "" || err != nil || promptErr != nil {
			t.Fatal(diff, err, promptErr)
		}
	})
}
