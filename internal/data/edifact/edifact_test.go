package edifact

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

const interchange = "UNA:+,? 'UNB+UNOC:3+A+B+240102:0800+7'UNH+1+MSCONS'FTX+a?+b?:c?'d??:e'UNT+3+1'UNZ+1+7'"

// freeText returns the first two components of a text's FTX segments.
func freeText(text string) (values string, err error) {
	for s, err := range Segments(strings.NewReader(text)) {
		if err != nil {
			return "", err
		}
		if s.Tag() == "FTX" {
			values += s.Value(1, 0) + "|" + s.Value(1, 1)
		}
	}
	return values, nil
}

func TestDelimitersAndReleasesAreRead(t *testing.T) {
	const value = "a+b:c'd?|e"
	bare := strings.TrimPrefix(interchange, "UNA:+,? '")
	for text, want := range map[string]string{
		interchange: value,
		bare:        value,
		strings.Join(strings.Split(bare, ""), "\r\n"):                value,
		"UNA>*.! ~\nUNB*X~UNH*1~FTX*+!*>?~UNT*3~UNZ*1~\n" + bare:     "+*|?" + value,
		"UNA:+.  'UNH+1'FTX+a b?:c'UNT+3'":                           "a b?|c",
		"UNB+X'UNG+X'UNH+1'UNT+2'UNH+2'FTX+a'UNT+3'UNE+2'UNZ+1'\x1a": "a|",
	} {
		got, err := freeText(text)
		testbed.Must(t, err)
		testbed.WantEqual(t, text, got, want)
	}
}

func TestAnInterchangeThatIsCutAnywhereIsRefused(t *testing.T) {
	for end := len("UNA:+,? 'U"); end < len(interchange); end++ {
		_, err := freeText(interchange[:end])
		testbed.WantEqual(t, "refusal of "+interchange[:end], strings.Contains(fmt.Sprint(err), "cut off"), true)
	}
}

func TestWrongEnvelopesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"UNH+1'UNT+3'":             `UNT counts "3" segments, but there are 2`,
		"UNB+X'UNH+1'UNT+2'UNZ+2'": `UNZ counts "2" messages or groups, but there are 1`,
		"UNH+1'UNH+2'UNT+2'":       "the file is cut off: a message has no UNT",
		"UNB+X'UNB+X'UNZ+0'":       "the file is cut off: an interchange has no UNZ",
		"UNB+X'QTY+1'":             `"QTY" stands outside any message`,
		"UNZ+0'":                   "UNZ ends what nothing began",

		"UNH+" + strings.Repeat("x", maxSegmentBytes): "the segment is longer than the limit of 64 KB",
	} {
		_, err := freeText(text)
		testbed.WantEqual(t, "the error", fmt.Sprint(err), want)
	}
}

func FuzzAReleasedValueComesBackWhole(f *testing.F) {
	f.Add(interchange)
	release := strings.NewReplacer("?", "??", "+", "?+", ":", "?:", "'", "?'")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := freeText(text); err != nil && err.Error() == "" {
			t.Errorf("%q: got an empty error, want a cause", text)
		}
		if strings.ContainsAny(text, "\r\n") || len(text) > maxSegmentBytes/4 {
			return
		}
		got, err := freeText("UNH+1'FTX+" + release.Replace(text) + "'UNT+3'")
		testbed.Must(t, err)
		testbed.WantEqual(t, "the value", got, strings.TrimSpace(text)+"|")
	})
}
