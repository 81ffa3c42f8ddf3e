package invoice

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"essd/controller"
	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

const baseConfig = `site: {id: s, timezone: Europe/Berlin, currency: EUR}
state_dir: .
tariff: {import_price: 0.3, export_price: 0.1}
invoices:
  issuer: {name: The landlord, address: [Street 1], iban: DE02120300000000202051}
  due_days: 14
households:
  - {id: flat1, name: Flat 1, address: [Street 1]}
  - {id: flat2, name: Flat 2, address: [Street 2]}
`

// testSite has a ledger with January to March 2025 closed, and April open.
type testSite struct {
	t   *testing.T
	dir string
}

// usual has flat1 import 10 kWh a day at 0.30, and flat2 5.017 kWh.
func usual(s *ledger.Slot) {
	s.Meters = []ledger.Meter{{Household: "flat1", ImportWh: 10_000}, {Household: "flat2", ImportWh: 5_017}}
}

func newSite(t *testing.T, fill func(*ledger.Slot)) testSite {
	t.Helper()
	s := testSite{t, t.TempDir()}
	cfg := s.biller().Config
	store, book, _, err := ledger.Open(cfg.LedgerPath(), cfg.Rules())
	testbed.Must(t, err)
	var entries []ledger.Entry
	for day := 1; day <= 92; day++ {
		start := time.Date(2025, 1, day, 0, 0, 0, 0, cfg.Zone)
		slot := ledger.Slot{Start: start, End: start.AddDate(0, 0, 1), Price: controller.Price{Import: 0.3, Export: 0.1}}
		fill(&slot)
		slot.DeriveGrid(0)
		settled, err := book.Settle(slot)
		testbed.Must(t, err)
		entries = append(entries, settled...)
	}
	testbed.Must(t, errors.Join(store.Append(entries, []byte("{}")), store.Close()))
	return s
}

// biller has the base configuration, with pairs of old and new text replaced.
func (s testSite) biller(changes ...string) Biller {
	s.t.Helper()
	text := strings.NewReplacer(changes...).Replace(baseConfig)
	cfg, err := config.Parse(filepath.Join(s.dir, "site.yaml"), []byte(text), config.ForBilling)
	testbed.Must(s.t, err)
	return Biller{Config: cfg, Ledger: admin.Documents{Config: cfg}}
}

func (s testSite) request(period string) Request {
	s.t.Helper()
	zone := s.biller().Config.Zone
	q, err := statement.ParseQuery(period, "", zone)
	testbed.Must(s.t, err)
	return Request{Periods: q, Date: time.Date(2025, 4, 3, 0, 0, 0, 0, zone), Issue: true, By: "root"}
}

func (s testSite) run(r Request, changes ...string) Result {
	s.t.Helper()
	result, err := s.biller(changes...).Run(s.t.Context(), r)
	testbed.Must(s.t, err)
	return result
}

func (s testSite) issue(period string, changes ...string) Result {
	s.t.Helper()
	return s.run(s.request(period), changes...)
}

// issued lists the stored documents by number and account.
func (s testSite) issued() string {
	s.t.Helper()
	register, err := s.biller().Ledger.Register(s.t.Context())
	testbed.Must(s.t, err)
	var names []string
	for _, d := range register.Documents {
		names = append(names, d.Number()+" "+d.Account)
	}
	return strings.Join(names, ", ")
}

func filesIn(t *testing.T, folder string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	testbed.Must(t, err)
	files := map[string]string{}
	for _, e := range entries {
		content, err := os.ReadFile(filepath.Join(folder, e.Name()))
		testbed.Must(t, err)
		files[e.Name()] = string(content)
	}
	return files
}

func sumsText(sums []TaxedSum) string {
	var parts []string
	for _, s := range sums {
		rate := "none"
		if s.Rate != NoVAT {
			rate = s.Rate.percent().String() + "%"
		}
		parts = append(parts, fmt.Sprintf("%s: %s + %s = %s", rate, s.Net, s.VAT, s.Gross))
	}
	return strings.Join(parts, "; ")
}

func wantIn(t *testing.T, what string, got any, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("%s: got %v, want %q in it", what, got, want)
		}
	}
}
