package parse

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func TestEveryFormatOfATimeGivesTheSameInstant(t *testing.T) {
	want := time.Date(2024, 3, 14, 18, 30, 0, 0, time.UTC).Unix()
	for _, text := range []string{
		"2024-03-14T18:30:00Z", "2024-03-14t19:30+0100", "2024-03-14 13:30:00.000 -05:00", "2024/3/14 18:30", "20240314T183000Z",
		"14.03.2024 19:30 MEZ", "14.3.24, 18.30 Uhr", "14/03/2024 20:30:00 (CEST)", "14-Mar-24 18:30", "14. März 2024 18:30", "jeu. 14 mars 2024 18h30",
		"14 de marzo de 2024 18:30", "3/14/2024 6:30 PM", "Thu, Mar 14th, 2024 at 6:30 p.m.", "Mar 14, 2024 6:30pm", "18:30 14.03.2024",
		"2024-03-15 00:00 GMT+5:30", "2024-03-14T19:30:00+01:00[Europe/Vienna]", "1710441000", "1710441000000", "202403141830", "45365.77083",
	} {
		var dates OrderDetector
		s, ok := AnyDate(text)
		dates.Observe(s)
		order, err := dates.Order()
		if !ok {
			t.Errorf("%q: got no date, want one", text)
		}
		if err != nil {
			t.Errorf("%q: got %v, want an order", text, err)
		}
		wall, valid := s.Wall(order)
		if !valid {
			t.Errorf("%q: got a date that does not exist when read %s", text, order)
		}
		if got := wall - int64(s.OffsetSeconds); got != want {
			t.Errorf("%q: got Unix time %d, want %d", text, got, want)
		}
	}
	for _, text := range []string{"", "12", "1.8.0", "1-1:1.29.0", "2024-02-30", "2024-03-14 25:00", "2024-03-14 13:00 pm", "2024-03-14 12:00 IST", "Total"} {
		if s, ok := AnyDate(text); ok {
			t.Errorf("%q: got %+v, want no date", text, s)
		}
	}
}

func TestTheRowsDecideTheOrderOfDates(t *testing.T) {
	for dates, want := range map[string]Order{
		"01/02/2024,13/02/2024":            DayFirst,
		"01/02/2024,02/13/2024":            MonthFirst,
		"01/02/2024 23:00,02/02/2024 0:00": DayFirst,
		"01/03/2024 0:00,01/02/2024 23:00": MonthFirst,
		"24-01-02,24-01-03":                YearFirst,
		"01.02.2024":                       DayFirst,
		"01/02/2024":                       Unordered,
		"01/02/2024,05/07/2024":            Unordered,
		"01/01/2024,01/02/2024,01/03/2024": Unordered, // days, or months
	} {
		var d OrderDetector
		for text := range strings.SplitSeq(dates, ",") {
			s, _ := Timestamp(text)
			d.Observe(s)
		}
		got, err := d.Order()
		if got != want {
			t.Errorf("%s: got %s, want %s", dates, got, want)
		}
		wantRefusal := want == Unordered
		if errors.Is(err, errOrder) != wantRefusal {
			t.Errorf("%s: got error %v, want a refusal: %t", dates, err, wantRefusal)
		}
	}
}

func TestTheFileDecidesTheDecimalMark(t *testing.T) {
	refused := math.NaN()
	for _, c := range []struct {
		separator byte
		cells     string
		want      float64 // of the first
	}{
		{',', "1.234", 1.234},
		{';', "1,234", 1.234},
		{'\t', "1,234|0,5", 1.234},
		{',', "1,234|987", 1234},
		{',', "1,234|2,345.5", 1234},
		{';', "1.234|2.345,5", 1234},
		{';', "1\u00a0234,5", 1234.5},
		{';', "1'234.5", 1234.5},
		{',', "−1.5E-3", -0.0015},
		{',', "(€1.5)", -1.5},
		{',', "1,234", refused},
		{';', "1.234|987", refused},
		{';', "1.234|0,5", refused},
		{',', "12 34", refused},
		{',', "inf", refused},
		{',', "1e999", refused},
	} {
		numbers := NumberReader{Separator: c.separator}
		cells := strings.Split(c.cells, "|")
		for _, cell := range cells {
			numbers.Observe(cell, Position{})
		}
		got, _, ok := numbers.Parse(cells[0], Position{})
		_, err := numbers.Check()
		gotRefusal := !ok || err != nil
		wantRefusal := math.IsNaN(c.want)
		if gotRefusal != wantRefusal {
			t.Errorf("%q: got a refusal: %t (%v), want %t", c.cells, gotRefusal, err, wantRefusal)
		}
		if !gotRefusal && got != c.want {
			t.Errorf("%q: got %g, want %g", c.cells, got, c.want)
		}
	}
}

func TestUnitsAreFoundInHeadings(t *testing.T) {
	for heading, want := range map[string]string{
		"Verbrauch [kWh]": "kWh", "energyKWH": "kWh", "Import K Wh": "kWh", "maximum Wh": "Wh", "Zużycie w kWh": "kWh", "Power (W)": "W", "p_kw": "kW",
		"Usage in kilowatt-hours": "kWh", "€/MWh": "currency per MWh", "c€/kWh": "cents per kWh", "price (p/kWh)": "cents per kWh", "Valeur": "", "kWp": "", "kvarh": "",
	} {
		if got := FindUnit(heading).Name; got != want {
			t.Errorf("%q is in %q, want %q", heading, got, want)
		}
	}
}

func TestZonesAreFoundInHeadings(t *testing.T) {
	july := time.Date(2024, 7, 1, 0, 0, 0, 0, time.UTC)
	for heading, wantHours := range map[string]int{"MTU (CET/CEST)": 2, "HourUTC": 0, "time (UTC+10)": 10, "TIME (AMERICA/NEW_YORK)": -4} {
		if _, offset := july.In(FindZone(heading)).Zone(); offset != wantHours*3600 {
			t.Errorf("%q has the offset %d s, want %d h", heading, offset, wantHours)
		}
	}
	if zone := FindZone("local time"); zone != nil {
		t.Errorf("got %s, want no zone", zone)
	}
}
