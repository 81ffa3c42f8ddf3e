package statement

import (
	"cmp"
	"slices"
	"time"

	"essd/internal/feeds/tariff"
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/ledger"
)

// wording puts a site's figures into one reader's language.
type wording struct {
	*locale.Locale
	cfg *site.Config
}

// LocaleOf returns the locale in which to write to an account. It fails for a language that essd does not have.
func LocaleOf(cfg *site.Config, account string) (*locale.Locale, error) {
	return locale.For(cfg.LanguageOf(account))
}

// AccountName returns what to call an account: its configured name, or else its id.
func AccountName(cfg *site.Config, l *locale.Locale, id string) string {
	if home, isEmptyHome := ledger.EmptyHomeOf(id); isEmptyHome {
		// The configured name may be that of a tenant who has left.
		return l.Text("account.empty_home", locale.Data{"Home": home.Household})
	}
	switch id {
	case ledger.CommonAccount:
		return l.Text("account.common", nil)
	case ledger.OperatorAccount:
		return l.Text("account.operator", nil)
	}
	name, _ := cfg.RecipientOf(id)
	return cmp.Or(name, id)
}

func meterNumberOf(cfg *site.Config, id string) string {
	for i := range cfg.Households {
		if cfg.Households[i].ID == id {
			return cfg.Households[i].MeterNumber
		}
	}
	return ""
}

// NewBill returns an account's bill over some statements, which follow each other, oldest first.
// The bill spans those that have the account. If none has, it has only the account's id and name.
func NewBill(cfg *site.Config, l *locale.Locale, account string, statements []ledger.Statement) Bill {
	var periods []period
	for i := range statements {
		accounts := statements[i].Accounts
		at := slices.IndexFunc(accounts, func(a ledger.Account) bool { return a.Household == account })
		if at >= 0 {
			periods = append(periods, period{&statements[i], &accounts[at]})
		}
	}
	if len(periods) == 0 {
		return Bill{Account: account, Name: AccountName(cfg, l, account)}
	}
	return wording{l, cfg}.bill(spanOf(periods))
}

func (w wording) bill(s span) Bill {
	lines := w.lines(s)
	b := Bill{
		Account: s.Household,
		Name:    AccountName(w.cfg, w.Locale, s.Household),
		From:    s.from.In(w.cfg.Zone),
		Until:   s.until.In(w.cfg.Zone),
		Closed:  s.closed,
		Hash:    s.hash,
		ToPay:   s.toPay,
		Use:     w.useTables(s),
		Remarks: w.remarks(s, lines),
	}
	for _, line := range withoutOpposites(lines) {
		switch {
		case line.Unit == LumpSum && line.Amount == 0: // less than half a cent, which only the CSV and the JSON show
		case line.OwnSupplier:
			b.OwnSupplier = append(b.OwnSupplier, line)
		default:
			b.Lines = append(b.Lines, line)
		}
	}
	return b
}

// withoutOpposites leaves out each correction that takes a quantity back and books it anew at the same printed price.
// That happens to the neighbours of a late move, whose parts of a charge change by an odd millionth.
func withoutOpposites(lines []Line) (kept []Line) {
	for _, line := range lines {
		at := slices.IndexFunc(kept, line.undoes)
		if at >= 0 {
			kept = slices.Delete(kept, at, at+1)
		} else {
			kept = append(kept, line)
		}
	}
	return kept
}

// undoes reports whether two corrections are printed alike, but for their signs.
func (line Line) undoes(other Line) bool {
	areCorrections := line.Section == Corrections && other.Section == Corrections
	sameThing := line.Label == other.Label && line.OwnSupplier == other.OwnSupplier && line.UnitPrice == other.UnitPrice
	opposite := locale.Decimal{Digits: -other.Quantity.Digits, Places: other.Quantity.Places}
	return areCorrections && sameThing && line.Quantity == opposite && line.Amount == -other.Amount
}

// The kinds of line that need more than their labels.
const (
	gridImportKind     = "grid_import"
	giftGivenKind      = "credit_gift_given"
	roundingKind       = "rounding"
	standingChargeKind = "standing_charge"
	fixedCostKind      = "fixed_cost"
)

// lines prices and labels an account's lines, in the order of their sections.
func (w wording) lines(s span) []Line {
	var lines []Line
	bands := w.bands(s)
	for _, i := range w.orderByBand(s.PricedLines, bands) {
		priced := s.PricedLines[i]
		kind, _ := ledger.LineKindOf(priced.Kind)
		line := PriceLine(w.Locale, priced, w.cfg.Zone)
		line.Sale = kind.Sale
		line.Mean = line.Mean || line.Unit == Days && w.dailyPriceVaried(priced)
		line.Section = sectionOf(priced, kind)
		line.Label = w.kindLabel(priced)
		if bands[i] != "" {
			line.Label += ", " + bands[i]
		}
		lines = append(lines, line)
	}
	w.addDatesAndMeans(lines)
	slices.SortStableFunc(lines, func(a, b Line) int { return cmp.Compare(a.Section, b.Section) })
	return lines
}

// dailyPriceVaried reports whether a fixed charge changed within a line's days, or somebody moved and left no owner to
// bear the home's part. The ledger has only the sum, so this goes by the configuration.
func (w wording) dailyPriceVaried(priced ledger.PricedLine) bool {
	var changes []time.Time
	switch priced.Kind {
	case standingChargeKind:
		changes = w.cfg.Billing.StandingChargePerDay.Changes()
	case fixedCostKind:
		changes = w.cfg.Billing.FixedCostPerYear.Changes()
	default:
		return false
	}
	if w.cfg.Billing.VacancyOwner == "" {
		for _, h := range w.cfg.Households {
			changes = append(changes, h.Stay.From, h.Stay.Until)
		}
	}
	return slices.ContainsFunc(changes, func(t time.Time) bool { return t.After(priced.From) && t.Before(priced.Until) })
}

// orderByBand returns the places of some lines, so that the lines of each kind have their bands in the same
// order: by name, and "other times" last.
func (w wording) orderByBand(lines []ledger.PricedLine, bands []string) []int {
	otherTimes := w.Text("bill.other_times", nil)
	rank := func(i int) int {
		firstOfKind := slices.IndexFunc(lines, func(l ledger.PricedLine) bool { return l.Kind == lines[i].Kind && l.Of == lines[i].Of })
		if bands[i] == otherTimes {
			return 2*firstOfKind + 1
		}
		return 2 * firstOfKind
	}
	order := make([]int, len(lines))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(bands[a], bands[b]))
	})
	return order
}

func sectionOf(priced ledger.PricedLine, kind ledger.LineKind) Section {
	switch {
	case priced.Earlier:
		return Corrections
	case kind.Sale || kind.Flow == ledger.Outflow || kind.Name == giftGivenKind:
		return Sales
	}
	return Purchases
}

// Heading returns the section's heading.
func (s Section) Heading(l *locale.Locale) string { return l.Text("section."+s.String(), nil) }

// String returns the section's name in the CSV.
func (s Section) String() string {
	return [...]string{Purchases: "purchases", Sales: "sales", Corrections: "corrections"}[s]
}

func (w wording) kindLabel(priced ledger.PricedLine) string {
	label := priced.Kind
	if w.Has("line." + priced.Kind) {
		label = w.Text("line."+priced.Kind, nil)
	}
	if _, isEmptyHome := ledger.EmptyHomeOf(priced.Of); isEmptyHome {
		label = AccountName(w.cfg, w.Locale, priced.Of) + ": " + label
	}
	return label
}

// bands returns the band of each priced line, or "". A price without a band beside those with one is for "other times".
func (w wording) bands(s span) []string {
	bands := make([]string, len(s.PricedLines))
	kindHasBands := map[string]bool{}
	for i, priced := range s.PricedLines {
		bands[i] = w.bandOf(s, priced)
		if bands[i] != "" {
			kindHasBands[priced.Kind] = true
		}
	}
	for i, priced := range s.PricedLines {
		if priced.PricePerKWh == nil || !kindHasBands[priced.Kind] {
			continue
		}
		if band, known := w.bandAtBothEnds(s.Household, priced); known && band == "" {
			bands[i] = w.Text("bill.other_times", nil)
		}
	}
	return bands
}

// bandOf names the tariff's band of a line, or returns "" if the line's price does not go by one.
// The bands are those of the import price. Another kind follows them if its prices take turns.
func (w wording) bandOf(s span, priced ledger.PricedLine) string {
	if priced.PricePerKWh == nil || priced.From.IsZero() {
		return ""
	}
	takesTurns := slices.ContainsFunc(s.PricedLines, func(other ledger.PricedLine) bool {
		sameKind := other.Kind == priced.Kind && other.Of == priced.Of && other.Earlier == priced.Earlier
		overlaps := other.From.Before(priced.Until) && priced.From.Before(other.Until)
		return sameKind && overlaps && !other.From.Equal(priced.From)
	})
	if priced.Kind != gridImportKind && !takesTurns {
		return ""
	}
	band, _ := w.bandAtBothEnds(s.Household, priced)
	return band
}

// bandAtBothEnds knows no band for a line that begins in one and ends in another, which have the same price.
func (w wording) bandAtBothEnds(account string, priced ledger.PricedLine) (band string, known bool) {
	atStart := tariff.BandName(w.cfg, account, priced.From)
	atEnd := tariff.BandName(w.cfg, account, priced.Until.Add(-time.Second))
	if atStart != atEnd {
		return "", false
	}
	return atStart, true
}

// addDatesAndMeans marks the mean prices, and adds dates to the corrections and to the lines that share
// a label, as lines do where a price changed.
func (w wording) addDatesAndMeans(lines []Line) {
	labelCount := map[string]int{}
	for _, line := range lines {
		if line.Section != Corrections {
			labelCount[line.Label]++
		}
	}
	for i := range lines {
		line := &lines[i]
		needsDates := line.Section == Corrections || labelCount[line.Label] > 1
		if needsDates && !line.From.IsZero() {
			line.Label += ", " + w.ShortDays(line.From, line.Until)
		}
		if line.Mean {
			line.Label = w.Text("bill.mean", locale.Data{"Label": line.Label})
		}
	}
}
