package main

import (
	"encoding/csv"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"essd/internal/analysis/expect"
	"essd/internal/sim/testbed"
)

func TestATreasurersFourWeeks(t *testing.T) {
	t.Parallel()
	walk(t, ownStory(t))
}

func TestATreasurersYearOnRealHomes(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	walk(t, sydneyStory(t))
}

// walk bills a story twice, with mistakes that are put right and with none, and checks all that was printed.
func walk(t *testing.T, s story) {
	t.Helper()
	testbed.NeedsProgram(t, "pdftotext")
	var corrected, right books
	// This returns when both of its parallel parts have ended.
	bothRan := t.Run("billed", func(t *testing.T) {
		t.Run("with mistakes", func(t *testing.T) {
			t.Parallel()
			corrected = billWithMistakes(t, s).checkPapers()
		})
		t.Run("rightly", func(t *testing.T) {
			t.Parallel()
			right = billRightly(t, s).checkPapers()
		})
	})
	if !bothRan || corrected.printed == nil || right.printed == nil {
		return
	}
	testbed.WantEqual(t, "the accounts", fmt.Sprint(slices.Sorted(maps.Keys(corrected.printed))), "[flat1 flat2 flat2-new flat3 landlord]")
	for account, got := range corrected.printed {
		want := right.printed[account]
		t.Logf("%s pays %s after the corrections, and %s if billed rightly", account, got.total.FloatString(2), want.total.FloatString(2))
		expect.Near(t, account+"'s exact total", corrected.exact[account], right.exact[account], 0.005)
		rounding := 0.005 * float64(got.lines+want.lines)
		expect.Near(t, account+"'s total", asFloat(got.total), asFloat(want.total), rounding)
		expect.Near(t, account+"'s total after advances", asFloat(got.due), asFloat(want.due), rounding)
	}
}

func asFloat(r *big.Rat) float64 {
	f, _ := r.Float64()
	return f
}

// treasurer bills a building.
type treasurer struct {
	*building
	story  story
	folder string
	// supplierBill is what the energy at the grid connection has cost so far.
	supplierBill float64
}

func newTreasurer(t *testing.T, s story, k knowledge, faultyMeter bool) *treasurer {
	t.Helper()
	b := newBuilding(t, s.starts[0])
	tr := &treasurer{building: b, story: s, folder: t.TempDir()}
	tr.enter(k)
	b.start(s.connect(b, faultyMeter))

	suppliersMeter := b.plant.GridGauge()
	before := suppliersMeter.Read(b.now())
	b.eachHour = func(end time.Time) {
		shown := suppliersMeter.Read(end)
		if !end.After(s.starts[4]) {
			tr.supplierBill += s.energyCost(end.Add(-time.Hour), shown.ImportWh-before.ImportWh, shown.ExportWh-before.ExportWh)
		}
		before = shown
	}
	return tr
}

func (tr *treasurer) enter(k knowledge) {
	tr.Helper()
	tr.configure(tr.story.configuration(tr.building, k))
}

// issue runs `essd ledger invoice` on the day after some of the story's periods.
func (tr *treasurer) issue(periods int, args ...string) {
	tr.Helper()
	day := tr.story.dayOf(tr.story.starts[periods], 0)
	tr.ledger(append([]string{"invoice", "--date", day, "--output", tr.folder, "--yes"}, args...)...)
}

// billRightly knows everything from the start, has sound meters, and bills all four periods at once.
func billRightly(t *testing.T, s story) *treasurer {
	t.Helper()
	tr := newTreasurer(t, s, knowledge{rightAddress: true, priceRise: true, move: true}, false)
	tr.runThrough(s.starts[4])
	tr.issue(4, "--period", "all")
	return tr
}

// billWithMistakes bills each period as it closes, and learns late of an address, a price rise, a move and a faulty meter.
func billWithMistakes(t *testing.T, s story) *treasurer {
	t.Helper()
	tr := newTreasurer(t, s, knowledge{}, true)
	tr.runThrough(s.starts[1])
	tr.issue(1)
	tr.enter(knowledge{rightAddress: true})
	toFlat3 := s.dayOf(s.starts[1], 0)[:len("2025")] + "-0003"
	tr.issue(1, "--cancel", toFlat3, "--reason", "Wrong address")
	tr.issue(1, "--household", "flat3")

	tr.runThrough(s.starts[2])
	tr.issue(2)

	tr.runThrough(s.starts[2].AddDate(0, 0, 2))
	tr.enter(knowledge{rightAddress: true, priceRise: true, move: true})
	tr.ledger("rerate", "--from", s.dayOf(s.starts[1], 0), "--reason", "A price rise and a move were entered late", "--yes")
	official := testbed.File(t, "official.csv", s.officialReadings())
	tr.ledger("import", official, "--yes")
	tr.ledger("import", official, "--yes") // which must change nothing

	tr.runThrough(s.starts[3])
	tr.issue(3)
	tr.runThrough(s.starts[4])
	tr.issue(4)
	return tr
}

// checkPapers checks each document that was issued, and all of them together.
func (tr *treasurer) checkPapers() books {
	tr.Helper()
	papers := readPapers(tr.T, tr.folder, "flat2", "flat3")
	byAccount := map[string]figures{}
	all := noFigures()
	for _, p := range papers {
		f := p.recompute()
		all = all.plus(f)
		if earlier, found := byAccount[p.account]; found {
			f = f.plus(earlier)
		}
		byAccount[p.account] = f
	}
	tr.Logf("recomputed %d lines on %d documents, which come to %s", all.lines, len(papers), all.total.FloatString(2))

	const centAndWh = 0.015 // the last cent of the residue, and meters that count whole Wh
	expect.Near(tr, "all documents together", asFloat(all.total), tr.supplierBill+tr.story.fixedCharges(), centAndWh)
	for tenant, usedKWh := range tr.story.usedKWh() {
		expect.Near(tr, "the energy billed to "+tenant, asFloat(byAccount[tenant].boughtKWh), usedKWh, 1e-6)
	}
	wantGaplessNumbers(tr.T, papers)
	tr.verifyHashes(papers)
	return books{printed: byAccount, exact: tr.exactTotals()}
}

// books has each account's sums over all of its documents.
type books struct {
	printed map[string]figures
	// exact is from the bookkeeping, and is not rounded to cents.
	exact map[string]float64
}

// exactTotals adds up the column `exact` of the bookkeeping, by account.
func (tr *treasurer) exactTotals() map[string]float64 {
	tr.Helper()
	rows, err := csv.NewReader(strings.NewReader(tr.ledger("invoice", "--list", "--csv"))).ReadAll()
	testbed.Must(tr, err)
	account, exact := slices.Index(rows[0], "account"), slices.Index(rows[0], "exact")
	totals := map[string]float64{}
	for _, row := range rows[1:] {
		amount, err := strconv.ParseFloat(row[exact], 64)
		testbed.Must(tr, err)
		totals[row[account]] += amount
	}
	return totals
}

// wantGaplessNumbers wants each series, such as 2025- or 2025-S, to count from 1. The papers are in order.
func wantGaplessNumbers(t *testing.T, papers []paper) {
	t.Helper()
	counts := map[string]int{}
	for _, p := range papers {
		series := strings.TrimRight(p.number, "0123456789")
		counts[series]++
		testbed.WantEqual(t, "the next number", p.number, fmt.Sprintf("%s%04d", series, counts[series]))
	}
}

// verifyHashes has `essd ledger verify` check each different hash that is printed, and refuse one that is altered.
func (tr *treasurer) verifyHashes(papers []paper) {
	tr.Helper()
	hashes := map[string]bool{}
	for _, p := range papers {
		hashes[p.printedHash()] = true
	}
	for hash := range hashes {
		tr.ledger("verify", "--hash", hash)
	}
	groups := strings.Fields(papers[0].printedHash())
	slices.Reverse(groups)
	essd(tr.T, 1, "ledger", "verify", "--config", tr.config, "--hash", strings.Join(groups, " "))
}
