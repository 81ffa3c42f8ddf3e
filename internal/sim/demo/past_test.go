package demo

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/config"
	"essd/internal/sim/testbed"
)

func TestThePastIsBookedWholeAndUnseenAndTheLinksStayInView(t *testing.T) {
	s := steadyHome(t, fmt.Sprintf(testSite, 0.0))
	s.PastFrom = s.Start.Add(-6 * time.Hour)
	s.End = time.Time{}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	out := &stopper{at: "2025-04-07 09:00", stop: stop}
	got, err := Run(ctx, s, Options{StateDir: t.TempDir(), Listen: "127.0.0.1:0", Tick: 5 * time.Minute, Out: out})
	testbed.Must(t, err)
	wantNear(t, "booked kWh", float64(got.Balances[0].ImportWh)/1e3, 2*(6+9))
	wantNear(t, "cost without the battery", got.Connection.CostWithoutBattery, 0.3*2*(6+9))
	testbed.WantEqual(t, "the lines of the day before", strings.Count(out.String(), "2025-04-06"), 0)
	testbed.WantEqual(t, "the links in nine hours", strings.Count(out.String(), "The site's page"), 2)
}

// stopper keeps a demo's output, and stops the demo when that has a text.
type stopper struct {
	testbed.Log
	at   string
	stop func()
}

func (s *stopper) Write(p []byte) (int, error) {
	if strings.Contains(string(p), s.at) {
		s.stop()
	}
	return s.Log.Write(p)
}

func TestTheShowcaseHasAClosedMonth(t *testing.T) {
	cfg, err := DefaultConfig()
	testbed.Must(t, err)
	s, err := Showcase(cfg)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the month in which its past begins", s.PastFrom.Month(), s.Start.Month()-1)
	testbed.WantEqual(t, "its billing period", fmt.Sprint(s.Config.Period), "month")
}

func TestADemoNeverInvoicesForARealIssuer(t *testing.T) {
	const realSite = `site: {id: s, currency: EUR}
invoices: {issuer: {name: The landlord, iban: DE89 3704 0044 0532 0130 00}}
households: [{id: a, name: Flat 1, address: [High Street 1]}]`
	cfg, err := config.Parse("site", []byte(realSite), config.ForLedger)
	testbed.Must(t, err)
	testbed.Must(t, makeUpInvoicing(cfg))
	testbed.WantEqual(t, "the issuer", cfg.Invoicing.Issuer.Name, "Demo Energy Community")
	testbed.WantEqual(t, "the household's name", cfg.Households[0].Name, "Flat 1")
	testbed.WantEqual(t, "its street", cfg.Households[0].Address[0], "Example Street 1")
}
