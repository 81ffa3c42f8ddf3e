package report

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"essd/internal/analysis/backtest"
	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning"
	"essd/internal/format"
	"essd/internal/sim/testbed"
	"essd/internal/site"
)

// hostile is a name that would be markup in a browser, and would clear a terminal.
const hostile = "\"><b>\x1b[2J"

func htmlOf(t *testing.T, page Page) string {
	t.Helper()
	var html strings.Builder
	testbed.Must(t, page.WriteHTML(&html))
	return html.String()
}

func textOf(t *testing.T, page Page) string {
	t.Helper()
	var text strings.Builder
	testbed.Must(t, page.WriteText(&text))
	return text.String()
}

func samplePage() Page {
	table := format.Table{Header: []string{"home", "kWh"}, Rows: [][]string{{"a", "1.5"}}, Note: "Table note."}
	return Page{
		Title:   "Title",
		Basis:   "Basis.",
		Verdict: "Verdict.",
		Notes:   []string{"Note."},
		Sections: []section{
			{Title: "Short", Tables: []format.Table{table}, Listing: "key: value\n"},
			{Title: "Long", Charts: []chart{lineChart("Caption", []string{"x"}, series{"y", []float64{1}})}, htmlOnly: true},
		},
	}
}

func TestATerminalGetsTheShortSectionsAndTheVerdictLast(t *testing.T) {
	const want = "Basis.\n\nNote.\n\nShort\n\n  home  kWh\n     a  1.5\n\nTable note.\n\nkey: value\n\nVerdict.\n"
	expect.Equal(t, "text", textOf(t, samplePage()), want)
}

func TestTheHTMLPageHasEverythingAndNeedsNoOtherFile(t *testing.T) {
	html := htmlOf(t, samplePage())
	expect.Contains(t, "page", html,
		"<title>Title – essd</title>",
		`<p class="verdict">Verdict.</p>`,
		">Basis.<", ">Note.<", ">Table note.<", ">key: value\n</pre>",
		`<th scope="col">kWh</th>`,
		`<tr><th scope="row">a</th><td>1.5</td></tr>`,
		"<h2>Long</h2>", `aria-label="Caption, from 1.00 to 1.00"`, "<svg")
	expect.Lacks(t, "page", html, "<script", "src=", "href=", "url(")
}

func TestAParagraphIsWrappedAtTheTextWidth(t *testing.T) {
	half := strings.Repeat("x", textWidth/2)
	expect.Equal(t, "words that just fit", wrap(half+" "+half[1:]), half+" "+half[1:])
	expect.Equal(t, "words that do not", wrap(half+" "+half), half+"\n"+half)
}

// backtestPage has a run of one slot, with some accounts.
func backtestPage(id string, r *backtest.Result) Page {
	cfg := &site.Config{SiteID: id, Currency: id, Zone: time.UTC, Slot: time.Hour}
	r.Trace = []backtest.Step{{}}
	c := backtest.Only(r)
	c.Cooperation = &backtest.Cooperation{Cooperative: r, EachForItself: r}
	return Backtest(cfg, c)
}

func planFor(id string, households ...string) Plan {
	return Plan{Unconfigured: true, Planner: &planning.Planner{
		Site: &site.Config{SiteID: id, Currency: id, Zone: time.UTC},
		Year: &planning.Year{Households: households, Step: time.Hour, Days: []planning.Day{{PerYear: 365}}},
	}}
}

// sharingOf has two players, of which the first would leave.
func sharingOf(first string) *planning.Sharing {
	a := planning.Allocation{
		Method:          planning.Shapley,
		Amounts:         []float64{3, 4},
		LargestExcess:   new(1.0),
		Group:           []string{first},
		WouldLeave:      true,
		FixedCostShares: map[string]float64{first: 1},
		Overbilled:      []string{first},
	}
	return &planning.Sharing{
		Allocation:    a,
		Methods:       []planning.Allocation{a},
		Players:       []string{first, "b"},
		Alone:         []float64{2, 6},
		Total:         7,
		Battery:       &planning.Purchase{},
		BatteryShares: map[string]float64{first: 1},
		AllSearched:   true,
	}
}

// layoutsOf has each household send 1 kWh to the first.
func layoutsOf(households ...string) *planning.Layouts {
	l := &planning.Layouts{Households: households, Sweep: []planning.AtFee{{}}}
	for range households {
		sent := make([]float64, len(households))
		sent[0] = 1
		l.Distributed.TransfersKWh = append(l.Distributed.TransfersKWh, sent)
	}
	return l
}

func TestUsersTextStaysTextOnEveryPage(t *testing.T) {
	plan := planFor(hostile, hostile, "b")
	offer := &planning.Offer{Tenants: []planning.Tenant{{Household: hostile}}}
	renting := &planning.Renting{
		MostProfitable: offer,
		BreakEven:      offer,
		Markets:        []planning.Market{{Rent: 0.1}},
		Demands:        []planning.HouseholdDemand{{Household: hostile, Days: [][]planning.Threshold{{}}}},
	}
	for name, page := range map[string]Page{
		"backtest": backtestPage(hostile, &backtest.Result{Accounts: twoHomes(hostile)}),
		"size":     plan.Size(&planning.Sizing{}),
		"share":    plan.Share(sharingOf(hostile)),
		"game":     Game(hostile, sharingOf(hostile)),
		"layout":   plan.Layout(layoutsOf(hostile, "b")),
		"rent":     plan.Rent(renting, planning.Costs{}),
	} {
		html := htmlOf(t, page)
		expect.Contains(t, name+" as HTML", html, "&lt;b&gt;")
		expect.Lacks(t, name+" as HTML", html, "<b>")
		text := textOf(t, page)
		expect.Contains(t, name+" as text", text, `<b>\x1b[2J`)
		expect.Lacks(t, name+" as text", text, "\x1b")
	}
}

func TestSharesHaveAColumnForEachMethodAndNameWhoWouldLeave(t *testing.T) {
	s := sharingOf("a")
	expect.Equal(t, "amounts", amountsTable(s, "player"), format.Table{
		Header: []string{"player", "alone", "shapley"},
		Rows:   [][]string{{"a", "2.00", "3.00"}, {"b", "6.00", "4.00"}, {"all", "8.00", "7.00"}},
	})
	expect.Equal(t, "objections", objections(s).Rows, [][]string{{"shapley", "1.00", "yes", "a"}})
	expect.Equal(t, "verdict", shareVerdict(s), "Under shapley, the group of a would gain 1.00 by leaving.")

	s.Methods[0].StandardErrors = []float64{0.5, 0.25}
	expect.Equal(t, "a sampled amount", amountsTable(s, "player").Rows[1][2], "4.00 ± 0.25")
}

func TestAVerdictClaimsNoMoreThanWasSearched(t *testing.T) {
	s := sharingOf("a")
	s.WouldLeave = false
	expect.Contains(t, "all searched", shareVerdict(s), "no group would gain")
	s.AllSearched = false
	expect.Contains(t, "some searched", shareVerdict(s), "none of the groups that were tried")
	s.Method = planning.Owen
	expect.Contains(t, "Owen's allocation", shareVerdict(s), "no group would gain")
}

func TestABatteryThatLosesInTheBacktestIsSaidNotToPay(t *testing.T) {
	s := &planning.Sizing{Best: planning.Purchase{Gain: 40}, Backtest: &planning.Purchase{Gain: -15}}
	expect.Contains(t, "losing", sizeVerdict(s), "saves 40 a year as planned, and loses 15 in the backtest", "does not pay")
	s.Backtest.Gain = 15
	expect.Lacks(t, "saving", sizeVerdict(s), "does not pay")
}

func TestTooManyHouseholdsForAMatrixGetTheirSums(t *testing.T) {
	var households []string
	for h := range maxMatrixHouseholds + 1 {
		households = append(households, fmt.Sprint("h", h))
	}
	few := plannedTransfers(layoutsOf(households[:2]...))
	expect.Equal(t, "matrix", few.Tables[0].Rows, [][]string{{"h0", "1", "0"}, {"h1", "1", "0"}})
	expect.Equal(t, "the matrix is left out of a terminal", few.htmlOnly, false)
	many := plannedTransfers(layoutsOf(households...))
	expect.Equal(t, "sent and received", many.Tables[0].Rows[:2], [][]string{{"h0", "1", "31"}, {"h1", "1", "0"}})
	expect.Equal(t, "the sums are left out of a terminal", many.htmlOnly, true)
	expect.Equal(t, "a long list of names", someOf(households), "h0, h1, h2, h3, h4 and 26 more")
}

func TestALongTraceIsThinnedAndKeepsItsLastStep(t *testing.T) {
	trace := make([]backtest.Step, 10*maxPoints+3)
	trace[len(trace)-1].SavingToDate = 7
	steps := thinned(trace)
	expect.Equal(t, "points", len(steps), maxPoints+1)
	expect.Equal(t, "last saving", steps[len(steps)-1].SavingToDate, 7)
}
