package metrics

import (
	"math"
	"os/exec"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestAnyTextStaysALabelsValue(t *testing.T) {
	e := exposition{}
	e.add(gauge, "essd_load", "Second.", math.Inf(1), map[string]string{"site": "s", "subject": "a\"} 1\n\\\xff"})
	e.add(counter, "essd_a_total", "First.", 1234567890, nil)
	e.add(gauge, "essd_load", "Second.", -0.5, map[string]string{"subject": "é", "site": "r"})
	testbed.WantEqual(t, "the text", e.String(), `# HELP essd_a_total First.
# TYPE essd_a_total counter
essd_a_total 1.23456789e+09
# HELP essd_load Second.
# TYPE essd_load gauge
essd_load{site="r",subject="é"} -0.5
essd_load{site="s",subject="a\"} 1\n\\�"} +Inf
`)

	testbed.NeedsProgram(t, "promtool")
	e.addProcess()
	check := exec.Command("promtool", "check", "metrics")
	check.Stdin = strings.NewReader(e.String())
	if out, err := check.CombinedOutput(); err != nil {
		t.Errorf("promtool gives %v: %s", err, out)
	}
}

func TestTheProcessHasTheUsualMetrics(t *testing.T) {
	e := exposition{}
	e.addProcess()
	for name := range strings.FieldsSeq(`cpu_seconds_total virtual_memory_bytes resident_memory_bytes start_time_seconds
		open_fds max_fds virtual_memory_max_bytes network_receive_bytes_total network_transmit_bytes_total`) {
		testbed.WantEqual(t, "it has "+name, e["essd_process_"+name] != nil, true)
	}
}
