package main

import (
	"fmt"
	"testing"

	"essd/internal/sim/testbed"
)

// operatorReports has, in each format, the first hour of 31 March: 0.4 kWh taken at the metering
// point P1, of which a quarter is estimated, and 0.2 kWh fed in at P2.
func operatorReports() map[string]string {
	eda := "MeteringpointID;P1;MM;P2;MM\nMetercode;Gesamtverbrauch [KWH];;Gesamte gemeinschaftliche Erzeugung [KWH];\n"
	for quarter, flag := range []string{"L1", "L2", "L1", "L1"} {
		eda += fmt.Sprintf("31.03.2025 00:%02d;0,1;%s;0,05;L1\n", 15*quarter, flag)
	}

	block := func(direction, point, volume, lastCondition string) string {
		text := fmt.Sprintf(`<MeteringData><Interval><StartDateTime>2025-03-30T22:00:00Z</StartDateTime><EndDateTime>2025-03-30T23:00:00Z</EndDateTime></Interval>
<Resolution><Resolution>15</Resolution><Unit>MIN</Unit></Resolution><Product><MeasureUnit>KWH</MeasureUnit></Product>
<%[1]sMeteringPoint><VSENationalID>%s</VSENationalID></%[1]sMeteringPoint>`, direction, point)
		for i, condition := range []string{"", "", "", lastCondition} {
			text += fmt.Sprintf("<Observation><Position><Sequence>%d</Sequence></Position><Volume>%s</Volume><Condition>%s</Condition></Observation>",
				i+1, volume, condition)
		}
		return text + "</MeteringData>"
	}
	sdat := "<ValidatedMeteredData_14>" + block("Consumption", "P1", "0.1", "56") + block("Production", "P2", "0.05", "") + "</ValidatedMeteredData_14>"

	const mscons = "UNH+1+MSCONS'DTM+163:202503302200?+00:303'DTM+672:15:806'" +
		"LOC+172+P1'LIN+1'PIA+5+1-1?:1.29.0'QTY+220:0.1'QTY+67:0.1'QTY+220:0.1'QTY+220:0.1'" +
		"LOC+172+P2'LIN+1'PIA+5+1-1?:2.29.0'QTY+220:0.05'QTY+220:0.05'QTY+220:0.05'QTY+220:0.05'UNT+18+1'"
	return map[string]string{"eda.csv": eda, "sdat.xml": sdat, "mscons.txt": mscons}
}

func TestAGridOperatorsReportIsBookedWithItsEstimates(t *testing.T) {
	t.Parallel()
	for name, text := range operatorReports() {
		site := meteredSite(t, "")
		_, notes := importInto(t, site, 0, testbed.File(t, name, text), "--meter", "P1=a", "--meter", "P2=a", "--yes")
		wantText(t, name, notes, "(1) are the grid operator's estimates")
		got := bookedIn(t, site)[march31].Residents["a"]
		testbed.WantEqual(t, "the import from "+name, got.ImportWh, 400)
		testbed.WantEqual(t, "the export from "+name, got.ExportWh, 200)
	}
}
