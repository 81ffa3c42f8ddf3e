package ledger

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// InvoiceDifference says that the supplier's invoice for the slots that begin between From and Until is higher
// by Amount than the ledger has it.
type InvoiceDifference struct {
	From   time.Time `json:"from"`
	Until  time.Time `json:"until"`
	Amount Money     `json:"amount_millionths"`
}

// DraftInvoiceDifference divides a difference from the supplier's invoice by the energy that each account took from
// the grid in its span, with what the battery bought on its behalf. That reaches those who have left too. It leaves
// the book as it is.
func (b *Book) DraftInvoiceDifference(history History, w Warrant, diff InvoiceDifference) (*Draft, error) {
	if diff.Amount == 0 || !(math.Abs(diff.Amount.Units()) <= maxAmount) {
		return nil, fmt.Errorf("an amount of %s will not do", diff.Amount)
	}
	if err := b.CheckSpan(diff.From, diff.Until); err != nil {
		return nil, err
	}
	d := &Draft{Revised: Revised{From: diff.From, Until: diff.Until}, from: b.progress(), book: b.clone()}
	takenWh := make([]int64, len(b.accounts))
	err := history.EachSlot(diff.From, func(slot Booked) error {
		switch {
		case !slot.Start.Before(diff.Until):
			return errEnough
		case !slot.Start.Before(diff.From):
			takenWh = plus(takenWh, slot.invoicedWh(len(takenWh)))
			d.Slots++
		}
		return nil
	})
	if err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	if sum(takenWh) == 0 {
		return nil, errors.New("no energy was taken from the grid on the site's own contract in that span, so there is nothing to divide it by")
	}

	var e Entry
	e.households[invoiceWh] = takenWh
	e.households[invoiceMoney] = apportion(int64(diff.Amount), takenWh)
	e.site[supplierMoney] = int64(diff.Amount)
	what := fmt.Sprintf("the supplier's invoice for %s to %s differs by %s, which is divided by the %.3f kWh from the grid",
		b.localTime(diff.From), b.localTime(diff.Until), diff.Amount, float64(sum(takenWh))/1e3)
	e, err = d.book.enter(e, w, Event{Kind: InvoiceDiffers, Amount: diff.Amount, From: diff.From, Until: diff.Until}, what)
	if err != nil {
		return nil, err
	}
	d.entries.add(e)
	d.Differences = d.book.differencesFrom(b)
	d.Note = d.book.LastNote()
	return d, nil
}

// invoicedWh is what each of n accounts took from the grid on the site's own contract. Where each home has a
// supplier of its own, that is only what the central batteries bought.
func (s Booked) invoicedWh(n int) []int64 {
	total := s.total()
	if s.last().individual != nil {
		return total.combined(n, boughtWh)
	}
	return total.combined(n, fromGridWh, boughtWh)
}
