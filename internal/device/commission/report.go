package commission

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"essd/internal/format"
)

// Verdict is how a check came out.
type Verdict string

// The verdicts. What is unproven needs a person's look, and does not fail the test.
const (
	Passed   Verdict = "passed"
	Unproven Verdict = "unproven"
	Failed   Verdict = "FAILED"
)

// Check is one thing that was tested.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	Finding string  `json:"finding"`
}

// Report is the outcome of a test.
type Report struct {
	BatteryID  string    `json:"battery"`
	Driver     string    `json:"driver"`
	URL        string    `json:"url"`
	Unit       uint8     `json:"unit"`
	TestPowerW float64   `json:"test_power_w"`
	Started    time.Time `json:"started"`
	Ended      time.Time `json:"ended"`
	// ResponseS is the longest that the device took to reach a command, or nil if it did not.
	ResponseS *float64 `json:"response_s"`
	Checks    []Check  `json:"checks"`
	// Losses is nil if the test ended before it came to them.
	Losses *Losses `json:"losses"`
}

// Passed says whether no check failed.
func (r Report) Passed() bool {
	return !slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Verdict == Failed })
}

// WriteText writes the report for people, with the version of essd that made it. It fails only if w does.
func (r Report) WriteText(w io.Writer, version string) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Commissioning of battery %s, by essd %s\n", r.BatteryID, version)
	fmt.Fprintf(&text, "Driver %s at %s, unit %d. Tested at %.0f W, from %s for %s.\n\n",
		r.Driver, format.Plain(r.URL), r.Unit, r.TestPowerW, r.Started.Format(time.RFC3339), r.Ended.Sub(r.Started).Round(time.Second))
	for _, c := range r.Checks {
		fmt.Fprintf(&text, "%-8s  %-13s  %s\n", c.Verdict, c.Name, format.Plain(c.Finding))
	}
	if r.Losses != nil {
		r.Losses.writeText(&text)
	}
	switch {
	case !r.Passed():
		text.WriteString("\nFailed. Do not leave this battery to essd yet.\n")
	case slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Verdict == Unproven }):
		text.WriteString("\nPassed. Look into what is unproven before you leave the site.\n")
	default:
		text.WriteString("\nPassed.\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}
