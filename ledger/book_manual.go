package ledger

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
)

// Warrant is the audit information of an entry that is made by hand: who made it, when and why.
type Warrant struct {
	Time   time.Time `json:"time"`
	By     string    `json:"by"`
	Reason string    `json:"reason"`
	// Disclose lets every household that the entry concerns read its reason, and whom it names.
	Disclose bool `json:"disclose,omitempty"`
}

const maxReasonBytes = 500

// Check fails if the reason is empty, or too long to store.
func (w Warrant) Check() error {
	if strings.TrimSpace(w.Reason) == "" {
		return errors.New("it needs a reason, which is kept on record")
	}
	if len(w.By)+len(w.Reason) > maxReasonBytes {
		return fmt.Errorf("the reason is longer than %d bytes", maxReasonBytes)
	}
	return nil
}

// enteredBy parts what was done from who did it, in the text of a note.
const enteredBy = "; entered by "

// Note makes the record of something that was done to some households, with who did it and why. They can read all
// of it on their statements; see [Warrant.Record] for a note that they should not.
func (w Warrant) Note(what string, households ...string) Note {
	return Note{Time: w.Time.UTC().Truncate(time.Second), Text: what + enteredBy + w.By + ": " + w.Reason, Households: households}
}

// Adjustment moves money in the open period.
type Adjustment struct {
	Warrant
	// Household pays Amount more, and Against as much less: if that is empty, all the other households,
	// in equal parts. With neither, the supplier's invoice was higher by Amount, and all bear that equally.
	Household string `json:"household,omitempty"`
	Against   string `json:"against,omitempty"`
	Amount    Money  `json:"amount_millionths"`
}

// allOthers is how a note names the households that an adjustment is against, unless that is one.
const allOthers = "the other households"

// Adjust books a manual correction, and gives the entry to store. It fails for an amount of zero, an unknown
// account or a missing reason, and the book is then unchanged.
func (b *Book) Adjust(a Adjustment) (Entry, error) {
	if a.Amount == 0 || !(math.Abs(a.Amount.Units()) <= maxAmount) {
		return Entry{}, fmt.Errorf("an amount of %s will not do", a.Amount)
	}
	if a.Household == "" && a.Against == "" {
		return b.adjustInvoice(a)
	}
	payer, err := b.only(a.Household)
	if err != nil {
		return Entry{}, err
	}
	payees, payeesName := padded(b.staying, len(b.accounts)), allOthers
	if a.Against != "" {
		payeesName = a.Against
		if payees, err = b.only(a.Against); err != nil {
			return Entry{}, err
		}
	}
	payees = positive(minus(payees, payer))
	if sum(payees) == 0 {
		return Entry{}, errors.New("there is no other household to book it against")
	}

	var e Entry
	e.households[adjustedMoney] = minus(apportion(int64(a.Amount), payer), apportion(int64(a.Amount), payees))
	event := Event{Kind: Adjusted, Amount: a.Amount, Private: true, Subject: a.Household}
	if a.Amount < 0 {
		return b.enter(e, a.Warrant, event, fmt.Sprintf("%s is paid %s by %s", a.Household, -a.Amount, payeesName))
	}
	return b.enter(e, a.Warrant, event, fmt.Sprintf("%s pays %s to %s", a.Household, a.Amount, payeesName))
}

// adjustInvoice divides a difference from the supplier's invoice equally between the residents.
func (b *Book) adjustInvoice(a Adjustment) (Entry, error) {
	residents := padded(b.staying, len(b.accounts))
	if sum(residents) == 0 {
		return Entry{}, errors.New("no household lives at the site to bear it")
	}
	var e Entry
	e.households[invoiceMoney] = apportion(int64(a.Amount), residents)
	e.site[supplierMoney] = int64(a.Amount)
	event := Event{Kind: InvoiceDiffers, Amount: a.Amount}
	return b.enter(e, a.Warrant, event, fmt.Sprintf("the supplier's invoice differs by %s", a.Amount))
}

// Gift moves credit from one household to another, for nothing.
type Gift struct {
	Warrant
	From string `json:"from"`
	To   string `json:"to"`
	Wh   Wh     `json:"wh"`
}

// Give books a gift, and gives the entry to store. It fails if the giver has less credit than that, and the book is then unchanged.
func (b *Book) Give(g Gift) (Entry, error) {
	_, giverErr := b.only(g.From)
	_, receiverErr := b.only(g.To)
	switch err := cmp.Or(giverErr, receiverErr); {
	case err != nil:
		return Entry{}, err
	case g.From == g.To:
		return Entry{}, errors.New("a gift needs two households")
	case g.Wh <= 0:
		return Entry{}, errors.New("a gift must be at least 1 Wh")
	case g.Wh > b.Credit(g.From):
		return Entry{}, fmt.Errorf("%q has a credit of only %.3f kWh", g.From, float64(b.Credit(g.From))/1e3)
	}
	var e Entry
	from, to := b.place[g.From], b.place[g.To]
	if b.Settlement() == AtUse {
		holdings{before: &b.toDate, change: &e.amounts, accounts: len(b.accounts)}.give(from, to, int64(g.Wh))
	} else {
		e.bookGift(from, to, int64(g.Wh), priced(int64(g.Wh), b.periodCostPerKWh()))
	}
	event := Event{Kind: CreditGiven, Wh: g.Wh, Private: true, Subject: g.From}
	return b.enter(e, g.Warrant, event, fmt.Sprintf("%s gives %.3f kWh of credit to %s", g.From, float64(g.Wh)/1e3, g.To))
}

// bookGift books a gift as a sale whose price is handed back outside the promise. Otherwise the others would top the giver up.
func (a *amounts) bookGift(giver, receiver int, wh, worth int64) {
	a.book(creditGiftWh, moved(giver, receiver, wh))
	a.book(buyBackMoney, moved(giver, receiver, worth))
	a.book(adjustedMoney, moved(giver, receiver, -worth))
}

// CloseEarly is [Book.Close] with a record of why. Unless period is zero, it must be the open one's number.
// It also closes a period that has corrections but no slot, so that a site which has stopped can bill them.
func (b *Book) CloseEarly(w Warrant, period int) ([]Entry, error) {
	if period != 0 && period != b.closes+1 {
		return nil, fmt.Errorf("period %d is not the open one", period)
	}
	if err := w.Check(); err != nil {
		return nil, err
	}
	note := w.Record(Event{Kind: ClosedEarly}, fmt.Sprintf("period %d was closed early", b.closes+1))
	for at, id := range b.accounts {
		if b.period.touches(at) {
			note.Households = append(note.Households, id)
		}
	}
	if !b.hasOpenSlots() && len(note.Households) == 0 {
		return nil, errors.New("no slot has been settled since the last close, and nothing has been corrected")
	}
	record := b.Note(note)
	closing, err := b.closePeriod()
	return append([]Entry{record}, closing...), err
}

// LastNote is the newest record, or the zero Note if there is none.
func (b *Book) LastNote() Note { return b.notes.last() }

// only is a column with a 1 for one account.
func (b *Book) only(household string) ([]int64, error) {
	at, open := b.place[household]
	if !open {
		return nil, noAccount(household, b.accounts)
	}
	column := make([]int64, len(b.accounts))
	column[at] = 1
	return column, nil
}

// ErrNoAccount means that nothing has ever been booked for a household.
var ErrNoAccount = errors.New("no account")

func noAccount(household string, accounts []string) error {
	const named = 10
	return fmt.Errorf("%w is called %q; there are %d, such as %q", ErrNoAccount, household, len(accounts), accounts[:min(len(accounts), named)])
}

// enter completes a manual entry, with a note for all whom it touches, and applies it.
func (b *Book) enter(e Entry, w Warrant, event Event, what string) (Entry, error) {
	if err := w.Check(); err != nil {
		return Entry{}, err
	}
	note := w.Record(event, what)
	for at, id := range b.accounts {
		if e.touches(at) {
			note.Households = append(note.Households, id)
		}
	}
	e.kind = manualKind
	e.start, e.end = note.Time, note.Time
	e.notes = []Note{note}
	return e, b.apply(e)
}
