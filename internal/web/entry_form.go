package web

import (
	"errors"
	"net/http"
	"slices"

	"essd/internal/billing/counter"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/format/locale"
	"essd/ledger"
)

// entryKind is a kind of entry that the operator makes by hand.
type entryKind string

// The kinds are the commands of `essd ledger`. A supplier's difference is `adjust --invoice` there.
const (
	adjustKind   entryKind = "adjust"
	supplierKind entryKind = "supplier"
	giftKind     entryKind = "gift"
	swapKind     entryKind = "swap-meter"
	closeKind    entryKind = "close"
)

var entryKinds = []entryKind{adjustKind, supplierKind, giftKind, swapKind, closeKind}

// entryForm is an entry as it was typed. Its figures are texts, so that they stay exact.
type entryForm struct {
	Kind entryKind `json:"kind"`
	// Household pays, gives, or has the meter. Other is paid or receives.
	Household    string `json:"household"`
	Other        string `json:"other"`
	Amount       string `json:"amount"`
	KWh          string `json:"kwh"`
	OldImportKWh string `json:"old_import_kwh"`
	NewImportKWh string `json:"new_import_kwh"`
	OldExportKWh string `json:"old_export_kwh"`
	NewExportKWh string `json:"new_export_kwh"`
	Reason       string `json:"reason"`
	Disclose     bool   `json:"disclose"`
}

func entryFormOf(r request) entryForm {
	return entryForm{
		Kind:         entryKind(r.FormValue("kind")),
		Household:    r.FormValue("household"),
		Other:        r.FormValue("other"),
		Amount:       r.FormValue("amount"),
		KWh:          r.FormValue("kwh"),
		OldImportKWh: r.FormValue("old_import_kwh"),
		NewImportKWh: r.FormValue("new_import_kwh"),
		OldExportKWh: r.FormValue("old_export_kwh"),
		NewExportKWh: r.FormValue("new_export_kwh"),
		Reason:       r.FormValue("reason"),
		Disclose:     r.FormValue("disclose") != "",
	}
}

// entryDraft is an entry that has been checked, and is not yet booked. A figure that its kind does not use is zero.
type entryDraft struct {
	form   entryForm
	amount ledger.Money
	wh     ledger.Wh
	// imports and exports are the readings of a swap. One of them may be nil.
	imports, exports *counter.Swap
	// period is the number of the period to close.
	period int
}

// book enters the draft, by the same calls as the commands do.
func (d entryDraft) book(r request, site *daemon.Daemon) (ledger.Note, error) {
	f := d.form
	auditInfo := ledger.Warrant{Time: r.live.Time, By: r.author(), Reason: f.Reason, Disclose: f.Disclose}
	var entry admin.ManualEntry
	switch f.Kind {
	case adjustKind:
		entry.Adjustment = &ledger.Adjustment{Warrant: auditInfo, Household: f.Household, Against: f.Other, Amount: d.amount}
	case supplierKind:
		entry.Adjustment = &ledger.Adjustment{Warrant: auditInfo, Amount: d.amount}
	case giftKind:
		entry.Gift = &ledger.Gift{Warrant: auditInfo, From: f.Household, To: f.Other, Wh: d.wh}
	case closeKind:
		entry.Close = &auditInfo
		entry.Period = d.period
	case swapKind:
		return site.SwapMeter(r.Context(), daemon.MeterSwap{Warrant: auditInfo, Household: f.Household, Import: d.imports, Export: d.exports})
	}
	return site.Enter(r.Context(), entry)
}

func entryRefusal(name string, placeholders ...string) error {
	return newRefusal(http.StatusBadRequest, "entries.refusal."+name, dataOf(placeholders))
}

// entryChecker reads a form, and finds the mistakes that can be told before it is booked. The ledger checks again then.
type entryChecker struct {
	wording
	form entryForm
	// balances are the ledger's accounts, and metered the ids of the configured households.
	balances []ledger.Balance
	metered  []string
}

// checkEntry makes the draft of a form, or says what is wrong with it.
func (s *Server) checkEntry(r request, form entryForm) (entryDraft, error) {
	if !slices.Contains(entryKinds, form.Kind) {
		return entryDraft{}, entryRefusal("kind")
	}
	if (ledger.Warrant{By: r.author(), Reason: form.Reason}).Check() != nil {
		return entryDraft{}, entryRefusal("reason")
	}
	summary, err := s.ledgerSummary(r)
	if err != nil {
		return entryDraft{}, err
	}
	c := entryChecker{wording: r.wording(), form: form, balances: summary.Balances, metered: r.live.Config.HouseholdIDs()}
	switch form.Kind {
	case adjustKind:
		return c.adjustment()
	case supplierKind:
		return c.supplierDifference()
	case giftKind:
		return c.gift()
	case swapKind:
		return c.swap()
	case closeKind:
	}
	accounts, err := s.daemon.Accounts(r.Context())
	if err != nil {
		return entryDraft{}, err
	}
	return entryDraft{form: form, period: accounts.Open.Period}, nil
}

func (c entryChecker) adjustment() (entryDraft, error) {
	if _, err := c.balanceOf(c.form.Household); err != nil {
		return entryDraft{}, err
	}
	if c.form.Other != "" {
		if err := c.checkOther(); err != nil {
			return entryDraft{}, err
		}
	}
	return c.draftWithAmount()
}

func (c entryChecker) supplierDifference() (entryDraft, error) {
	if c.form.Household != "" || c.form.Other != "" {
		return entryDraft{}, entryRefusal("borne_by_all")
	}
	return c.draftWithAmount()
}

func (c entryChecker) draftWithAmount() (entryDraft, error) {
	const millionthsPerCent = 10_000
	const maxCents = 1e11
	cents, err := c.number(c.form.Amount, 2)
	switch {
	case err != nil:
		return entryDraft{}, err
	case cents == 0:
		return entryDraft{}, entryRefusal("zero")
	case max(cents, -cents) > maxCents:
		return entryDraft{}, entryRefusal("too_large", "Text", c.form.Amount)
	}
	return entryDraft{form: c.form, amount: ledger.Money(cents * millionthsPerCent)}, nil
}

func (c entryChecker) gift() (entryDraft, error) {
	giver, err := c.balanceOf(c.form.Household)
	if err != nil {
		return entryDraft{}, err
	}
	if err := c.checkOther(); err != nil {
		return entryDraft{}, err
	}
	wh, err := c.energy(c.form.KWh)
	switch {
	case err != nil:
		return entryDraft{}, err
	case wh == 0:
		return entryDraft{}, entryRefusal("zero")
	case wh > giver.CreditWh:
		return entryDraft{}, entryRefusal("credit", "KWh", c.Locale.KWh(giver.CreditWh))
	}
	return entryDraft{form: c.form, wh: wh}, nil
}

func (c entryChecker) swap() (entryDraft, error) {
	if !slices.Contains(c.metered, c.form.Household) {
		return entryDraft{}, entryRefusal("no_account")
	}
	imports, err := c.readings(c.form.OldImportKWh, c.form.NewImportKWh)
	if err != nil {
		return entryDraft{}, err
	}
	exports, err := c.readings(c.form.OldExportKWh, c.form.NewExportKWh)
	if err != nil {
		return entryDraft{}, err
	}
	if imports == nil && exports == nil {
		return entryDraft{}, entryRefusal("readings")
	}
	return entryDraft{form: c.form, imports: imports, exports: exports}, nil
}

// readings reads one direction of a swap. It gives nil if both fields are empty.
func (c entryChecker) readings(oldKWh, newKWh string) (*counter.Swap, error) {
	if oldKWh == "" && newKWh == "" {
		return nil, nil
	}
	if oldKWh == "" || newKWh == "" {
		return nil, entryRefusal("readings")
	}
	oldWh, err := c.energy(oldKWh)
	if err != nil {
		return nil, err
	}
	newWh, err := c.energy(newKWh)
	if err != nil {
		return nil, err
	}
	return &counter.Swap{OldWh: float64(oldWh), NewWh: float64(newWh)}, nil
}

func (c entryChecker) balanceOf(id string) (ledger.Balance, error) {
	at := slices.IndexFunc(c.balances, func(b ledger.Balance) bool { return b.Household == id })
	if at < 0 {
		return ledger.Balance{}, entryRefusal("no_account")
	}
	return c.balances[at], nil
}

func (c entryChecker) checkOther() error {
	if c.form.Other == c.form.Household {
		return entryRefusal("same_household")
	}
	_, err := c.balanceOf(c.form.Other)
	return err
}

// energy reads a figure in kWh that is not negative.
func (c entryChecker) energy(kWh string) (ledger.Wh, error) {
	wh, err := c.number(kWh, 3)
	if wh < 0 {
		return 0, entryRefusal("negative", "Text", kWh)
	}
	return ledger.Wh(wh), err
}

// number reads a figure, in units of its last decimal place.
func (c entryChecker) number(text string, places int) (int64, error) {
	number, err := c.Locale.ParseNumber(text, places)
	switch {
	case errors.Is(err, locale.ErrTooManyPlaces):
		return 0, entryRefusal("places", "Text", text, "Places", c.Whole(places))
	case errors.Is(err, locale.ErrAmbiguous):
		return 0, entryRefusal("ambiguous", "Text", text)
	case err != nil:
		return 0, entryRefusal("no_number", "Text", text)
	}
	return number.Digits, nil
}
