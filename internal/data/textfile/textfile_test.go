package textfile

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"essd/internal/sim/testbed"
)

const plain = "id\nMüller\n"

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	testbed.Must(t, err)
	testbed.Must(t, w.Close())
	return packed.String()
}

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	saved := []string{plain, "\uFEFF" + plain, strings.ReplaceAll(plain, "\n", "\r\n"), strings.ReplaceAll(plain, "\n", "\r")}
	saved = append(saved, "id\nM\xfcller\n", plain+"\x1a", "id\n\uFEFFMüller\n")
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			wide, err := unicode.UTF16(order, mark).NewEncoder().String(plain)
			testbed.Must(t, err)
			saved = append(saved, wide, gzipped(t, wide))
		}
	}
	for _, content := range saved {
		got, err := Read(testbed.File(t, "f", content))
		if err != nil {
			t.Errorf("%q: got %v, want no error", content, err)
		}
		if string(got) != plain {
			t.Errorf("%q: got %q, want %q", content, got, plain)
		}
	}
}

func TestDamagedTextIsRefusedWithItsPlace(t *testing.T) {
	for content, want := range map[string]string{
		"id\n\xc2\xe5\xf1\xe0\n": "f:2: this is not UTF-8",
		"\uFEFFid\nM\xfcller\n":  "f:2: this is not UTF-8",
		gzipped(t, plain)[:20]:   "f: unpack",
	} {
		if _, err := Read(testbed.File(t, "f", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", content, err, want)
		}
	}
}

func TestACommentMayBeInAnyCodePage(t *testing.T) {
	if _, err := Read(testbed.File(t, "f", "id: a # \xc2\xe5\xf1\xe0\n")); err != nil {
		t.Error(err)
	}
}

func TestOddSpacesArePlainOutsideQuotesAndWords(t *testing.T) {
	if got, want := PlainSpaces("\u00a0 a:\u00a0b\u00a0c\u200b\nd: 'e:\u00a0'"), "  a: b\u00a0c\nd: 'e:\u00a0'"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
