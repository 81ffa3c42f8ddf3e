package ledger

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

// rerating asks for all settled hours to be put on the terms of an hour of two homes, as changed by a function.
func (k kept) rerating(change func(*Agreed)) Rerating {
	agreed := func(start, _ time.Time) (Agreed, error) {
		a := Agreed{Slot: hour(int(start.Sub(january).Hours()), 0, 0, 0, 0)}
		change(&a)
		return a, nil
	}
	return Rerating{Warrant: because, From: january, Until: k.SettledUntil(), Agreed: agreed}
}

func (k kept) booked(d *Draft, err error) Revised {
	if err == nil {
		err = k.store.AppendDraft(d, k.Book, nil)
	}
	if err != nil {
		k.fail(err)
	}
	return d.Revised
}

func dearer(a *Agreed) { a.Slot.Price.Import = 0.35 }

// replacedByC has c live in b's home.
func replacedByC(a *Agreed) {
	a.Slot.Meters[1].Residence = Away
	a.Slot.Meters = append(a.Slot.Meters, Meter{Household: "c"})
	a.MeterHolders = map[string]string{"b": "c"}
}

func wantRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want one with %q", err, cause)
	}
}

func TestADraftSaysWhatChangesAndLeavesTheBookAsItIs(t *testing.T) {
	k := keptFor(t, Rules{})
	estimated := hour(1, 0, 0, 1000, 0)
	estimated.PriceEstimated = true
	k.all(k.Settle(hour(0, 0, 0, 1000, 4000)))
	k.all(k.Settle(estimated))
	before := k.Summary()

	d, err := k.Rerate(k.store, k.rerating(dearer))
	testbed.Must(t, err)
	wantSame(t, "the book", k.Summary(), before)
	wantSame(t, "the changes", d.Changes, []Change{{"import price 0.30 to 0.35", 2}, {"an estimated price becomes final", 1}})
	wantSame(t, "the differences", d.Differences, []Difference{{Household: "a", Total: 100_000}, {Household: "b", Total: 200_000}})
	testbed.WantEqual(t, "whether the note is private", d.Note.Event.Private, false)

	k.booked(d, nil)
	testbed.WantEqual(t, "the slots that the daemon would still price", len(k.Unpriced()), 0)
	wantRefusal(t, k.store.AppendDraft(d, k.Book, nil), "the accounts have changed")
}

func TestEnergyThatWasStoredAtAWrongPriceIsBoughtBackAtTheRightOne(t *testing.T) {
	k := keptFor(t, Rules{})
	k.all(k.Settle(hour(0, -2000, 0, 0, 0))) // each buys 1 kWh, and is credited 0.9
	k.all(k.Settle(hour(1, 1440, 0, 0, 1440)))
	k.all(k.Close())
	revised := k.booked(k.Rerate(k.store, k.rerating(dearer)))
	wantSame(t, "the differences", revised.Differences, []Difference{{Household: "b", Total: 100_000}})
}

func TestALateReadingOfAReratedSlotHasItsNewPricesTermsAndResidents(t *testing.T) {
	for _, rule := range []Settlement{AtUse, AtClose} {
		k, s := keptFor(t, Rules{}), hour(0, 0, 0, -1000, 1000)
		s.Settlement = rule
		k.all(k.Settle(s))
		revised := k.booked(k.Rerate(k.store, k.rerating(func(a *Agreed) {
			dearer(a)
			replacedByC(a)
			a.Slot.Terms.LocalPrice = &LocalPrice{PerKWh: 0.25}
			a.Slot.StandingChargePerDay = 48
		})))
		testbed.WantEqual(t, "whether the note is private", revised.Note.Event.Private, true)

		late := Late{Meters: []Meter{{Household: "a"}, {Household: "b", Residence: Away}, {Household: "c", ImportWh: 2000}}}
		k.all(k.Revise(k.store, []Correction{{s.Start, late}}))
		wantAccounts(t, k.Book, []Wh{0, 0, 0}, []Money{1_000_000 - 250_000, 0, 1_000_000 + 250_000 + 700_000})
	}
}

func TestAHouseholdThatIsNoLongerConfiguredPaysTheNewPriceButBlocksAMove(t *testing.T) {
	k := keptFor(t, Rules{})
	k.all(k.Settle(hour(0, 0, 0, 0, 0, 0, 2000)))
	withoutD := func(a *Agreed) { a.Slot.Meters = append(a.Slot.Meters, Meter{Household: "c"}) }
	revised := k.booked(k.Rerate(k.store, k.rerating(func(a *Agreed) {
		withoutD(a)
		dearer(a)
	})))
	wantSame(t, "the differences", revised.Differences, []Difference{{Household: "d", Total: 100_000}})

	_, err := k.Rerate(k.store, k.rerating(replacedByC))
	wantRefusal(t, err, `"d" lived at the site, and is not in the configuration`)
}

func TestAHomeWhoseEnergyIsNotOnRecordIsRefusedUnlessAnImportFollows(t *testing.T) {
	k, s := keptFor(t, Rules{}), hour(0, 0, 0, 1000)
	s.GridMetered, s.GridImportWh = true, 3000
	k.all(k.Settle(s))
	asked := k.rerating(func(*Agreed) {})
	_, err := k.Rerate(k.store, asked)
	wantRefusal(t, err, "essd ledger import")

	asked.ImportFollows = true
	k.booked(k.Rerate(k.store, asked))
	testbed.WantEqual(t, "the newcomer's estimated slots", k.balance(k.place["b"]).EstimatedSlots, 1)
}

func TestAnOldLedgersOneSumOfEmptyHomesIsNeverBookedTwice(t *testing.T) {
	k, s := keptFor(t, Rules{}), hour(0, 0, 0, 1000, 2000)
	s.Meters[1].Household = CommonAccount
	k.all(k.Settle(s))
	asked := k.rerating(func(*Agreed) {})
	asked.ImportFollows = true
	_, err := k.Rerate(k.store, asked)
	wantRefusal(t, err, "in one sum")
}

func TestAMoveBetweenArraysWithDifferentOwnersNeedsTheSameShares(t *testing.T) {
	k, s := keptFor(t, Rules{}), hour(0, 0, 0, 1000, 1000)
	s.Meters[0].SolarWh, s.Meters[1].SolarWh = 300, 700
	s.DeriveGrid(0)
	k.all(k.Settle(s))
	withShare := func(share float64) Rerating {
		return k.rerating(func(a *Agreed) {
			replacedByC(a)
			a.Arrays = []map[string]float64{{"a": 1}, {"a": 1, "b": 7, "c": share}}
		})
	}
	_, err := k.Rerate(k.store, withShare(2))
	wantRefusal(t, err, "arrays that have different owners")
	revised := k.booked(k.Rerate(k.store, withShare(7)))
	testbed.WantEqual(t, "the newcomer's solar energy", revised.Differences[1].SolarWh, 700)
}

func TestASpanThatIsCompactedOrNotSettledIsRefused(t *testing.T) {
	b := NewBook(Rules{})
	wantRefusal(t, b.CheckSpan(january, january.Add(time.Hour)), "no slot has been settled")
	settle(t, b, hour(0, 0, 0, 1), hour(1, 0, 0, 1), hour(2, 0, 0, 1))
	b.compactedUntil = january.Add(time.Hour)
	for _, c := range []struct {
		from, until int
		cause       string
	}{{1, 4, "settled only until"}, {0, 3, "are compacted"}, {2, 1, "ends before"}, {-2, 0, "begin only at"}} {
		t.Run(fmt.Sprint(c.from, c.until), func(t *testing.T) {
			wantRefusal(t, b.CheckSpan(hour(c.from, 0, 0).Start, hour(c.until, 0, 0).Start), c.cause)
		})
	}
}

func TestAnInvoicesDifferenceGoesByTheEnergyFromTheGridToLeaversToo(t *testing.T) {
	k, leaving, after := keptFor(t, Rules{}), hour(1, -2000, 0, 0, 3000), hour(2, 0, 0, 9000)
	leaving.Meters[1].Residence = Leaving
	for _, s := range []Slot{hour(0, 0, 0, 7000, 0), leaving, after} {
		k.all(k.Settle(s))
	}
	k.all(k.Close())
	revised := k.booked(k.DraftInvoiceDifference(k.store, because, InvoiceDifference{From: leaving.Start, Until: leaving.End, Amount: 10_000_000}))
	wantSame(t, "the differences", revised.Differences, []Difference{{Household: "a", Total: 2_000_000}, {Household: "b", Total: 8_000_000}})
	testbed.WantEqual(t, "the leaver's quantity", k.period.of(invoiceWh, 1), 4000)

	k.all(k.Settle(hour(3, 0, 0, -500)))
	_, err := k.DraftInvoiceDifference(k.store, because, InvoiceDifference{From: after.End, Until: k.SettledUntil(), Amount: 1})
	wantRefusal(t, err, "nothing to divide it by")
}

func TestTheFeesAccountsAreNotNamedToOtherHouseholds(t *testing.T) {
	k := keptFor(t, Rules{})
	k.settle(hour(0, 0, 0, -1000, 1000).on(Terms{FeePerKWh: 0.02, FeeAccount: "first"}))
	k.booked(k.Rerate(k.store, k.rerating(func(a *Agreed) {
		dearer(a)
		a.Slot.Terms = Terms{FeePerKWh: 0.02, FeeAccount: "second"}
	})))
	wantReadable(t, k, "b", string(Rerated), true)
	wantReadable(t, k, "b", "second", false)
}

func TestLateReadingsThatWentByAWrongMoveAreRerated(t *testing.T) {
	for name, late := range map[string]Meter{
		"to a successor":   {Household: "c", ImportWh: 500},
		"to an empty home": {Household: "b", ImportWh: 500, Residence: Away},
	} {
		k := keptFor(t, Rules{})
		k.settle(hour(0, 0, 0, 1000, 1000))
		k.all(k.Revise(k.store, []Correction{{january, Late{Meters: []Meter{late}}}}))
		k.booked(k.Rerate(k.store, k.rerating(func(a *Agreed) {
			a.Slot.Meters = append(a.Slot.Meters, Meter{Household: "c", Residence: Away})
			a.MeterHolders = map[string]string{"c": "b"}
		})))
		testbed.WantEqual(t, "the import of b after a reading went "+name, balanceOf(k.Book, "b").ImportWh, 1500)
	}
}
