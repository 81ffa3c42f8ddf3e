package ledger

import "slices"

// CommonShare says how an account's part of [CommonAccount] came about. It is of the period's own slots.
type CommonShare struct {
	// Divide is how it was divided: [Equally] also where the key would have given nobody a part.
	Divide Divide `json:"divide"`
	// Wh and Amount are the whole common account's: its import less its export, and its total.
	Wh     Wh    `json:"wh"`
	Amount Money `json:"amount_millionths"`
	// Fraction is this account's part of both.
	Fraction float64 `json:"fraction"`
}

// Passed is a part of the total of [CommonAccount], or the total of an [EmptyHome], that another account bears.
type Passed struct {
	To string `json:"to"`
	// Wh is zero for an empty home, whose own lines have its energy.
	Wh     Wh    `json:"wh,omitempty"`
	Amount Money `json:"amount_millionths"`
}

// passing is what a period's statements show of the accounts that are passed on.
type passing struct {
	book    *Book
	closing *Entry
	// weights weigh the accounts' parts of the common account by a way to divide, and add up to whole.
	weights []int64
	by      Divide
	whole   int64
	// emptyHomes has the places of the empty homes that each account bears.
	emptyHomes map[string][]int
}

func (b *Book) passingAt(closing *Entry) passing {
	p := passing{book: b, closing: closing, emptyHomes: map[string][]int{}}
	if closing.division != nil {
		p.weights, p.by = closing.division.weights(b.accounts)
		p.whole = sum(p.weights)
	}
	for at, id := range b.accounts {
		home, isEmptyHome := EmptyHomeOf(id)
		if isEmptyHome && (b.period.touches(at) || closing.touches(at)) {
			p.emptyHomes[home.Owner] = append(p.emptyHomes[home.Owner], at)
		}
	}
	return p
}

// commonShare is nil for an account that has no part of the common account, and where that has nothing to divide.
func (p passing) commonShare(at int) *CommonShare {
	d := p.closing.division
	if d == nil || p.weights[at] == 0 || d.money == 0 && d.wh == 0 {
		return nil
	}
	return &CommonShare{Divide: p.by, Wh: Wh(d.wh), Amount: Money(d.money), Fraction: float64(p.weights[at]) / float64(p.whole)}
}

// passedOn says where an account's total went, with the corrections of earlier periods.
func (p passing) passedOn(at int) (parts []Passed) {
	b := p.book
	if home, isEmptyHome := EmptyHomeOf(b.accounts[at]); isEmptyHome {
		return []Passed{{To: home.Owner, Amount: Money(-p.closing.of(vacancyMoney, at))}}
	}
	if b.accounts[at] != CommonAccount {
		return nil
	}
	for bearer, id := range b.accounts {
		part := Passed{
			To:     id,
			Wh:     Wh(b.period.of(commonWh, bearer) + p.closing.of(commonWh, bearer)),
			Amount: Money(b.period.of(commonMoney, bearer) + p.closing.of(commonMoney, bearer)),
		}
		if bearer != at && (part.Wh != 0 || part.Amount != 0) {
			parts = append(parts, part)
		}
	}
	return parts
}

// pricedLines gives an account's lines with what it passes on and what it bears. ownLines gives any account's other lines.
func (p passing) pricedLines(at int, ownLines func(at int) []PricedLine) []PricedLine {
	id := p.book.accounts[at]
	lines := p.withCommon(at, ownLines(at))
	if _, isEmptyHome := EmptyHomeOf(id); isEmptyHome {
		return append(lines, passedOnLines(lines)...)
	}
	for _, home := range p.emptyHomes[id] {
		for _, line := range p.withCommon(home, ownLines(home)) {
			line.Of = p.book.accounts[home]
			lines = append(lines, line)
		}
	}
	return lines
}

// withCommon adds to an account's lines its part of the common account or, for that account itself, what it passes on.
// Only the close books that for the period's own slots. The lines have already what corrects earlier periods.
func (p passing) withCommon(at int, lines []PricedLine) []PricedLine {
	share := PricedLine{Kind: lineKinds[commonShareLine].Name, From: p.closing.start, Until: p.closing.end}
	share.Wh = Wh(p.closing.of(commonWh, at))
	share.Amount = Money(p.closing.of(commonMoney, at))

	var all []PricedLine
	for _, line := range append(lines, share) {
		if line.Kind != share.Kind {
			all = append(all, line)
			continue
		}
		if line.Amount == 0 {
			continue
		}
		if hasPrice := (line.Wh > 0) == (line.Amount > 0); !hasPrice {
			line.Wh = 0
		}
		if p.book.accounts[at] == CommonAccount {
			line.Kind = lineKinds[passedOnLine].Name
		} else {
			line.Of = CommonAccount
		}
		all = append(all, line)
	}
	slices.SortStableFunc(all, compareLines)
	return all
}

// passedOnLines take back an empty home's lines: those owed to the community, and those of its own supplier.
func passedOnLines(lines []PricedLine) (passed []PricedLine) {
	for _, ownSupplier := range []bool{false, true} {
		back := PricedLine{Kind: lineKinds[passedOnLine].Name, OwnSupplier: ownSupplier}
		for _, line := range lines {
			if line.OwnSupplier == ownSupplier {
				back.Amount -= line.Amount
			}
		}
		if back.Amount != 0 {
			passed = append(passed, back)
		}
	}
	return passed
}
