package report

import (
	"cmp"
	"fmt"
	"strings"

	"essd/internal/analysis/planning"
	"essd/internal/format"
	"essd/ledger"
)

// unknown stands for a figure that there is none of.
const unknown = "–"

// isLoss says whether a saving is negative once it is rounded for display.
func isLoss(amount float64, decimals int) bool {
	return strings.HasPrefix(format.Number(amount, decimals), "-")
}

// savesOrLoses gives a verb and an amount, such as "saves 3.10" or "loses 0.42".
func savesOrLoses(amount float64, decimals int) string {
	if isLoss(amount, decimals) {
		return "loses " + format.Number(-amount, decimals)
	}
	return "saves " + format.Number(amount, decimals)
}

func money(m ledger.Money) string { return m.InCents().String() }

func percent(fraction float64) string { return format.Number(100*fraction, 1) + "%" }

func percentOrUnknown(fraction *float64) string {
	if fraction == nil {
		return unknown
	}
	return percent(*fraction)
}

func numberOrUnknown(x *float64, decimals int) string {
	if x == nil {
		return unknown
	}
	return format.Number(*x, decimals)
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

func currencyName(currency string) string { return cmp.Or(currency, "the tariff's currency") }

func sizeOf(s planning.Size) string {
	return format.Number(s.KWh, 1) + " kWh and " + format.Number(s.KW, 1) + " kW"
}

// someOf lists as many names as a table's cell has room for, and counts the rest.
func someOf(names []string) string {
	const room = 6
	if len(names) <= room {
		return strings.Join(names, ", ")
	}
	shown := names[:room-1]
	return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-len(shown))
}
