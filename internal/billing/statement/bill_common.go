package statement

import (
	"math/big"

	"essd/internal/format/locale"
	"essd/ledger"
)

// commonRemarks say how an account's share of the common areas came about. Over several periods the
// share may have changed, so they give only the whole.
func (w wording) commonRemarks(shares []ledger.CommonShare) []string {
	if len(shares) == 0 {
		return nil
	}
	var wh ledger.Wh
	var amount ledger.Money
	for _, share := range shares {
		wh += share.Wh
		amount += share.Amount
	}
	money := w.MoneyIn(amount, w.cfg.Currency)
	remark := w.Text("common.whole", locale.Data{"KWh": w.KWh(wh), "Amount": money})
	if wh < 0 {
		remark = w.Text("common.surplus", locale.Data{"KWh": w.KWh(-wh), "Amount": money})
	}
	if len(shares) == 1 {
		const percentPlaces = 2
		percent := rounded(new(big.Rat).SetFloat64(100*shares[0].Fraction), percentPlaces).Trimmed(0)
		key := w.Text("divide."+string(shares[0].Divide), nil)
		remark += " " + w.Text("common.share", locale.Data{"Percent": w.Number(percent), "Key": key})
	}
	return []string{remark}
}

// passedOnTable says who bears the common account or an empty home. It has no rows for any other account.
func (w wording) passedOnTable(s span) Table {
	if len(s.PassedOn) == 0 {
		return Table{}
	}
	var parts []ledger.Line[ledger.Money]
	for _, passed := range s.PassedOn {
		parts = addLines(parts, []ledger.Line[ledger.Money]{{Column: passed.To, Amount: passed.Amount}})
	}
	table := Table{Header: []string{w.Text("common.passed_on", nil), w.amountHeading()}}
	for _, part := range parts {
		table.Rows = append(table.Rows, w.moneyRow(part.Column, part.Amount))
	}
	return table
}
