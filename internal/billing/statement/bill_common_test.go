package statement

import (
	"testing"

	"essd/internal/format/locale"
	"essd/internal/sim/testbed"
	"essd/internal/site"
	"essd/ledger"
)

func TestCommonUseIsNeverSaidToBeNegative(t *testing.T) {
	english, err := locale.For("en")
	testbed.Must(t, err)
	w := wording{english, &site.Config{Currency: "EUR"}}
	remarkOn := func(wh ledger.Wh, amount ledger.Money) string {
		return w.commonRemarks([]ledger.CommonShare{{Wh: wh, Amount: amount}, {}})[0]
	}
	testbed.WantEqual(t, "a use", remarkOn(2000, 600_000), "The common areas used 2.000 kWh for "+w.MoneyIn(600_000, "EUR")+".")
	testbed.WantEqual(t, "a surplus", remarkOn(-2000, -200_000),
		"The common account has a surplus of 2.000 kWh, as from unmetered panels or a correction. It comes to "+w.MoneyIn(-200_000, "EUR")+".")
}
