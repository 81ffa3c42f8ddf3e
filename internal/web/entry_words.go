package web

import (
	"regexp"
	"slices"
	"strings"

	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// entryWording says in a sentence what an entry does, in the same words before and after it is booked.
type entryWording struct {
	wording
	cfg *site.Config
}

func (r request) entryWording() entryWording { return entryWording{r.wording(), r.live.Config} }

// confirmation says what a draft would do.
func (w entryWording) confirmation(d entryDraft) string {
	switch d.form.Kind {
	case adjustKind:
		return w.adjustment(d.form.Household, d.form.Other, d.amount)
	case supplierKind:
		return w.supplierDifference(d.amount)
	case giftKind:
		return w.gift(d.form.Household, d.form.Other, d.wh)
	case swapKind:
		return w.swapWithReadings(d)
	case closeKind:
	}
	return w.T("entries.says.close", "Period", w.Whole(d.period))
}

// plainIssue matches the ledger's record of issued documents, unless that has a remark on lost numbers.
var plainIssue = regexp.MustCompile(`^(issued [^,;]+; )+entered by `)

// record says what a note records. It gives the ledger's own text for a note that it has no words for.
func (w entryWording) record(note ledger.Note) phrase {
	event := note.Event
	switch {
	case event == nil && plainIssue.MatchString(note.Text):
		return phrase{Text: w.T("entries.says.issued")}
	case event == nil:
	case event.Kind == ledger.Adjusted:
		return phrase{Text: w.adjustment(event.Subject, onlyOtherOf(note), event.Amount)}
	case event.Kind == ledger.InvoiceDiffers && event.From.IsZero():
		return phrase{Text: w.supplierDifference(event.Amount)}
	case event.Kind == ledger.CreditGiven:
		return phrase{Text: w.gift(event.Subject, onlyOtherOf(note), event.Wh)}
	case event.Kind == ledger.MeterReplaced && len(note.Households) == 1:
		return phrase{Text: w.swap(note.Households[0])}
	case event.Kind == ledger.ClosedEarly:
		return phrase{Text: w.T("entries.says.closed")}
	}
	return inEnglish(note.Text, w.Locale)
}

// onlyOtherOf gives the account that a note concerns besides its subject, or "" if there are several.
func onlyOtherOf(note ledger.Note) string {
	others := slices.DeleteFunc(slices.Clone(note.Households), func(id string) bool { return id == note.Event.Subject })
	if len(others) != 1 {
		return ""
	}
	return others[0]
}

// author words who has made an entry: a token, or a user of the gateway.
func (w entryWording) author(by string) string {
	if id, fromPage := strings.CutPrefix(by, pageAuthor); fromPage {
		return w.T("entries.by_token", "Token", id)
	}
	return by
}

func (w entryWording) adjustment(household, other string, amount ledger.Money) string {
	name := accountLabel(w.cfg, household)
	size := w.size(amount)
	switch {
	case other == "" && amount > 0:
		return w.T("entries.says.pays_all", "Name", name, "Amount", size)
	case other == "":
		return w.T("entries.says.all_pay", "Name", name, "Amount", size)
	case amount > 0:
		return w.T("entries.says.pays", "Payer", name, "Payee", accountLabel(w.cfg, other), "Amount", size)
	default:
		return w.T("entries.says.pays", "Payer", accountLabel(w.cfg, other), "Payee", name, "Amount", size)
	}
}

func (w entryWording) supplierDifference(amount ledger.Money) string {
	if amount > 0 {
		return w.T("entries.says.supplier_more", "Amount", w.size(amount))
	}
	return w.T("entries.says.supplier_less", "Amount", w.size(amount))
}

// size writes an amount without its sign.
func (w entryWording) size(amount ledger.Money) string {
	return w.MoneyIn(max(amount, -amount), w.cfg.Currency)
}

func (w entryWording) gift(giver, receiver string, wh ledger.Wh) string {
	return w.T("entries.says.gives", "Giver", accountLabel(w.cfg, giver), "Receiver", accountLabel(w.cfg, receiver), "KWh", w.exactKWh(wh))
}

func (w entryWording) swap(household string) string {
	return w.T("entries.says.swapped", "Name", accountLabel(w.cfg, household))
}

func (w entryWording) swapWithReadings(d entryDraft) string {
	sentences := []string{w.swap(d.form.Household)}
	if s := d.imports; s != nil {
		sentences = append(sentences, w.T("entries.says.import", "Old", w.exactKWh(ledger.Wh(s.OldWh)), "New", w.exactKWh(ledger.Wh(s.NewWh))))
	}
	if s := d.exports; s != nil {
		sentences = append(sentences, w.T("entries.says.export", "Old", w.exactKWh(ledger.Wh(s.OldWh)), "New", w.exactKWh(ledger.Wh(s.NewWh))))
	}
	return strings.Join(append(sentences, w.T("entries.says.swap_effect")), " ")
}

// exactKWh writes no zeros at the end, so that 2 kWh cannot be read as two thousand.
func (w entryWording) exactKWh(wh ledger.Wh) string {
	return w.Locale.Number(locale.Decimal{Digits: int64(wh), Places: 3}.Trimmed(0))
}
