package importer

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestHeadingsAndLabelsGiveDirectionAndUnit(t *testing.T) {
	const want = "12:00 0.5/0.25, 12:15 0.25/1.5"
	for name, text := range map[string]string{
		"joined words":       on20May("readAt,gridImportWh,gridExportWh", "12:00,500,250", "12:15,250,1500"),
		"joined power":       on20May("EndOfSlot,loadKw,PVPowerW", "12:15,2,1000", "12:30,1,6000"),
		"joined kilo":        on20May("time,ImportkW,ExportKiloWattHours", "12:00,2,0.25", "12:15,1,1.5"),
		"phases in brackets": on20May("time,Import Wh (A),Import Wh (B),Export Wh (A),Export Wh (B),Import (A)", "12:00,400,100,250,0,3", "12:15,50,200,500,1000,2"),
		"the customer's eye": on20May("time,Delivered to utility kWh,Received from utility kWh", "12:00,0.25,0.5", "12:15,1.5,0.25"),
		"either direction":   on20May("Zeit,Lieferung kWh,Rücklieferung kWh", "12:00,0.5,0.25", "12:15,0.25,1.5"),
		"as the export":      on20May("Zeit,Bezug kWh,Lieferung kWh", "12:00,0.5,0.25", "12:15,0.25,1.5"),
		"short labels":       on20May("time,kind,kWh", "12:00,CONS,0.5", "12:00,PROD,0.25", "12:15,CONS,0.25", "12:15,PROD,1.5"),
		"a block each":       on20May("time,Import kWh", "12:00,0.5", "time,Export kWh", "12:00,0.25", "time,Import kWh", "12:15,0.25", "time,Export kWh", "12:15,1.5"),
		"in and out":         on20May("time,Grid kWh,way", "12:00,0.5,in", "12:00,0.25,out", "12:15,0.25,in", "12:15,1.5,out"),
		"legs of the mains":  on20May("time,Home mains A kWh,Home mains B kWh,Export kWh", "12:00,0.25,0.25,0.25", "12:15,0,0.25,1.5"),
		"Hungarian":          on20May("Dátum,Vételezés kWh,Betáplálás kWh", "12:00,0.5,0.25", "12:15,0.25,1.5"),
		"gas among the rows": on20May("time,kind,usage,export", "12:00,Mains,0.5,0.25", "12:00,Gas,3,0", "12:15,Mains,0.25,1.5"),
		"a supplier of gas":  on20May("time,supplier,usage,export", "12:00,Hill Gas,0.5,0.25", "12:15,Hill Gas,0.25,1.5"),
	} {
		t.Run(name, func(t *testing.T) {
			testbed.WantEqual(t, "rows", inVienna(t, Readings, Options{}, text).brief(t), want)
		})
	}
}

func TestWhatIsNoElectricityIsRefused(t *testing.T) {
	for _, text := range []string{
		on20May("time,usage,kind", "12:00,1,Gas", "13:00,2,Gas"),
		on20May("time,usage,unit", "12:00,1,m³", "13:00,2,m³"),
		on20May("time,value,unit", "12:00,1,kvarh", "13:00,2,kvarh"),
		on20May("Measured in,Therms", "time,usage", "12:00,1", "13:00,2"),
	} {
		wantAll(t, fmt.Sprint(inVienna(t, Readings, Options{}, text).err), "found no column of energy", "--column")
	}
}

func TestAGasMeterFarDownIsNoHousehold(t *testing.T) {
	text := "time,EAN,usage,kind\n" + strings.Repeat(on20May("12:00,71,1,Electricity", "13:00,71,2,Electricity"), headRows) + on20May("12:00,72,5,Gas", "13:00,72,4,Gas")
	got := inVienna(t, Readings, Options{}, text).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 71/1/0, 13:00 71/2/0")
}

func TestACommunitysShareIsNoExport(t *testing.T) {
	text := on20May("Zeit,Verbrauch kWh,Anteil kWh", "12:00,2,1", "12:15,1,0.5")
	got := inVienna(t, Readings, Options{}, text).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 2/0, 12:15 1/0")
}

func TestPricesAreToldApartByTheNameOfTheirPlace(t *testing.T) {
	text := on20May("time,Name,$/MWh", "12:00,Hill,20", "12:00,Dale,30", "13:00,Hill,40", "13:00,Dale,50")
	for want, o := range map[string]Options{"12:00 0.02/, 13:00 0.04/": {}, "12:00 0.03/, 13:00 0.05/": {Columns: map[string]Role{"Dale": RoleImport}}} {
		if got := inVienna(t, Prices, o, text).brief(t); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFilesOfDifferentTimesJoinWhateverTheyCallTheirColumns(t *testing.T) {
	files := []string{
		testbed.File(t, "old.csv", on20May("time,Consumption kWh,Generation kWh", "12:00,2,1", "13:00,1,2")),
		testbed.File(t, "new.csv", on20May("time,Import kWh,Export kWh", "14:00,3,4", "15:00,2,3")),
		testbed.File(t, "bare.csv", on20May("time,kWh", "16:00,5", "17:00,4")),
	}
	got := convert(t, Readings, Options{Zone: time.UTC, Households: []string{"a"}}, files...).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 2/1, 13:00 1/2, 14:00 3/4, 15:00 2/3, 16:00 5/, 17:00 4/")
}

func TestNegativeValuesCountOnce(t *testing.T) {
	for text, want := range map[string]string{
		on20May("time,Net consumption kWh,PV kWh", "12:00,2,0", "13:00,-1,3"): "12:00 2/0, 13:00 0/1",
		on20May("time,Import kWh,PV kWh", "12:00,2,0", "13:00,-1,3"):          "12:00 2/0, 13:00 0/1",
		on20May("time,Import kWh", "12:00,2", "13:00,-9999", "14:00,1"):       "12:00 2/0, 13:00 /0, 14:00 1/0",
		on20May("time,Net W", "12:00,2000", "13:00,-999"):                     "12:00 2/0, 13:00 0/0.999",
	} {
		if got := inVienna(t, Readings, Options{}, text).brief(t); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestTheHoursNumberIsNoPrice(t *testing.T) {
	text := on20May("start,hour,unit,figure", "12:00,13,$/MWh,20", "13:00,14,$/MWh,40")
	got := inVienna(t, Prices, Options{}, text).brief(t)
	testbed.WantEqual(t, "rows", got, "12:00 0.02/, 13:00 0.04/")
}

func TestElectricityMayBePowerOrEnergy(t *testing.T) {
	text := on20May("time,kind,value", "12:00,Electricity,2", "12:15,Electricity,1")
	wantAll(t, fmt.Sprint(inVienna(t, Readings, Options{}, text).err), "pass --unit")
}
