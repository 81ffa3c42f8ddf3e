package feeds

import (
	"fmt"
	"testing"
	"time"

	"essd/internal/config"
	"essd/internal/feeds/tariff"
	"essd/internal/sim/testbed"
)

func TestThePriceAlarmNamesTheSourceThatFillsIn(t *testing.T) {
	first := testbed.File(t, "first.csv", "time,price\n2025-01-01T00:00Z,1\n")
	second := testbed.File(t, "second.csv", "time,price\n2025-01-01T01:00Z,2\n")
	cfg, err := config.Parse("f", fmt.Appendf(nil, `site: {slot: 1h, currency: EUR}
state_dir: %s
tariff: {export_price: 0, sources: [{file: %s, basis: spot}, {file: %s, basis: spot}]}`, t.TempDir(), first, second), config.ForBilling)
	testbed.Must(t, err)
	tariffs, sources, err := tariff.Open(cfg, tariff.Sources{})
	testbed.Must(t, err)
	f := &Follower{options: Options{Tariffs: tariffs, Sources: sources}, estimating: tariffs.Estimating()}
	for hour, want := range []string{
		"",
		"the site's tariff has its prices from the file second.csv, in place of the file first.csv",
		"the prices do not cover the present; estimates serve until they do",
	} {
		testbed.WantEqual(t, "the alarm", f.PriceAlarm(time.Date(2025, 1, 1, hour, 0, 0, 0, time.UTC)), want)
	}
}
