package report

import "essd/internal/format"

// isLoss says whether a saving is negative as it is shown.
func isLoss(amount float64, decimals int) bool { return format.Number(amount, decimals)[0] == '-' }

// savesOrLoses gives a verb and an amount, such as "saves 3.10" or "loses 0.42".
func savesOrLoses(amount float64, decimals int) string {
	if isLoss(amount, decimals) {
		return "loses " + format.Number(-amount, decimals)
	}
	return "saves " + format.Number(amount, decimals)
}

func percent(fraction *float64) string {
	if fraction == nil {
		return "–"
	}
	return format.Number(100**fraction, 1) + "%"
}
