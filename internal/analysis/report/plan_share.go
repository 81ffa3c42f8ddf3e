package report

import (
	"fmt"
	"strings"

	"essd/internal/analysis/planning"
	"essd/internal/format"
)

// Share sets out what each household pays, and the configuration that has its statements follow that.
func (p Plan) Share(s *planning.Sharing) Page {
	page := p.page("Shares of the cost")
	page.Sections = shareSections(s, "household")
	buysBattery := s.FixedCostShares != nil
	if !buysBattery {
		page.Verdict = "No battery pays for itself, so only the bills are shared. " + shareVerdict(s)
		page.Sections = append(page.Sections, p.days())
		return page
	}

	page.Verdict = fmt.Sprintf("Together they buy %s, for %s a year. ", sizeOf(s.Battery.Size), format.Number(s.Battery.CostPerYear, 0))
	page.Verdict += shareVerdict(s)
	if len(s.Overbilled) > 0 {
		page.Verdict += fmt.Sprintf(" Statements can only come near that: with no part of the fixed cost, the bills of %s are still higher.",
			someOf(s.Overbilled))
	}
	page.Verdict += p.unlikeTheLedger(s)
	page.Sections = append(page.Sections, section{
		Title:   fmt.Sprintf("To split the battery's cost by %s, configure", s.Method),
		Listing: p.settlementKeys(s) + fixedCostKeys(s),
	})
	page.Sections = append(page.Sections, p.days())
	return page
}

// Game sets out the shares of a game from the file with some name.
func Game(name string, s *planning.Sharing) Page {
	basis := fmt.Sprintf("A game of costs between %d players. Each amount is what a player pays.", len(s.Players))
	if s.Gains {
		basis = fmt.Sprintf("A game of gains between %d players. Each amount is what a player gets.", len(s.Players))
	}
	return Page{Title: "Shares in " + name, Basis: basis, Verdict: shareVerdict(s), Sections: shareSections(s, "player")}
}

// unlikeTheLedger is a sentence on why the site's bills will not be the plan's, or empty if they will.
func (p Plan) unlikeTheLedger(s *planning.Sharing) string {
	switch {
	case p.Planner.Site.Renting != nil:
		return " These shares are for `mode: credits`. While the battery is rented out, the operator bears its cost."
	case p.Planner.Site.Individual != nil:
		return " These shares are for one connection at the site's tariff. Under individual metering the bills will differ."
	case s.PerHome:
		return " These shares are for a meter and stored energy for each home. The ledger lets neighbours share, so its bills will differ."
	}
	return ""
}

// settlementKeys gives the rule and the battery's shares that the cost was split for. A site that has
// a configuration has those keys already, and gets a comment.
func (p Plan) settlementKeys(s *planning.Sharing) string {
	if !p.Unconfigured {
		return fmt.Sprintf("# For this site's shares and terms, with `settlement: %s`. Plan again if they change.\n", p.Planner.Site.Settlement)
	}
	var text strings.Builder
	fmt.Fprintf(&text, "sharing:\n  settlement: %s\n", p.Planner.Site.Settlement)
	if s.BatteryShares != nil {
		text.WriteString("households:\n")
		for _, id := range s.Players {
			fmt.Fprintf(&text, "  - {id: %q, share: %s}\n", id, format.Number(s.BatteryShares[id], 6))
		}
	}
	return text.String()
}

func fixedCostKeys(s *planning.Sharing) string {
	var text strings.Builder
	fmt.Fprintf(&text, "billing:\n  fixed_cost_per_year: %s\n  fixed_cost_shares:\n", format.Number(s.Battery.CostPerYear, 2))
	for _, id := range s.Players {
		fmt.Fprintf(&text, "    %q: %s\n", id, format.Number(s.FixedCostShares[id], 6))
	}
	return text.String()
}

func shareVerdict(s *planning.Sharing) string {
	switch {
	case s.LargestExcess == nil:
		return "There is nobody to share with."
	case s.WouldLeave:
		return fmt.Sprintf("Under %s, the group of %s would gain %s by leaving.", s.Method, someOf(s.Group), format.Number(*s.LargestExcess, 2))
	case s.AllSearched || s.Method == planning.Owen:
		return fmt.Sprintf("Under %s, no group would gain by leaving.", s.Method)
	}
	return fmt.Sprintf("Under %s, none of the groups that were tried would gain by leaving.", s.Method)
}

// maxBarGroups is how many players a bar chart has room for.
const maxBarGroups = 60

// shareSections takes the word for a player, which heads the first column.
func shareSections(s *planning.Sharing, playerWord string) []section {
	return []section{
		{Title: "Shares", Tables: []format.Table{amountsTable(s, playerWord)}, Charts: []chart{gainsChart(s)}},
		{Title: "Who would rather leave", Tables: []format.Table{objections(s)}},
	}
}

// amountsTable has a row for each player and a column for each method.
func amountsTable(s *planning.Sharing, playerWord string) format.Table {
	t := format.Table{Header: []string{playerWord, "alone"}}
	var allAlone float64
	for i, id := range s.Players {
		t.Rows = append(t.Rows, []string{id, format.Number(s.Alone[i], 2)})
		allAlone += s.Alone[i]
	}
	totals := []string{"all", format.Number(allAlone, 2)}
	for _, a := range s.Methods {
		t.Header = append(t.Header, string(a.Method))
		totals = append(totals, format.Number(s.Total, 2))
		for i, amount := range a.Amounts {
			cell := format.Number(amount, 2)
			if a.StandardErrors != nil {
				cell += " ± " + format.Number(a.StandardErrors[i], 2)
				t.Note = "Shapley's value is sampled, and has its standard error beside it."
			}
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	t.Rows = append(t.Rows, totals)
	return t
}

func gainsChart(s *planning.Sharing) chart {
	const caption = "By how much each is better off than alone"
	var methods []series
	for _, a := range s.Methods {
		betterOff := make([]float64, len(a.Amounts))
		for i, amount := range a.Amounts {
			betterOff[i] = s.Alone[i] - amount
			if s.Gains {
				betterOff[i] = -betterOff[i]
			}
		}
		methods = append(methods, series{string(a.Method), betterOff})
	}
	if len(s.Players) > maxBarGroups {
		return lineChart(caption, s.Players, methods...)
	}
	return barChart(caption, s.Players, methods...)
}

func objections(s *planning.Sharing) format.Table {
	t := tableOf(s.Methods,
		textColumn("method", func(a planning.Allocation) string { return string(a.Method) }),
		textColumn("largest excess", func(a planning.Allocation) string { return numberOrUnknown(a.LargestExcess, 2) }),
		textColumn("would leave", func(a planning.Allocation) string { return yesOrNo(a.WouldLeave) }),
		textColumn("group", func(a planning.Allocation) string { return someOf(a.Group) }),
	)
	t.Note = "A group's excess is what it would gain by leaving."
	if !s.AllSearched {
		t.Note += " Among so many, only each household alone, and all but each, were tried."
	}
	if s.Generated > 0 && s.Battery != nil {
		t.Note += fmt.Sprintf(" The nucleolus took %s as constraints, and costed %d.", format.Count(s.Generated, "coalition"), s.Costed)
	}
	return t
}
