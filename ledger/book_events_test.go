package ledger

import (
	"encoding/json"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// threeFlats has the accounts "first", "second" and "third", of which the first has credit.
func threeFlats(t *testing.T) kept {
	t.Helper()
	k := keptFor(t, Rules{})
	slot := hour(0, -2000, 0, -2000, 0, 0)
	for i, id := range []string{"first", "second", "third"} {
		slot.Meters[i].Household = id
	}
	k.all(k.Settle(slot))
	return k
}

// readableBy is all that a household can read of the ledger: its statement and its rows of the journal.
func readableBy(t *testing.T, k kept, household string) string {
	t.Helper()
	query := Query{Household: household}
	text, err := json.Marshal(k.statements(query))
	testbed.Must(t, err)
	testbed.Must(t, k.store.Journal().Rows(query, func(r Row) error {
		text = append(text, r.Note...)
		return nil
	}))
	return string(text)
}

func wantReadable(t *testing.T, k kept, household, text string, want bool) {
	t.Helper()
	testbed.WantEqual(t, household+" can read "+text, strings.Contains(readableBy(t, k, household), text), want)
}

func TestAnotherHouseholdsNameAndReasonStayOffAStatement(t *testing.T) {
	private := Warrant{Time: because.Time, By: "root", Reason: "hardship"}
	oldNote := func(what string) func(kept) {
		return func(k kept) { k.one(k.Note(private.Note(what, "first", "second", "third")), nil) }
	}
	for name, enter := range map[string]func(kept){
		"against all": func(k kept) { k.one(k.Adjust(Adjustment{Warrant: private, Household: "first", Amount: -50_000})) },
		"against one": func(k kept) {
			k.one(k.Adjust(Adjustment{Warrant: private, Household: "first", Against: "second", Amount: 50_000}))
		},
		"a gift":                   func(k kept) { k.one(k.Give(Gift{Warrant: private, From: "first", To: "second", Wh: 100})) },
		"against all, in format 4": oldNote("first is paid 0.05 by the other households"),
		"against one, in format 4": oldNote("first pays 0.05 to second"),
		"a gift, in format 4":      oldNote("first gives 0.100 kWh of credit to second"),
	} {
		t.Run(name, func(t *testing.T) {
			k := threeFlats(t)
			enter(k)
			wantReadable(t, k, "first", "hardship", true)
			wantReadable(t, k, "first", "second", false)
			for _, other := range []string{"second", "third"} {
				wantReadable(t, k, other, "hardship", false)
				wantReadable(t, k, other, "first", false)
			}
			testbed.WantEqual(t, "notes of the second", len(k.statements(Query{Household: "second"})[0].Accounts[0].Notes), 1)
			record, err := k.store.Journal().Summary()
			testbed.Must(t, err)
			testbed.WantEqual(t, "the operator's record has the reason", strings.HasSuffix(record.Notes[0].Text, "root: hardship"), true)
		})
	}
}

func TestADisclosedReasonAndOneThatConcernsAllAreOnEveryStatement(t *testing.T) {
	k := threeFlats(t)
	k.one(k.Adjust(Adjustment{Warrant: Warrant{By: "root", Reason: "as voted", Disclose: true}, Household: "first", Amount: 50_000}))
	k.one(k.Adjust(Adjustment{Warrant: Warrant{By: "root", Reason: "a new levy"}, Amount: 90_000}))
	for _, text := range []string{"first pays 0.05", "as voted", "a new levy"} {
		wantReadable(t, k, "third", text, true)
	}
}
