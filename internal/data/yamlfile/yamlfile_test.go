package yamlfile

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

// readSample asks for a key of each kind.
func readSample(root *Section) {
	root.Require("id: a")
	root.Text("id", "", NotEmpty)
	root.Texts("tags", OneOf("x", "y"))
	root.Flag("on", false)
	root.Child("limits").Number("share", 0, Fraction)
	for _, item := range root.List("list") {
		item.Int("count", 1, 1, 9)
	}
	for _, item := range root.Items("items") {
		item.Duration("every", time.Second, 0, time.Hour)
	}
}

func TestTheConcernsDecideWhichMistakesCount(t *testing.T) {
	const (
		text  = "id: a\nlimits: {share: 2}\nlist: [{count: 1.5}]\ntag: x"
		share = `f:2: limits.share: "2" will not do; write a fraction from 0 to 1, such as 0.1 for 10%`
		count = "f:3: list[0].count: write a whole number"
		tag   = "f:4: tag: unknown key; did you mean tags?"
	)
	for _, c := range []struct {
		doc  Document
		want []string
	}{
		{Document{Name: "f"}, []string{share, count, tag}},
		{Document{Name: "f", Concerns: []string{"list"}}, []string{count}},
		{Document{Name: "f", Concerns: []string{"list"}, TopLevelCounts: true}, []string{count, tag}},
	} {
		got := fmt.Sprint(c.doc.Parse([]byte(text), readSample))
		if want := strings.Join(c.want, "\n"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func FuzzAnyTextIsReadOrGivesItsMistakes(f *testing.F) {
	f.Add("id: a\ntags: [x, y]\non: TRUE\nlist: [&a {count: 2}, {<<: *a}]\nitems: {every: 1m}")
	f.Add("limits: &a {<<: *a}\nitems: {<<: &b [*b, *b]}\n")
	f.Add("id: [[[\n---\nid: “a”")
	f.Fuzz(func(t *testing.T, text string) {
		doc := &Document{Name: "f"}
		err := doc.Parse([]byte(text), readSample)
		if err == nil {
			return
		}
		listed, ok := errors.AsType[*Error](err)
		if !ok {
			t.Fatalf("got %T, want an *Error", err)
		}
		for _, mistake := range listed.Mistakes {
			if !strings.HasPrefix(mistake, "f:") {
				t.Errorf("got %q, want it to start with the file's name", mistake)
			}
		}
	})
}
