package daemon

import (
	"strings"
	"testing"

	"essd/hil"
	"essd/internal/config"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

func (w *world) reload(changes ...string) error {
	return w.d.Reload(func() (*site.Config, error) {
		return config.Parse("site.yaml", []byte(strings.NewReplacer(changes...).Replace(w.yaml)), config.ForRun)
	})
}

func TestAReloadChangesHouseholdsAndTariffsAndABadOneNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{homes: []hil.Household{steady("a", 3600), steady("b", 1200), steady("c", 600)}, spec: func(s *hil.BatterySpec) { s.InitialSoC = 0.05 }})
	w.site = w.site.WithHouseholds([]string{"a", "b"})
	w.start()
	w.runUntil(20 * minute)
	for _, bad := range [][]string{{"import_price: 0.3", "import_price: dear"}, {"import_price: 0.3", "file: none.csv"}, {"households:", "metering: individual\nhouseholds:"}} {
		if err := w.reload(bad...); err == nil {
			t.Errorf("%q was accepted", bad[1])
		}
		w.wantAlarm("configuration", "stays in force")
	}
	w.runUntil(40 * minute)
	testbed.Must(t, w.reload("{id: b}, ", "", "import_price: 0.3", "import_price: 1"))
	w.wantAlarm("configuration", "")
	w.runUntil(61 * minute)
	// b is billed up to its last reading, and c from its first. The new price begins with the open slot.
	s := w.accounts()
	b, c := s.Balances[1], s.Balances[2]
	testbed.WantEqual(t, "b's import", b.ImportWh, 800)
	testbed.WantEqual(t, "b's bill", b.Bill, 180_000+200_000)
	testbed.WantEqual(t, "c's import", c.ImportWh, 190)
	testbed.WantEqual(t, "a's bill", s.Balances[0].Bill, 540_000+1_800_000)
	testbed.Join(t, w.address).Await("essd/s/household/c/credit", "01:00:00Z")
}
