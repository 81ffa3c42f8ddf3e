package epc_test

import (
	"fmt"
	"strings"
	"testing"

	"essd/internal/billing/invoice/epc"
	"essd/internal/sim/testbed"
)

func transfer() epc.Transfer {
	return epc.Transfer{Name: "Eigentu\u0308mer", IBAN: "DE36000000000000000000", Cents: 1205, Text: "Invoice 2025-0001"}
}

func TestAPayloadHasEachFieldOnItsLine(t *testing.T) {
	got, err := epc.Payload(transfer())
	testbed.Must(t, err)
	testbed.WantEqual(t, "payload", got, "BCD\n002\n1\nSCT\n\nEigentümer\nDE36000000000000000000\nEUR12.05\n\n\nInvoice 2025-0001")

	got, err = epc.Payload(epc.Transfer{Name: "A", IBAN: "CH9300762011623852957", BIC: "TESTCHZZ", Cents: 1})
	testbed.Must(t, err)
	testbed.WantEqual(t, "payload without a text", got, "BCD\n002\n1\nSCT\nTESTCHZZ\nA\nCH9300762011623852957\nEUR0.01")
}

func TestTheLargestPayloadIsACodeOfVersion13(t *testing.T) {
	largest := transfer()
	largest.Name = strings.Repeat("ü", 70)
	largest.Text = strings.Repeat("x", 134)
	largest.Cents = 999_999_999_99
	payload, err := epc.Payload(largest)
	testbed.Must(t, err)
	testbed.WantEqual(t, "bytes", len(payload), 331)
	modules, err := epc.Modules(payload)
	testbed.Must(t, err)
	testbed.WantEqual(t, "modules on a side", len(modules), 69)

	largest.Text += "x"
	_, err = epc.Payload(largest)
	testbed.WantEqual(t, "a byte more is refused", err != nil, true)
}

func TestWhatTheGuidelineForbidsIsRefused(t *testing.T) {
	for _, c := range []struct {
		spoil func(*epc.Transfer)
		want  string
	}{
		{func(t *epc.Transfer) { t.Name = " " }, "needs the payee's name"},
		{func(t *epc.Transfer) { t.Name = strings.Repeat("x", 71) }, "at most 70 characters"},
		{func(t *epc.Transfer) { t.Text = strings.Repeat("x", 141) }, "at most 140 characters"},
		{func(t *epc.Transfer) { t.Name = "A\nDE89370400440532013000" }, "one line"},
		{func(t *epc.Transfer) { t.Text = "a\rb" }, "one line"},
		{func(t *epc.Transfer) { t.Text = "a\u0085b" }, "one line"},
		{func(t *epc.Transfer) { t.Text = "a\u2028b" }, "one line"},
		{func(t *epc.Transfer) { t.Text = "\xff" }, "plain text"},
		{func(t *epc.Transfer) { t.Cents = 0 }, "not for 0 cents"},
		{func(t *epc.Transfer) { t.Cents = -5 }, "not for -5 cents"},
		{func(t *epc.Transfer) { t.Cents = 1e11 }, "0.01 to 999999999.99"},
		{func(t *epc.Transfer) { t.IBAN = "" }, "needs an IBAN"},
		{func(t *epc.Transfer) { t.IBAN = "CH9300762011623852957" }, "in CH needs the BIC"},
		{func(t *epc.Transfer) { t.IBAN = "TR330006100519786457841326" }, "do not reach an account in TR"},
	} {
		spoilt := transfer()
		c.spoil(&spoilt)
		_, err := epc.Payload(spoilt)
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v, want %q", spoilt, err, c.want)
		}
	}
}
