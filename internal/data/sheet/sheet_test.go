package sheet

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func rowsOf(t *testing.T, path string) (rows string) {
	t.Helper()
	bundle, err := Open(t.Context(), path, nil)
	testbed.Must(t, err)
	for row, err := range bundle.Sheets[0].Rows() {
		testbed.Must(t, err)
		rows += fmt.Sprintf("%d%q", row.Line, row.Cells)
	}
	testbed.Must(t, bundle.Close())
	return rows
}

func TestTheSeparatorIsTheOneThatSetsTheTimesApart(t *testing.T) {
	for text, want := range map[string]string{
		"2024-01-01;1,5\n":                            `1["2024-01-01" "1,5"]`,
		"a;b\n\n , \n2024-01-01,x|y\n":                `1["a;b"]4["2024-01-01" "x|y"]`,
		"\"a\nb\"\t \"c \"\"d\"\"\" \t=\"007\"\nx\ty": `1["a\nb" "c \"d\"" "007"]3["x" "y"]`,
		"5\" pipe|2024-01-01":                         `1["5\" pipe" "2024-01-01"]`,
	} {
		if got := rowsOf(t, testbed.File(t, "f", text)); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestARowCostsOneAllocationAndNotOneForEachCell(t *testing.T) {
	const rows = 1000
	bundle, err := Open(t.Context(), testbed.File(t, "f", strings.Repeat("10;20;30;40\n", rows)), nil)
	testbed.Must(t, err)
	got := testing.AllocsPerRun(1, func() {
		for _, err := range bundle.Sheets[0].Rows() {
			testbed.Must(t, err)
		}
	})
	if got >= 2*rows {
		t.Errorf("got %g allocations, want about %d", got, rows)
	}
}

func TestAPipeCanBeReadMoreThanOnce(t *testing.T) {
	r, w, err := os.Pipe()
	testbed.Must(t, err)
	fmt.Fprintln(w, "a,b")
	testbed.Must(t, w.Close())
	if got := rowsOf(t, fmt.Sprint("/dev/fd/", r.Fd())); got != `1["a" "b"]` {
		t.Errorf("got %s, want one row of a and b", got)
	}
	testbed.Must(t, r.Close())
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for content, want := range map[string]string{"%PDF-1.7": "a PDF", "\xd0\xcf\x11\xe0": "an xls workbook", "PK\x03\x04cut": "download the file again"} {
		if _, err := Open(t.Context(), testbed.File(t, "f", content), nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q gives %v, want %q", content, err, want)
		}
	}
}

func TestAnInterruptEndsTheWaitForAPipeAndLeavesNothing(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	r, w, err := os.Pipe()
	testbed.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Open(ctx, fmt.Sprint("/dev/fd/", r.Fd()), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	left, err := os.ReadDir(scratch)
	testbed.Must(t, errors.Join(err, w.Close(), r.Close()))
	if len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
