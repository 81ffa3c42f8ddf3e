package ledger

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	bolt "go.etcd.io/bbolt"
	"pgregory.net/rapid"

	"essd/controller"
	"essd/internal/sim/testbed"
)

var (
	january = time.Date(2025, 1, 30, 0, 0, 0, 0, time.UTC)
	model   = controller.Battery{ChargeEfficiency: 0.9, DischargeEfficiency: 0.8, PeukertExponent: 1.2, RatedKW: 2.5}
)

// hour is a slot at 0.30 and 0.10 in which households a, b, … have these net loads.
func hour(n int, batteryWh Wh, peukertWh float64, netWh ...Wh) Slot {
	s := Slot{Start: january.Add(time.Duration(n) * time.Hour), Price: controller.Price{Import: 0.3, Export: 0.1}}
	s.End = s.Start.Add(time.Hour)
	for i, wh := range netWh {
		s.Meters = append(s.Meters, Meter{Household: string(rune('a' + i)), ImportWh: max(wh, 0), ExportWh: max(-wh, 0)})
	}
	s.Battery.Add(model, time.Hour, max(-batteryWh, 0), max(batteryWh, 0), peukertWh)
	s.DeriveGrid(0)
	return s
}

func settle(t *testing.T, b *Book, slots ...Slot) (all []Entry) {
	t.Helper()
	for _, s := range slots {
		entries, err := b.Settle(s)
		testbed.Must(t, err)
		all = append(all, entries...)
	}
	return all
}

func wantAccounts(t *testing.T, b *Book, credits []Wh, bills []Money) {
	t.Helper()
	for i, got := range b.Summary().Balances {
		if got.CreditWh != credits[i] || got.Bill != bills[i] {
			t.Errorf("%s has %d Wh and a bill of %d, want %d and %d", got.Household, got.CreditWh, got.Bill, credits[i], bills[i])
		}
	}
}

func TestSurplusGoesToNeighboursThenBatteryThenGridAndDebtIsBoughtBack(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, -2000, 0, -4000, 1000))
	wantAccounts(t, b, []Wh{1800, 0}, []Money{-300_000, 200_000})
	settle(t, b, hour(1, 1120, 0, 400, 1000)) // the battery is short, and a has the credit
	wantAccounts(t, b, []Wh{1300, -900}, []Money{-300_000, 284_000})
	_, err := b.Close() // 1800 Wh were stored for 0.20 of forgone export
	testbed.Must(t, err)
	wantAccounts(t, b, []Wh{400, 0}, []Money{-400_000, 384_000})
}

func TestWhoCausesAHighRatePaysItsLoss(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, 4400, 700, 400, 4000))
	wantAccounts(t, b, []Wh{-500, -5700}, []Money{0, 0})
}

func TestASlotSettlesOnce(t *testing.T) {
	b := NewBook(Rules{})
	settle(t, b, hour(0, 0, 0, 1000))
	if _, err := b.Settle(hour(0, 0, 0, 1000)); err == nil {
		t.Error("the slot settled twice")
	}
	wantAccounts(t, b, []Wh{0}, []Money{300_000})
}

func TestALateReadingGivesTheAccountsThatAPromptOneWould(t *testing.T) {
	prompt, late := NewBook(Rules{}), NewBook(Rules{})
	settle(t, prompt, hour(0, -500, 0, -3000, 1000))
	_, err := late.Correct(settle(t, late, hour(0, -500, 0, -3000, 0)), Late{Meters: hour(0, 0, 0, 0, 1000).Meters})
	testbed.Must(t, err)
	if diff := cmp.Diff(prompt.Summary(), late.Summary()); diff != "" {
		t.Error(diff)
	}
}

func TestSumsAreExactAndNobodyLoses(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wh := func(name string) Wh { return Wh(rapid.IntRange(0, 9000).Draw(t, name)) }
		price := func(name string) float64 { return float64(rapid.IntRange(-300, 900).Draw(t, name)) / 997 }
		rules := Rules{Period: Day, Sharing: controller.Sharing(rapid.IntRange(0, 1).Draw(t, "sharing"))}
		b, reread := NewBook(rules), NewBook(Rules{})
		var imported, stored Wh
		var cost int64
		for n := range 30 {
			s := hour(n, 0, 0, make([]Wh, rapid.IntRange(1, 5).Draw(t, "members"))...)
			for i := range s.Meters {
				s.Meters[i].ImportWh, s.Meters[i].ExportWh = wh("import"), wh("export")
				imported += s.Meters[i].ImportWh
			}
			s.Price, stored = controller.Price{Import: price("buy"), Export: price("sell")}, wh("stored")
			s.Battery.Add(model, time.Hour, wh("charge"), wh("discharge"), float64(wh("peukert")))
			s.Battery.StoredWh = &stored
			s.DeriveGrid(wh("both ways"))
			s.GridImportWh += wh("unexplained") / 1000
			cost += priced(int64(s.GridImportWh), s.Price.Import) - priced(int64(s.GridExportWh), s.Price.Export)
			entries, err := b.Settle(s)
			for _, e := range entries {
				decoded, decodeErr := decodeEntry(e.encode())
				err = errors.Join(err, decodeErr, reread.apply(decoded))
				for it := range creditLossWh {
					if slices.ContainsFunc(e.households[it], func(wh int64) bool { return wh < 0 }) {
						t.Fatalf("item %d has negative energy: %v", it, e.households[it])
					}
				}
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if diff := cmp.Diff(b.Summary(), reread.Summary()); diff != "" {
			t.Fatal(diff)
		}
		if _, err := b.Close(); err != nil {
			t.Fatal(err)
		}
		s, total := b.Summary(), Balance{}
		for _, h := range s.Balances {
			total.CreditWh, total.ImportWh, total.Bill, total.Alone = total.CreditWh+h.CreditWh, total.ImportWh+h.ImportWh, total.Bill+h.Bill, total.Alone+h.Alone
		}
		testbed.WantEqual(t, "credits and opening stock", total.CreditWh+s.OpeningWh, stored)
		testbed.WantEqual(t, "losses", s.LossesWh, 0)
		testbed.WantEqual(t, "imports", total.ImportWh, imported)
		testbed.WantEqual(t, "bills", total.Bill, Money(cost))
		if total.Alone > total.Bill && slices.ContainsFunc(s.Balances, func(h Balance) bool { return h.Bill > h.Alone }) {
			t.Fatalf("the community gains and a household loses: %+v", s.Balances)
		}
	})
}

// written stores 60 slots, across a month's end, and gives the file with what it should hold.
func written(t *testing.T) (path string, want Summary) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "ledger.db")
	store, book, _, err := Open(path, Rules{})
	testbed.Must(t, err)
	var entries []Entry
	for n := range 60 {
		entries = append(entries, settle(t, book, hour(n, Wh(n%7*100-300), 0, Wh(n*13), -450))...)
	}
	testbed.Must(t, errors.Join(store.Append(entries, []byte("resume here")), store.Close()))
	return path, book.Summary()
}

func TestAStoreReopensWhole(t *testing.T) {
	path, want := written(t)
	store, book, resume, err := Open(path, Rules{})
	testbed.Must(t, err)
	if _, err := Audit(path); !errors.Is(err, ErrInUse) {
		t.Errorf("auditing an open ledger gives %v", err)
	}
	testbed.Must(t, store.Close())
	if diff := cmp.Diff(want, book.Summary()); diff != "" || string(resume) != "resume here" {
		t.Errorf("resume state %q; %s", resume, diff)
	}
}

func TestNoChangedByteOrCutPassesForOtherAccounts(t *testing.T) {
	testbed.Slow(t)
	path, want := written(t)
	sound, err := os.ReadFile(path)
	testbed.Must(t, err)
	flip := func(at int) []byte { changed := bytes.Clone(sound); changed[at] ^= 1; return changed }
	for i, content := range [][]byte{nil, sound[:100], sound[:5*4096], flip(bytes.Index(sound, []byte("resume here")))} {
		if _, _, _, err := Open(testbed.File(t, "ledger.db", string(content)), Rules{}); !errors.Is(err, ErrDamaged) {
			t.Errorf("damage %d gives %v", i, err)
		}
	}
	detected := 0
	for at := 2 * 4096; at < len(sound); at++ {
		if inPageHeader := at%4096 < 96; at%211 != 0 && (!inPageHeader || at > 12*4096) {
			continue
		}
		testbed.Must(t, os.WriteFile(path, flip(at), 0o600))
		if got, err := Audit(path); err != nil {
			detected++
		} else if !cmp.Equal(got, want) {
			t.Fatalf("a change at byte %d gives other accounts", at)
		}
	}
	if detected < 20 {
		t.Errorf("only %d changes were detected", detected)
	}
}

func TestANewerFormatIsRefusedByName(t *testing.T) {
	path, _ := written(t)
	db, err := bolt.Open(path, 0o600, nil)
	testbed.Must(t, err)
	testbed.Must(t, errors.Join(db.Update(func(tx *bolt.Tx) error { return tx.Bucket(metaBucket).Put(formatKey, []byte("7")) }), db.Close()))
	if _, err := Audit(path); err == nil || errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "format 7") {
		t.Errorf("got %v", err)
	}
}

func formatOf(t *testing.T, path string) int {
	t.Helper()
	var m meta
	testbed.Must(t, JournalAt(path).use(func(f file) (err error) { m, err = f.skim(); return err }))
	return m.format
}

// addSavingsToSummary works out, from what an older format said, the fields that format 5 added.
func addSavingsToSummary(s *Summary) {
	s.Settlement = AtClose
	for i, h := range s.Balances {
		s.Balances[i].Saving.Net = h.Alone - h.Bill - h.FixedCost - h.Rent
	}
}

// addSavingsToStatements does the same for all of a ledger's statements.
func addSavingsToStatements(statements []Statement) {
	toDate := map[string]Money{}
	for i, s := range statements {
		statements[i].Settlement = AtClose
		for j := range s.Accounts {
			a := &s.Accounts[j]
			a.Saving.Net = a.Alone - a.Bill - amountOf(a.Extras, "fixed_cost") - amountOf(a.Extras, "rent")
			toDate[a.Household] += a.Saving.Net
			a.NetSavingToDate = toDate[a.Household]
		}
	}
}

// hideOtherPartyOfGift rewords the one gift in the fixtures, whose statements named the other household.
func hideOtherPartyOfGift(statements []Statement) {
	readAs := map[string]Note{
		"a": {Text: "a gives 0.500 kWh of credit to another account; entered by root: agreed", Event: &Event{Kind: CreditGiven, Reason: "agreed"}},
		"c": {Text: "credit was given from one account to another", Event: &Event{Kind: CreditGiven}},
	}
	for _, s := range statements {
		for _, a := range s.Accounts {
			for i, n := range a.Notes {
				if n.Text == "a gives 0.500 kWh of credit to c; entered by root: agreed" {
					a.Notes[i].Text, a.Notes[i].Event = readAs[a.Household].Text, readAs[a.Household].Event
				}
			}
		}
	}
}

// The fixtures are never written again: every release must open them.
func TestALedgerOfEveryFormatOpensWholeAndIsCopiedBeforeAnUpgrade(t *testing.T) {
	for _, name := range []string{"format-1", "format-2", "format-2-compacted", "format-3", "format-3-rented", "format-4", "format-4-individual", "format-5", "format-5-individual", "format-6", "format-6-individual"} {
		var want Summary
		testbed.Must(t, json.Unmarshal(read(t, "testdata/"+name+".json"), &want))
		if name < "format-5" {
			addSavingsToSummary(&want)
		}
		path := filepath.Join(t.TempDir(), "ledger.db")
		testbed.Gunzip(t, "testdata/"+name+".db.gz", path)
		wantAudit(t, path, want)

		store, book, _, err := Open(path, Rules{})
		testbed.Must(t, err)
		testbed.Must(t, store.Close())
		wantAudit(t, path, want)
		if got, err := JournalAt(path).Summary(); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s gives other accounts from its checkpoints, or %v", name, err)
		}
		if format := formatOf(t, path); format != formatVersion {
			t.Errorf("%s is now of format %d", name, format)
		}
		if name >= "format-3" {
			var closed []Statement
			testbed.Must(t, json.Unmarshal(read(t, "testdata/"+name+".statements.json"), &closed))
			if name < "format-5" {
				addSavingsToStatements(closed)
			}
			if name < "format-6" {
				hideOtherPartyOfGift(closed)
			}
			got, err := JournalAt(path).Statements(Query{})
			testbed.Must(t, err)
			ignored := cmp.Options{cmpopts.IgnoreFields(Line[Wh]{}, "Label"), cmpopts.IgnoreFields(Line[Money]{}, "Label")}
			if name < "format-6" { // their statements had no such fields
				ignored = append(ignored, cmpopts.IgnoreFields(Statement{}, "Hash"), cmpopts.IgnoreFields(Account{}, "PricedLines", "Metered"))
			}
			if diff := cmp.Diff(closed, got[:len(closed)], ignored); diff != "" {
				t.Errorf("%s: %s", name, diff)
			}
		}
		if name >= "format-6" {
			testbed.WantEqual(t, "the documents of "+name, numbersIn(t, JournalAt(path), DocumentQuery{}), "2025-0001 2025-0002")
			testbed.WantEqual(t, "the runs that are trued up in "+name, len(book.Official()), 2)
		}
		if name == "format-1" {
			wantAudit(t, path+".format-1", want)
		}
	}
}
