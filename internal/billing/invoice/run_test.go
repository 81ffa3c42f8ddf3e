package invoice

import (
	"context"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const bothIssued = "2025-0001 flat1, 2025-0002 flat2"

func namesOf(files map[string]string) string {
	return strings.Join(slices.Sorted(maps.Keys(files)), " ")
}

func TestAPreviewWritesOnlyDrafts(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	before := filesIn(t, s.dir)
	request := s.request("last")
	request.Issue, request.Output = false, t.TempDir()
	letter := s.run(request).New[0].Letter
	testbed.WantEqual(t, "the state directory is as it was", maps.Equal(filesIn(t, s.dir), before), true)
	testbed.WantEqual(t, "the files", namesOf(filesIn(t, request.Output)), "bookkeeping_draft.csv bookkeeping_draft_lines.csv draft_flat1.pdf draft_flat2.pdf")
	wantIn(t, "the mark", letter.Draft, "DRAFT")
	testbed.WantEqual(t, "the title", letter.Title, "Invoice")
	testbed.WantEqual(t, "the code", letter.Payment.QRCode, "")
}

func TestAllProblemsAreNamedBeforeAnythingIsIssued(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	request := s.request("last")
	request.Output = filepath.Join(testbed.File(t, "a-file", ""), "below")
	_, err := s.biller("name: The landlord, ", "", ", address: [Street 2]", "", "Flat 1", "一号").Run(t.Context(), request)
	wantIn(t, "the error", err, "the issuer has no name", `"flat2" has no address`, "一", "--output cannot be written")
	testbed.WantEqual(t, "the documents", s.issued(), "")
}

func TestAnOpenPeriodIsNeverBilled(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	for _, period := range []string{"open", "2025-04", "2025"} {
		_, err := s.biller().Run(t.Context(), s.request(period))
		wantIn(t, period, err, "2025-04-01 is still open")
	}
	wantIn(t, "the warnings for all", s.issue("all").Warnings, "2025-04-01 is still open")
}

// steppedLedger calls a function before and after a batch is stored.
type steppedLedger struct {
	Ledger
	step func(name string)
}

func (l steppedLedger) Issue(ctx context.Context, batch ledger.Batch) error {
	l.step("before")
	defer l.step("after")
	return l.Ledger.Issue(ctx, batch)
}

// wholeRun gives the files of a run that nothing has disturbed.
func wholeRun(t *testing.T) map[string]string {
	t.Helper()
	s := newSite(t, usual)
	request := s.request("last")
	request.Output = t.TempDir()
	s.run(request)
	return filesIn(t, request.Output)
}

func TestAKilledRunIsCompletedByTheNext(t *testing.T) {
	t.Parallel()
	const stepVariable, dirVariable = "ESSD_TEST_KILL_AT", "ESSD_TEST_SITE"
	requestOf := func(s testSite) Request {
		request := s.request("last")
		request.Output = filepath.Join(s.dir, "out")
		return request
	}
	if killAt := os.Getenv(stepVariable); killAt != "" { // this is the child process
		s := testSite{t, os.Getenv(dirVariable)}
		biller := s.biller()
		biller.Ledger = steppedLedger{biller.Ledger, func(step string) {
			if step == killAt {
				testbed.Must(t, syscall.Kill(os.Getpid(), syscall.SIGKILL))
			}
		}}
		_, err := biller.Run(t.Context(), requestOf(s))
		t.Fatalf("the run was not killed, and gave %v", err)
	}

	want := wholeRun(t)
	for step, wantStored := range map[string]string{"before": "", "after": bothIssued} {
		s := newSite(t, usual)
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), stepVariable+"="+step, dirVariable+"="+s.dir)
		wantIn(t, "the child's end", child.Run(), "killed")
		testbed.WantEqual(t, "the documents after a kill "+step+" storing", s.issued(), wantStored)
		s.run(requestOf(s))
		testbed.WantEqual(t, "the documents after the next run", s.issued(), bothIssued)
		testbed.WantEqual(t, "the files are those of a whole run", maps.Equal(filesIn(t, requestOf(s).Output), want), true)
	}
}

func TestAFileThatFailsIsWrittenLaterWithTheSameBytes(t *testing.T) {
	t.Parallel()
	want := wholeRun(t)
	testbed.WantEqual(t, "the files", namesOf(want), "2025-0001_flat1.pdf 2025-0002_flat2.pdf bookkeeping_2025-0001.csv bookkeeping_2025-0001_lines.csv")
	for name := range want {
		s := newSite(t, usual)
		request := s.request("last")
		request.Output = t.TempDir()
		obstacle := filepath.Join(request.Output, name+".new")
		biller := s.biller()
		biller.Ledger = steppedLedger{biller.Ledger, func(string) { testbed.Must(t, os.MkdirAll(filepath.Join(obstacle, "in-the-way"), 0o700)) }}
		_, err := biller.Run(t.Context(), request)
		wantIn(t, "the error", err, "issued and stored", name, "run this again")

		testbed.Must(t, os.RemoveAll(obstacle))
		testbed.Must(t, os.WriteFile(obstacle, []byte("half a file"), 0o600))
		request.Date = request.Date.AddDate(1, 0, 0)
		s.run(request, "Flat 1", "Another name", "EUR", "CHF, language: de")
		testbed.WantEqual(t, "the documents", s.issued(), bothIssued)
		testbed.WantEqual(t, "after "+name+" failed, the files are those of a whole run", maps.Equal(filesIn(t, request.Output), want), true)
	}
}

func TestARunThatIsOvertakenTakesTheNextNumbers(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	overtake := sync.OnceFunc(func() {
		other := s.request("last")
		other.Periods.Household = "flat2"
		s.run(other)
	})
	biller := s.biller()
	biller.Ledger = steppedLedger{biller.Ledger, func(string) { overtake() }}
	result, err := biller.Run(t.Context(), s.request("last"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the documents", s.issued(), "2025-0001 flat2, 2025-0002 flat1")
	testbed.WantEqual(t, "the title", result.New[0].Letter.Title, "Invoice 2025-0002")
}

func TestANumberIsNotedBesideTheLedgerBeforeItsFileGoesOut(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	request := s.request("last")
	request.Output = t.TempDir()
	obstacle := s.biller().Config.LedgerPath() + ".numbers.new"
	testbed.Must(t, os.MkdirAll(filepath.Join(obstacle, "in-the-way"), 0o700))
	_, err := s.biller().Run(t.Context(), request)
	wantIn(t, "the error", err, "issued and stored", "note the numbers")
	testbed.WantEqual(t, "the files", namesOf(filesIn(t, request.Output)), "")
	testbed.Must(t, os.RemoveAll(obstacle))
	s.run(request)
	wantIn(t, "the numbers", filesIn(t, s.dir)["ledger.db.numbers"], `"2025-":2`)
}

func TestANoteThatCannotBePrintedDoesNotStopAnInvoice(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	why := ledger.Warrant{Time: time.Now(), By: "root", Reason: "For the 🎂"}
	adjustment := ledger.Adjustment{Warrant: why, Household: "flat1", Amount: 100 * cent}
	for _, entry := range []admin.ManualEntry{{Adjustment: &adjustment}, {Close: &why}} {
		_, err := admin.Enter(t.Context(), s.biller().Config, entry)
		testbed.Must(t, err)
	}
	result := s.issue("last")
	wantIn(t, "the remarks", result.New[0].Letter.Remarks, "For the [U+1F382]")
	wantIn(t, "the warnings", result.Warnings, "printed as codes", "for 1 January 2025 to 31 March 2025")
}

func TestEachYearHasItsOwnSeries(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	s.issue("2025-01", dueDays, "number_prefix: R")
	request := s.request("2025-02")
	request.Date = request.Date.AddDate(1, 0, 0)
	s.run(request, dueDays, "number_prefix: R")
	testbed.WantEqual(t, "the documents", s.issued(), "R2025-0001 flat1, R2025-0002 flat2, R2026-0001 flat1, R2026-0002 flat2")
}

func TestARestoreNeverUsesANumberAgainInSilence(t *testing.T) {
	t.Parallel()
	s := newSite(t, usual)
	path := s.biller().Config.LedgerPath()
	backup := filepath.Join(t.TempDir(), "backup.db")
	testbed.Must(t, ledger.Copy(path, backup))
	sent := s.request("2025-01")
	sent.Output = t.TempDir()
	s.run(sent)

	newDisk := testSite{t, t.TempDir()}
	_, err := ledger.Restore(newDisk.biller().Config.LedgerPath(), backup, time.Now())
	testbed.Must(t, err)
	result, err := newDisk.biller().Run(t.Context(), sent)
	wantIn(t, "the error on a new disk", err, "2025-0001_flat1.pdf exists")
	wantIn(t, "its warnings", result.Warnings, "restored or moved")

	_, err = ledger.Restore(path, backup, time.Now())
	testbed.Must(t, err)
	request := s.request("2025-02")
	for _, tooEarly := range []string{"", "2025-0001", "2024-0002"} {
		request.ContinueAfter = tooEarly
		_, err = s.biller().Run(t.Context(), request)
		testbed.WantEqual(t, "it is a problem", errors.As(err, new(ProblemsError)), true)
		wantIn(t, "the error", err, "2025-0001 to 2025-0002 were issued", "--continue-after 2025-0002")
	}
	request.ContinueAfter = "2025-0002"
	s.run(request)
	s.issue("2025-03")
	testbed.WantEqual(t, "the documents", s.issued(), "2025-0003 flat1, 2025-0004 flat2, 2025-0005 flat1, 2025-0006 flat2")
}
