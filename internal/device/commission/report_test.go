package commission

import (
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestAReportPointsToWhatIsUnprovenOnlyIfSomethingIs(t *testing.T) {
	for verdict, want := range map[Verdict]bool{Passed: false, Unproven: true} {
		var text strings.Builder
		testbed.Must(t, Report{Checks: []Check{{Verdict: verdict}}}.WriteText(&text, "1"))
		testbed.WantEqual(t, "advice after a verdict of "+string(verdict), strings.Contains(text.String(), "Look into"), want)
	}
}
