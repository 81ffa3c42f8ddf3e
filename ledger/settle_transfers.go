package ledger

import (
	"errors"
	"math"
	"slices"
)

// trade is energy that some households sent and others received, by account. Each receiver has
// it from each sender in proportion. In a correction, negative sentWh takes a trade back.
type trade struct{ sentWh, receivedWh []int64 }

// replace makes a slot's new trades the difference from those of its last entry.
func (terms *individual) replace(last *individual) {
	if terms == nil {
		return
	}
	for _, t := range last.trades {
		if sum(t.sentWh) > 0 {
			terms.trades = append(terms.trades, trade{negated(t.sentWh), t.receivedWh})
		}
	}
}

func (terms *individual) width() (n int) {
	if terms == nil {
		return 0
	}
	for _, t := range terms.trades {
		n = max(n, len(t.sentWh), len(t.receivedWh))
	}
	return max(n, len(terms.tariffOf))
}

// checkAgainst makes sure that the trades add up to each household's energy to and from neighbours.
func (terms *individual) checkAgainst(a *amounts) error {
	if terms == nil {
		return nil
	}
	n := max(terms.width(), a.width())
	sent, received := make([]int64, n), make([]int64, n)
	for _, t := range terms.trades {
		got := padded(t.receivedWh, n)
		if sum(t.sentWh) < 0 {
			got = negated(got)
		}
		if sum(got) != sum(t.sentWh) || sum(got) == 0 {
			return errors.New("a transfer does not balance")
		}
		sent, received = plus(sent, padded(t.sentWh, n)), plus(received, got)
	}
	if !slices.Equal(sent, a.combined(n, toNeighboursWh)) || !slices.Equal(received, a.combined(n, fromNeighboursWh)) {
		return errors.New("the transfers differ from the energy between neighbours")
	}
	return nil
}

// transferMatrix is energy by sender, then receiver. No money rests on it, so it keeps fractions.
type transferMatrix [][]float64

// add adds some trades to the matrix, which grows to so many accounts.
func (m *transferMatrix) add(trades []trade, accounts int) {
	if len(*m) < accounts {
		*m = append(*m, make(transferMatrix, accounts-len(*m))...)
		for i, row := range *m {
			(*m)[i] = append(row, make([]float64, accounts-len(row))...)
		}
	}
	for _, t := range trades {
		totalWh := float64(sum(t.receivedWh))
		for from, sentWh := range t.sentWh {
			if sentWh == 0 {
				continue
			}
			for to, receivedWh := range t.receivedWh {
				(*m)[from][to] += float64(sentWh) * float64(receivedWh) / totalWh
			}
		}
	}
}

// Transfer is energy that one household has sent to another. An empty name is the central battery.
type Transfer struct {
	From string `json:"from"`
	To   string `json:"to"`
	Wh   Wh     `json:"wh"`
}

func (b *Book) transfers() (all []Transfer) {
	add := func(from, to string, wh int64) {
		if wh != 0 {
			all = append(all, Transfer{from, to, Wh(wh)})
		}
	}
	for from, row := range b.sentWh {
		for to, wh := range row {
			add(b.accounts[from], b.accounts[to], int64(math.Round(wh)))
		}
		add(b.accounts[from], "", b.toDate.of(toBatteryWh, from))
	}
	for to := range b.sentWh {
		add("", b.accounts[to], b.toDate.of(fromBatteryWh, to))
	}
	return all
}
