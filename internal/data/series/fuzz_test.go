package series

import (
	"math"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func FuzzAnyFilesGiveAUsableTableOrAnError(f *testing.F) {
	f.Add(readings, prices)
	f.Add("\uFEFFMeter\r\ntime;household;load_kwh\r\n2024-10-27 02:00;a;1,5\r\n2024-10-27 02:00;a;\r\n2024-10-27 03:00;a;2\r\n", "time\tprice\n2024-10-27\t-1\n")
	f.Add("\xff\xfet\x00", "\x1f\x8b")
	berlin, err := time.LoadLocation("Europe/Berlin")
	testbed.Must(f, err)
	f.Fuzz(func(t *testing.T, readings, prices string) {
		path := testbed.File(t, "p.csv", prices)
		if tariff, err := LoadTariff(path, time.Hour, berlin); err == nil && len(tariff.Prices) == 0 {
			t.Error("a tariff has no price")
		}
		table, err := LoadFillingGaps(testbed.File(t, "r.csv", readings), path, time.Hour, berlin)
		if err != nil {
			return
		}
		for i := range table.Len() {
			price := table.Prices[i]
			netKW := table.NetKW(i)[0]
			if math.IsNaN(price.Import + price.Export + netKW) {
				t.Fatalf("slot %d: got %g kW at %+v, want numbers", i, netKW, price)
			}
			if table.LoadKWh[i][0] < 0 {
				t.Fatalf("slot %d: got a load of %g kWh, want at least 0", i, table.LoadKWh[i][0])
			}
		}
	})
}
