package format

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestANumberIsRoundedAndZeroHasNoSign(t *testing.T) {
	for _, c := range []struct {
		x        float64
		decimals int
		want     string
	}{
		{1234.567, 2, "1234.57"},
		{100, 0, "100"},
		{-0.06, 1, "-0.1"},
		{-0.04, 1, "0.0"},
		{-0.4, 0, "0"},
		{-10, 0, "-10"},
	} {
		if got := Number(c.x, c.decimals); got != c.want {
			t.Errorf("%g to %d decimals: got %q, want %q", c.x, c.decimals, got, c.want)
		}
	}
}

func TestOnlyACountOfOneIsSingular(t *testing.T) {
	for n, want := range []string{"0 slots", "1 slot", "2 slots"} {
		if got := Count(n, "slot"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPlainEscapesOnlyWhatCouldControlATerminal(t *testing.T) {
	for text, want := range map[string]string{
		"":                 "",
		`Müller's "夏" <b>`: `Müller's "夏" <b>`,
		"a\x1b[2Jb":        `a\x1b[2Jb`,
		"a\tb\r\n":         `a\tb\r\n`,
		"a\u202eb":         `a\u202eb`,
		"a\xffb":           `a\xffb`,
	} {
		if got := Plain(text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestATableIsAlignedWhateverItsCellsHold(t *testing.T) {
	table := Table{Header: []string{"home", "kWh"}, Rows: [][]string{{"é", "12.50"}, {"a\tb\n", "1"}}}
	const rows = "    home    kWh\n" +
		"       é  12.50\n" +
		`  a\tb\n      1` + "\n"
	for note, want := range map[string]string{"": rows, "A note.": rows + "\nA note.\n"} {
		table.Note = note
		var got strings.Builder
		if err := table.WriteText(&got); err != nil {
			t.Fatal(err)
		}
		if got.String() != want {
			t.Errorf("got\n%s\nwant\n%s", &got, want)
		}
	}
}

func TestATableSaysWhenItCannotBeWritten(t *testing.T) {
	reader, writer := io.Pipe()
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}
	err := Table{Header: []string{"home"}}.WriteText(writer)
	if !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want %v", err, io.ErrClosedPipe)
	}
}

func TestAPageStandsAloneAndKeepsUsersTextAsText(t *testing.T) {
	page := HTMLPage(`{{define "title"}}{{.}}{{end}}{{define "style"}}a > b { margin: 0; }{{end}}{{define "body"}}<p>{{.}}</p>{{end}}`)
	var got strings.Builder
	if err := page.Execute(&got, "</title><b>"); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"<!doctype html>\n",
		`<meta charset="utf-8">`,
		"default-src 'none'",
		"<title>&lt;/title&gt;&lt;b&gt;</title>",
		"<style>a > b { margin: 0; }</style>",
		"<body><p>&lt;/title&gt;&lt;b&gt;</p></body>",
	} {
		if !strings.Contains(got.String(), want) {
			t.Errorf("got %s\nwant %s in it", &got, want)
		}
	}
}
