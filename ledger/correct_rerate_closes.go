package ledger

import (
	"errors"
	"slices"
	"time"
)

// past is as much of a book as [AtClose] needs to settle a slot, or close a period, as it should have then.
type past struct{ *Book }

// errEnough ends a visit of the history early.
var errEnough = errors.New("enough of the history has been read")

// noteRule notes what a rerating needs to know of the rules and closes ahead of it.
func (r *revision) noteRule(slot Booked) {
	r.hasSlotsAtClose = r.hasSlotsAtClose || !slot.settledAtUse()
	if at := slot.closeAt(); at >= 0 && r.firstClose == nil {
		r.firstClose = &slot.following[at]
	}
}

// warmUp starts the past at the span's beginning: with its period so far, and the use of the week before.
func (r *rerating) warmUp(history History) error {
	r.past = &past{NewBook(r.book.rules)}
	r.past.meanCostPerKWh = r.book.meanCostPerKWh
	if !r.hasSlotsAtClose {
		return nil
	}
	since := r.book.closedUntil
	if r.firstClose != nil {
		since = r.firstClose.start
		r.past.meanCostPerKWh = r.firstClose.buyBackCostPerKWh(r.book.meanCostPerKWh)
	}
	if weekBefore := r.asked.From.Add(-time.Duration(len(r.past.dailyUse)) * 24 * time.Hour); weekBefore.Before(since) {
		since = weekBefore
	}
	r.past.accounts = r.book.accounts
	err := history.EachSlot(since, func(slot Booked) error {
		if slot.End.After(r.asked.From) {
			return errEnough
		}
		r.past.addSlot(slot, &amounts{})
		if slot.endsPeriod() {
			r.past.beginPeriod()
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// buyBackCostPerKWh is the price at which a close under [AtClose] bought credit back, or another if it bought none.
func (e *Entry) buyBackCostPerKWh(otherwise float64) float64 {
	var money, wh int64
	for at := range e.width() {
		if boughtWh := e.sumOf(at, creditBoughtWh, creditLeftWh); boughtWh > 0 {
			money += e.sumOf(at, buyBackMoney, payOutMoney)
			wh += boughtWh
		}
	}
	if wh == 0 {
		return otherwise
	}
	return meanPerKWh(money, wh)
}

// closeAt is the place of the close among the entries that follow a slot, or -1.
func (s Booked) closeAt() int {
	return slices.IndexFunc(s.following, func(e Entry) bool { return e.kind == closeKind })
}

func (s Booked) endsPeriod() bool { return s.closeAt() >= 0 }

// combined adds up an item of the slot's entries, for each of n accounts.
func (s Booked) combined(n int, it item) []int64 {
	column := make([]int64, n)
	for i := range s.Entries {
		for at, amount := range s.Entries[i].households[it] {
			column[at] += amount
		}
	}
	return column
}

// addSlot moves the past beyond a slot with one more correction. It does nothing unless there is a past.
func (p *past) addSlot(slot Booked, correction *amounts) {
	if p == nil {
		return
	}
	e := Entry{start: slot.Start, amounts: slot.total()}
	e.add(correction, 1)
	if width := e.width(); width > len(p.accounts) {
		p.accounts = make([]string, width) // only their number counts
	}
	p.noteUse(&e)
	p.period.add(&e.amounts, 1)
}

// beginPeriod forgets the period that has been closed. It does nothing unless there is a past.
func (p *past) beginPeriod() {
	if p != nil {
		p.period = amounts{}
	}
}

// redoAtClose makes a rerating's correction of a slot under [AtClose], and of the close that follows it.
// Each account keeps its part of the battery's energy, unless credits, residents or the order of the tariffs may have changed.
func (r *rerating) redoAtClose(booked Booked, late Late) (Entry, error) {
	s, err := r.book.newSettlement(r.book.restate(booked, late))
	if err != nil {
		return Entry{}, err
	}
	old, n := booked.revisable(), len(s.members)
	kept := &old
	if r.diverged || late.rerated != nil && (late.rerated.moved || s.Individual != nil) {
		kept = &amounts{}
	}
	s.run(asBooked{atClose{
		settlement: s, sharing: r.book.rules.Sharing, booked: kept,
		creditsWh: r.before.credits(n), recentUseWh: r.past.recentUse(n, s.Start),
	}})
	e := booked.correctionTo(s, &old)
	// The stock stands as it was measured. What an earlier correction took from the losses goes back to them.
	for _, it := range []item{stockWh, openingWh, stockMeasuredMarks} {
		e.site[it] = 0
	}
	e.site[lossesWh] = sum(e.credits(n))
	if late.rerated != nil {
		r.book.recharge(&e, s, booked, late.rerated)
		r.book.chargeDemand(&e, s, r.ownPeaksIn(booked))
	}
	r.redoFollowing(booked, &e.amounts, n)
	r.drift.add(&e.amounts, 1)
	return e, nil
}

// asBooked is [atClose], but repeats the booked division of scarce room and power wherever it can.
type asBooked struct{ atClose }

func (r asBooked) shareRoom(roomWh int64, surplusWh []int64) []int64 {
	return r.repeat(toBatteryWh, roomWh, surplusWh)
}

func (r asBooked) sharePower(powerWh int64, deficitWh []int64) []int64 {
	return r.repeat(fromBatteryWh, powerWh, deficitWh)
}

func (r asBooked) repeat(it item, supplyWh int64, requestsWh []int64) []int64 {
	grantsWh := mapped(requestsWh, func(at int, wh int64) int64 { return min(wh, r.booked.of(it, at)) })
	if sum(grantsWh) == supplyWh {
		return grantsWh
	}
	return ration(r.sharing, supplyWh, requestsWh, r.creditsWh)
}

// close gives the amounts of a close under [AtClose], from the accounts to date.
func (p *past) close(toDate *amounts, staying []int64) (closing amounts) {
	p.standAt(toDate, staying)
	p.closeAtClose(&closing)
	p.meanCostPerKWh = p.periodCostPerKWh()
	return closing
}

// switchRule gives the amounts of a booked switch away from a rule, from the accounts to date.
func (p *past) switchRule(booked *Entry, from Settlement, toDate *amounts, staying []int64) amounts {
	p.standAt(toDate, staying)
	to := AtUse
	if from == AtUse {
		to = AtClose
	}
	// The next slot's shares are not at hand, so what nobody owned goes as it was booked, but not to a leaver.
	holders := plus(staying, toDate.combined(len(staying), ownerMarks))
	again := p.switching(to, weightsOr(times(booked.combined(len(staying), creditSharedWh), holders), staying))
	p.meanCostPerKWh = again.price.Import
	return again.amounts
}

func (p *past) standAt(toDate *amounts, staying []int64) {
	p.accounts = make([]string, len(staying))
	p.toDate = *toDate
	p.staying = staying
}
