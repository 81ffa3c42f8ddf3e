package notify

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/billing/invoice"
	"essd/internal/billing/statement"
	"essd/internal/daemon/admin"
	"essd/internal/daemon/notify/delivery"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

// billingSite mails its invoices, has January and February 2025 closed, and is not started.
func billingSite(t *testing.T) (*testSite, *mailServer) {
	t.Helper()
	server := newMailServer(t, site.StartTLS, "PLAIN")
	s := newSite(t, mailing(server))
	store, book, _, err := ledger.Open(s.cfg.LedgerPath(), s.cfg.Rules())
	testbed.Must(t, err)
	var entries []ledger.Entry
	for day := 1; day <= 61; day++ {
		start := time.Date(2025, 1, day, 0, 0, 0, 0, s.cfg.Zone)
		slot := ledger.Slot{Start: start, End: start.AddDate(0, 0, 1), Price: controller.Price{Import: 0.3, Export: 0.1}}
		slot.Meters = []ledger.Meter{{Household: "flat1", ImportWh: 10_000}, {Household: "flat2", ImportWh: 5_000}}
		slot.DeriveGrid(0)
		settled, err := book.Settle(slot)
		testbed.Must(t, err)
		entries = append(entries, settled...)
	}
	testbed.Must(t, errors.Join(store.Append(entries, []byte("{}")), store.Close()))
	return s, server
}

func mailing(server *mailServer) string { return "{invoices: true, smtp: " + server.section() + "}" }

// runningLedger is the ledger of a site that is running, as a biller needs it.
type runningLedger struct {
	*Notifier
	journal ledger.Journal
}

func (l runningLedger) Statements(_ context.Context, q ledger.Query) ([]ledger.Statement, error) {
	return l.journal.Statements(q)
}

func (l runningLedger) Register(context.Context) (ledger.Register, error) {
	return l.journal.Register()
}

func (l runningLedger) Documents(_ context.Context, q ledger.DocumentQuery) ([]ledger.Document, error) {
	return l.journal.Documents(q)
}

// issue bills a month, through the notifier if the site is running, and otherwise on the file.
func (s *testSite) issue(month string) []invoice.Invoice {
	s.t.Helper()
	biller := invoice.Biller{Config: s.cfg, Ledger: admin.Documents{Config: s.cfg}}
	if s.notifier != nil {
		biller.Ledger = runningLedger{s.notifier, s.books.Journal()}
	}
	periods, err := statement.ParseQuery(month, "", s.cfg.Zone)
	testbed.Must(s.t, err)
	date := time.Date(2026, 1, 1, 0, 0, 0, 0, s.cfg.Zone)
	result, err := biller.Run(s.t.Context(), invoice.Request{Periods: periods, Date: date, Issue: true, Time: s.clock.Now(), By: "test"})
	testbed.Must(s.t, err)
	return result.New
}

// states lists the state of each document of a running site's ledger.
func (s *testSite) states() string {
	s.t.Helper()
	records, _, err := delivery.Read(s.cfg.DeliveriesPath())
	testbed.Must(s.t, err)
	register, err := s.books.Journal().Register()
	testbed.Must(s.t, err)
	var states []string
	for _, head := range register.Documents {
		states = append(states, string(records.Of(head).State))
	}
	return strings.Join(states, ",")
}

func TestEachAccountGetsItsOwnInvoiceOnceInItsLanguage(t *testing.T) {
	s, server := billingSite(t)
	issued := s.issue("2025-01")
	s.start()
	s.run(time.Minute)
	testbed.WantEqual(t, "the recipients of what was issued while stopped", recipientsAt(server), "flat1 flat2")
	for i, want := range []struct{ subject, greeting, amount string }{
		{"Invoice 2026-0001 – Bürgerenergie", "Hello Flat 1,", "93.00"},
		{"Rechnung 2026-0002 – Bürgerenergie", "Guten Tag Flat 2,", "46,50"},
	} {
		got := server.received()[i]
		text, fileName, file := got.parts(t)
		printed, err := issued[i].PDF()
		testbed.Must(t, err)
		testbed.WantEqual(t, "the subject", got.header(t, "Subject"), want.subject)
		wantText(t, "the text", text, want.greeting, want.amount)
		testbed.WantEqual(t, "the file's name", fileName, issued[i].FileName())
		testbed.WantEqual(t, "the file is the invoice", bytes.Equal(file, printed), true)
	}

	s.issue("2025-02")
	s.run(time.Minute)
	s.configure(mailing(server))
	s.run(time.Minute)
	s.crash()
	s.start()
	s.run(time.Minute)
	testbed.WantEqual(t, "all recipients", recipientsAt(server), "flat1 flat2 flat1 flat2")
	testbed.WantEqual(t, "the states", s.states(), "sent,sent,sent,sent")
}

func TestTurningTheMailOnSendsNoEarlierInvoice(t *testing.T) {
	s, server := billingSite(t)
	s.configure("")
	s.start()
	s.issue("2025-01")
	s.configure(mailing(server))
	s.issue("2025-02")
	s.run(time.Minute)
	testbed.WantEqual(t, "the states", s.states(), ",,sent,sent")
	testbed.WantEqual(t, "the mails", len(server.received()), 2)
}

func TestARestoreMailsNothingAgainHereOrOnAnotherMachine(t *testing.T) {
	s, server := billingSite(t)
	s.issue("2025-01")
	backup := filepath.Join(t.TempDir(), "backup.db")
	testbed.Must(t, ledger.Copy(s.cfg.LedgerPath(), backup))
	s.start()
	s.run(time.Minute)
	s.stop()
	for _, restored := range []*testSite{s, newSite(t, mailing(server))} {
		_, err := admin.Restore(restored.cfg, backup, func(error) {})
		testbed.Must(t, err)
		restored.start()
		restored.run(time.Minute)
	}
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat1 flat2")
}

func TestAnAddressThatFailsShowsBlocksNoOtherAndCanBeCorrected(t *testing.T) {
	for _, c := range []struct{ name, key, reply, state, alarm string }{
		{"missing", "phase: 1", "", "no_address", ""},
		{"refused", "email: typo@example.org", "550 unknown", "refused", "the mail server has refused 2026-0001"},
		{"full", "email: typo@example.org", "452 full", "waiting", "invoices wait to be mailed"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, server := billingSite(t)
			server.reply(map[string]string{"RCPT TO:<typo": c.reply})
			s.configure(mailing(server), "email: flat1@example.org", c.key)
			s.issue("2025-01")
			s.start()
			s.run(2 * time.Minute)
			testbed.WantEqual(t, "the states", s.states(), c.state+",sent")
			alarm, _, _ := strings.Cut(s.alarm(invoiceAlarm), ":")
			testbed.WantEqual(t, "the alarm", alarm, c.alarm)

			s.configure(mailing(server))
			s.run(time.Minute)
			testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat2 flat1")
			testbed.WantEqual(t, "the alarm after the correction", s.alarm(invoiceAlarm), "")
		})
	}
}

func TestARefusalIsTriedAgainAtAReloadButNotAtEachRestartNorAfterAMonth(t *testing.T) {
	s, server := billingSite(t)
	server.reply(map[string]string{"RCPT TO:<flat1": "550 unknown"})
	s.issue("2025-01")
	for range 3 {
		s.crash()
		s.start()
		s.run(time.Minute)
	}
	testbed.WantEqual(t, "the attempts after restarts", server.count("RCPT TO:<flat1"), 1)
	wantText(t, "the alarm after restarts", s.alarm(invoiceAlarm), "2026-0001")
	s.configure(mailing(server))
	s.run(time.Minute)
	testbed.WantEqual(t, "the attempts after a reload", server.count("RCPT TO:<flat1"), 2)

	s.clock.Sleep(addressWait)
	s.run(time.Minute)
	testbed.WantEqual(t, "the alarm after a month", s.alarm(invoiceAlarm), "")
	s.configure(mailing(server), "flat1@", "new@")
	s.run(time.Minute)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat2")
}

func TestInvoicesOutwaitAServerThatIsDownAndWriteLittleMeanwhile(t *testing.T) {
	s, server := billingSite(t)
	server.reply(map[string]string{"EHLO": hangUp})
	s.issue("2025-01")
	s.start()
	s.run(10 * time.Minute)
	wantText(t, "the alarm", s.alarm(invoiceAlarm), "invoices wait")
	text, err := os.ReadFile(s.cfg.DeliveriesPath())
	testbed.Must(t, err)
	testbed.WantEqual(t, "the records", bytes.Count(text, []byte("{")), 3)

	server.reply(map[string]string{"EHLO": hang})
	s.configure(mailing(server))
	before := server.count("EHLO")
	s.tickOnce()
	testbed.Eventually(t, "the next attempt", func() bool { return server.count("EHLO") > before })
	s.stop()
	server.reply(nil)
	s.clock.Sleep(2 * addressWait)
	s.start()
	s.run(time.Minute)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat1 flat2")
}

func TestAnAcceptanceThatWasNotHeardIsSentAgainWithTheSameID(t *testing.T) {
	s, server := billingSite(t)
	server.reply(map[string]string{endOfData: hangUp})
	s.issue("2025-01")
	s.start()
	s.run(s.tick)
	s.crash()
	server.reply(nil)
	s.start()
	s.run(s.tick)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat1 flat1 flat2")
	id := func(i int) string { return server.received()[i].header(t, "Message-ID") }
	testbed.WantEqual(t, "the copy's id", id(1), id(0))
	testbed.WantEqual(t, "another invoice has the same id", id(2) == id(0), false)
}

func TestNothingIsMailedOrIssuedThatCannotBeRecorded(t *testing.T) {
	s, server := billingSite(t)
	s.issue("2025-01")
	path := s.cfg.DeliveriesPath()
	testbed.Must(t, errors.Join(os.Rename(path, path+".aside"), os.Symlink(path+".aside", path))) // which is read, but not written
	s.start()
	s.run(2 * time.Minute)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "")
	wantText(t, "the alarm", s.alarm(invoiceAlarm), "deliveries.jsonl")
	err := s.notifier.Issue(t.Context(), ledger.Batch{Documents: make([]ledger.Document, 1)})
	wantText(t, "the error of an issue", err.Error(), "could not be queued")

	testbed.Must(t, os.Rename(path+".aside", path))
	s.run(5 * time.Minute)
	testbed.WantEqual(t, "the recipients once it can", recipientsAt(server), "flat1 flat2")
}

func TestAnInternalStatementIsNotMailed(t *testing.T) {
	s, server := billingSite(t)
	s.configure(mailing(server), "issuer: {", "issuer: {account: flat1, ")
	s.issue("2025-01")
	s.start()
	s.run(time.Minute)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat2")
}

func TestANewResidentWithAnOldIDIsMailedNoEarlierInvoice(t *testing.T) {
	s, server := billingSite(t)
	s.issue("2025-01")
	s.configure(mailing(server), "email: flat1@example.org", "email: new@example.org, moves_in: 2025-02-01")
	s.start()
	s.run(time.Minute)
	testbed.WantEqual(t, "the recipients", recipientsAt(server), "flat2")
	testbed.WantEqual(t, "the states", s.states(), "no_address,sent")
}
