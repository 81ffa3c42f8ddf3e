package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"essd/internal/daemon/admin"
	"essd/internal/daemon/notify/delivery"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/internal/web/token"
	"essd/ledger"
)

// posted sends JSON that must be accepted, and decodes the answer.
func posted[View any](s *stage, secret, line string, headers ...string) (v View) {
	s.Helper()
	testbed.Must(s, json.Unmarshal([]byte(s.want(http.StatusOK, secret, "POST "+line, headers...)), &v))
	return v
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %.2000q, want it to have %q", got, want)
	}
}

func TestAnInvitationWorksUntilItIsRevoked(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a, name: Flat 1", "id: b")
	s.run(interval)
	operator := s.issue(token.Operator, "")
	const invite = `/api/v1/invitations {"household": "a"}`
	for _, c := range []struct {
		headers []string
		want    publicAddress
	}{
		{nil, publicAddress{URL: s.URL(), Loopback: true, Unencrypted: true}},
		{[]string{"Host", "gateway.example:8080"}, publicAddress{URL: "http://gateway.example:8080", Unencrypted: true}},
		{[]string{"X-Forwarded-Host", "elm.example", "X-Forwarded-Proto", "https"}, publicAddress{URL: "https://elm.example"}},
	} {
		testbed.WantEqual(t, "the address", posted[invitation](s, operator, invite, c.headers...).Address, c.want)
	}
	made := posted[invitation](s, operator, invite)
	secret := strings.TrimPrefix(made.Link, s.URL()+"/login?token=")
	s.want(http.StatusOK, secret, "GET /api/v1/households/a")
	s.want(http.StatusForbidden, secret, "GET /api/v1/households/b")
	list := s.want(http.StatusOK, operator, "GET /api/v1/tokens")
	wantText(t, list, made.ID)
	testbed.WantEqual(t, "the list has the secret", strings.Contains(list, secret), false)

	s.want(http.StatusOK, operator, "DELETE /api/v1/tokens/"+made.ID)
	s.want(http.StatusUnauthorized, secret, "GET /api/v1/households/a")
	s.want(http.StatusConflict, operator, "DELETE /api/v1/tokens/"+token.IDOf(operator))
	s.want(http.StatusBadRequest, operator, `POST /api/v1/invitations {"household": "nobody"}`)
}

func TestAnInvitationTakesTheConfiguredAddress(t *testing.T) {
	t.Parallel()
	s := newStage(t, "  public_url: https://elm.example:8443/", "id: a")
	s.run(interval)
	made := posted[invitation](s, s.issue(token.Operator, ""), `/api/v1/invitations {"household": "a"}`)
	wantText(t, made.Link, "https://elm.example:8443/login?token="+made.ID+".")
}

func TestAnEntryIsBookedOnceAndExactly(t *testing.T) {
	t.Parallel()
	s := newTour(t, time.Hour)
	operator := s.secrets[siteOperator]
	draft := posted[ticketView](s.stage, operator,
		`/api/v1/entries/drafts {"kind": "adjust", "household": "own", "other": "other", "amount": "-1234,07", "reason": "a: b"}`)
	const sentence = "Birkenhaus (other) pays 1,234.07 EUR to Ahornhaus (own)."
	testbed.WantEqual(t, "the confirmation", strings.ReplaceAll(draft.Confirmation, "\u00a0", " "), sentence)
	testbed.WantEqual(t, "the entries before it is confirmed", len(got[entryList](s.stage, operator, "/api/v1/entries").Entries), 1)

	var clicks sync.WaitGroup
	for range 4 {
		clicks.Go(func() {
			s.want(http.StatusOK, operator, fmt.Sprintf(`POST /api/v1/entries {"ticket": %q}`, draft.Ticket))
		})
	}
	clicks.Wait()
	summary, err := s.daemon.Journal().Audit()
	testbed.Must(t, err)
	testbed.WantEqual(t, "the payee's corrections", summary.Balances[0].Corrections, -1234_070_000)
	latest := got[entryList](s.stage, operator, "/api/v1/entries").Entries[0]
	testbed.WantEqual(t, "the record's words", latest.Words, draft.Confirmation)
	testbed.WantEqual(t, "the record's author", latest.By, pageAuthor+token.IDOf(operator))
	testbed.WantEqual(t, "the record's reason", latest.Reason, "a: b")

	first := posted[ticketView](s.stage, operator, `/api/v1/entries/drafts {"kind": "close", "reason": "r"}`)
	second := posted[ticketView](s.stage, operator, `/api/v1/entries/drafts {"kind": "close", "reason": "r"}`)
	s.want(http.StatusOK, operator, fmt.Sprintf(`POST /api/v1/entries {"ticket": %q}`, first.Ticket))
	s.run(time.Hour)
	s.want(http.StatusConflict, operator, fmt.Sprintf(`POST /api/v1/entries {"ticket": %q}`, second.Ticket))
}

func TestEachKindOfEntryIsBookedOrRefusedInWords(t *testing.T) {
	t.Parallel()
	s := newTour(t, 13*time.Hour) // by when the sun has given some credit
	operator := s.secrets[siteOperator]
	const draft = `/api/v1/entries/drafts {"reason": "r", %s}`
	for fields, want := range map[string]string{
		`"kind": "loan"`:                                                       "the kind of entry",
		`"kind": "close", "reason": " "`:                                       "reason",
		`"kind": "adjust", "household": "nobody", "amount": "1"`:               "has an account",
		`"kind": "adjust", "household": "own", "other": "own", "amount": "1"`:  "two different",
		`"kind": "adjust", "household": "own", "amount": "0,00"`:               "zero",
		`"kind": "adjust", "household": "own", "amount": "1.000"`:              "decimal places",
		`"kind": "adjust", "household": "own", "amount": "9999999999"`:         "too large",
		`"kind": "supplier", "household": "own", "amount": "1"`:                "name none",
		`"kind": "gift", "household": "own", "other": "other", "kwh": "999"`:   "credit of only",
		`"kind": "gift", "household": "own", "other": "other", "kwh": "-1"`:    "negative",
		`"kind": "gift", "household": "own", "other": "other", "kwh": "1,500"`: "two ways",
		`"kind": "swap-meter", "household": "own", "old_import_kwh": "1"`:      "both the old and the new",
	} {
		wantText(t, s.want(http.StatusBadRequest, operator, "POST "+fmt.Sprintf(draft, fields)), want)
	}
	summary, err := s.daemon.Journal().Summary()
	testbed.Must(t, err)
	giver := slices.MaxFunc(summary.Balances, func(a, b ledger.Balance) int { return cmp.Compare(a.CreditWh, b.CreditWh) }).Household
	gift := fmt.Sprintf(`"kind": "gift", "household": %q, "other": "silent", "kwh": "0,007"`, giver)
	for fields, want := range map[string]string{
		`"kind": "adjust", "household": "own", "amount": "3"`: "own pays 3.00 to the other households",
		`"kind": "supplier", "amount": "-0.1"`:                "invoice differs by -0.10",
		gift:                                                  "gives 0.007 kWh of credit to silent",
	} {
		ticket := posted[ticketView](s.stage, operator, fmt.Sprintf(draft, fields)).Ticket
		wantText(t, s.want(http.StatusOK, operator, fmt.Sprintf(`POST /api/v1/entries {"ticket": %q}`, ticket)), want)
	}
}

func TestASwapIsBookedIfItsReadingsFit(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a")
	s.run(time.Hour)
	operator := s.issue(token.Operator, "")
	booking := func(oldKWh string) string {
		const draft = `/api/v1/entries/drafts {"kind": "swap-meter", "household": "a", "old_import_kwh": %q, "new_import_kwh": "0", "reason": "r"}`
		return fmt.Sprintf(`POST /api/v1/entries {"ticket": %q}`, posted[ticketView](s, operator, fmt.Sprintf(draft, oldKWh)).Ticket)
	}
	_, lastSeen, _ := strings.Cut(s.want(http.StatusConflict, operator, booking("99999999")), "the last that was seen, ")
	var lastKWh float64
	_, err := fmt.Sscan(lastSeen, &lastKWh)
	testbed.Must(t, err)
	wantText(t, s.want(http.StatusOK, operator, booking(fmt.Sprintf("%.3f", lastKWh+1.5))), "which adds 1.500 kWh")
	testbed.WantEqual(t, "the record", got[entryList](s, operator, "/api/v1/entries").Entries[0].Words, "The meter of a was swapped.")
}

func TestExactlyThePreviewedInvoicesAreIssuedOnce(t *testing.T) {
	t.Parallel()
	s := newTour(t, 2*time.Hour)
	operator := s.secrets[siteOperator]
	const preview = "/api/v1/invoices/preview"
	issue := func(p invoicePreview) string { return fmt.Sprintf(`POST /api/v1/invoices {"digest": %q}`, p.Digest) }
	stale := got[invoicePreview](s.stage, operator, preview)
	wantText(t, s.want(http.StatusOK, operator, "GET "+stale.Drafts[0].PDF), "%PDF-")

	moved := *s.cfg
	moved.Invoicing.Issuer.Address = []string{"Ulmenweg 9"}
	testbed.Must(t, s.daemon.Reload(func() (*site.Config, error) { return &moved, nil }))
	s.run(interval)
	wantText(t, s.want(http.StatusConflict, operator, issue(stale)), "changed since the preview")
	testbed.WantEqual(t, "the documents after a stale preview", got[issuedList](s.stage, operator, "/api/v1/invoices").Found, 0)

	fresh := got[invoicePreview](s.stage, operator, preview)
	s.want(http.StatusOK, operator, issue(fresh))
	wantText(t, s.want(http.StatusConflict, operator, issue(fresh)), "already issued")
	issued := got[issuedList](s.stage, operator, "/api/v1/invoices")
	testbed.WantEqual(t, "the documents", issued.Found, len(fresh.Drafts))
	first := issued.Invoices[issued.Found-1]
	testbed.WantEqual(t, "the first one's amount", first.Due, fresh.Drafts[0].Due)
	wantText(t, s.want(http.StatusOK, operator, "GET "+first.PDF), "%PDF-")

	key := delivery.Key{Number: first.Number, Account: first.Account, Date: first.Date}
	testbed.Must(t, delivery.Append(s.cfg.DeliveriesPath(), delivery.Record{Key: key, State: delivery.Sent, Time: s.clock.Now()}))
	testbed.WantEqual(t, "the rows that say e-mailed", strings.Count(s.want(http.StatusOK, operator, "GET /billing/issued"), "e-mailed on"), 1)
}

func TestThePreviewSaysWhatTheConfigurationLacks(t *testing.T) {
	t.Parallel()
	s := newStage(t, "", "id: a, name: Flat 1", "id: b")
	operator := s.issue(token.Operator, "")
	s.run(time.Hour)
	wantText(t, s.want(http.StatusOK, operator, "GET /billing/invoices"), "No billing period has closed yet")
	s.want(http.StatusOK, operator, closing)
	testbed.WantEqual(t, "the digest", got[invoicePreview](s, operator, "/api/v1/invoices/preview").Digest, "")
	page := s.want(http.StatusOK, operator, "GET /billing/invoices", "Accept-Language", "de")
	wantText(t, page, "Das Konto Flat 1 (a) hat keine Anschrift")
	wantText(t, page, "<code>invoices.issuer.name</code>")
	s.want(http.StatusBadRequest, operator, "GET /billing/invoices?period=soon")
	s.want(http.StatusConflict, operator, "GET /api/v1/invoices/preview?period=open")
}

// stalledBrowser is a response whose reader takes nothing until resume is closed.
type stalledBrowser struct {
	bytes.Buffer
	header          http.Header
	stalled, resume chan struct{}
}

func (b *stalledBrowser) Header() http.Header            { return b.header }
func (*stalledBrowser) WriteHeader(int)                  {}
func (*stalledBrowser) SetWriteDeadline(time.Time) error { return nil }

func (b *stalledBrowser) Write(p []byte) (int, error) {
	if b.Len() == 0 {
		close(b.stalled)
		<-b.resume
	}
	return b.Buffer.Write(p)
}

func TestAStalledBackupHoldsNothingUpAndRestores(t *testing.T) {
	t.Parallel()
	s := newTour(t, time.Hour)
	before, err := s.daemon.Journal().Summary()
	testbed.Must(t, err)
	browser := &stalledBrowser{header: http.Header{}, stalled: make(chan struct{}), resume: make(chan struct{})}
	r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL()+"/api/v1/backup", nil)
	testbed.Must(t, err)
	r.Header.Set("Authorization", "Bearer "+s.secrets[siteOperator])
	var download sync.WaitGroup
	download.Go(func() { s.routes().ServeHTTP(browser, r) })
	<-browser.stalled

	s.run(3 * time.Hour) // which waits until its slots are settled
	_, err = s.daemon.BackUpAndCompact(t.Context(), s.clock.Now())
	testbed.Must(t, err) // a compaction waits for every reader of the ledger
	leftovers, err := filepath.Glob(filepath.Join(s.cfg.StateDir, "*snapshot*"))
	testbed.Must(t, err)
	testbed.WantEqual(t, "the files of the download", len(leftovers), 0)
	close(browser.resume)
	download.Wait()

	backup := filepath.Join(t.TempDir(), "backup.db")
	testbed.Must(t, os.WriteFile(backup, browser.Bytes(), 0o600))
	elsewhere := *s.cfg
	elsewhere.StateDir = t.TempDir()
	_, err = admin.Restore(&elsewhere, backup, nil)
	testbed.Must(t, err)
	restored, err := ledger.Audit(elsewhere.LedgerPath())
	testbed.Must(t, err)
	testbed.WantEqual(t, "the restored slots", restored.Slots, before.Slots)
	testbed.WantEqual(t, "the restored cost", restored.Cost, before.Cost)
}
