package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/goccy/go-yaml"

	"essd/internal/analysis/expect"
	"essd/internal/analysis/planning"
	"essd/internal/sim/testbed"
)

// evenings writes some days on which three households use 1, 2 and 3 kWh in the one dear hour, and nothing else.
// It gives the flags that read them, with no configuration.
func evenings(t *testing.T, days int, exportPrice float64) []string {
	t.Helper()
	readings, prices := []byte("time,household,load_kwh\n"), []byte("time,import_price,export_price\n")
	for hour := range 24 * days {
		at, dear := time.Date(2025, 4, 7, hour, 0, 0, 0, time.UTC).Format(time.RFC3339), 0.0
		if hour%24 == 19 {
			dear = 1
		}
		for h, id := range []string{"007", "b: c", "=<c>"} {
			readings = fmt.Appendf(readings, "%s,%s,%g\n", at, id, dear*float64(h+1))
		}
		prices = fmt.Appendf(prices, "%s,%g,%g\n", at, 0.1+0.9*dear, exportPrice*dear)
	}
	return []string{"--readings", testbed.File(t, "r.csv", string(readings)), "--prices", testbed.File(t, "p.csv", string(prices)), "--typical-days", "1"}
}

func plan(words string, flags ...string) []string {
	return slices.Concat([]string{"plan"}, strings.Fields(words), flags)
}

func TestTheBestSizeIsCheckedByABacktest(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	got := decoded[struct {
		planning.Sizing
		assumed
	}](t, plan("size --cost-per-kwh 200 --cost-per-kw 100 --years 10 --interest 0", evenings(t, 10, 0)...)...)
	kWh, saving := 6/0.95/0.9, 365*(6-0.6/0.95/0.95)
	expect.Near(t, "kWh", got.Best.KWh, kWh, 1e-6)
	expect.Near(t, "saving", got.Best.Saving, saving, 1e-4)
	expect.Near(t, "cost per year", got.Best.CostPerYear, 20*kWh+60, 1e-4)
	expect.Equal(t, "recorded days", got.Assumptions.RecordedDays, 10)
	expect.Equal(t, "backtested size", got.Backtest.Size, got.Best.Size)
	expect.AtMost(t, "backtested saving", got.Backtest.Saving, saving)
	// The policy has the first day to learn from.
	expect.AtLeast(t, "backtested saving", got.Backtest.Saving, 0.7*saving)
}

func TestEveryPlanIsPrintedAndReportedWithNamesAsText(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	flags, path := evenings(t, 1, 0), filepath.Join(t.TempDir(), "report.html")
	for command, wants := range map[string][]string{
		"size":                        {"400 a kWh and 150 a kW", "backtest", "7.0 kWh and 6.0 kW", "seasons", "Go by the backtest", "less because it has to forecast"},
		"size --cost-per-kwh 1e5":     {"No battery pays"},
		"share":                       {"nucleolus", "shapley", "proportional", "owen", "fixed_cost_shares", "=<c>"},
		"share --per-home":            {"no group would gain"},
		"share --cost-per-kwh 1e5":    {"only the bills are shared"},
		"layout --capacity-kwh 4":     {"4.0 kWh and 2.0 kW", "each for itself", "=<c>"},
		"rent --retail-per-kwh 1000":  {"1000 a kWh and 300 a kW", "break-even", "=<c>"},
		"rent --cost-per-kwh 1000000": {"No rent covers"},
	} {
		stdout, _ := essd(t, 0, plan(command+" --report "+path, flags...)...)
		written, err := os.ReadFile(path)
		testbed.Must(t, err)
		page, text := string(written), strings.Join(strings.Fields(stdout), " ")
		for _, want := range wants {
			expect.Contains(t, command+": text", text, want)
			expect.Contains(t, command+": page", page, strings.NewReplacer("<", "&lt;", ">", "&gt;").Replace(want))
		}
		expect.Contains(t, command+": page", page, "<svg")
		expect.Lacks(t, command+": page", page, "<c>", "src=", "href=", "NaN")
	}
}

func TestTheSharesArePrintedAsYAMLToPaste(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	stdout, _ := essd(t, 0, plan("share --method owen --cost-per-kwh 0 --cost-per-kw 100 --years 10 --interest 0", evenings(t, 1, 0)...)...)
	snippet := regexp.MustCompile(`sharing:\n(.+\n)+`).FindString(stdout)
	var got struct {
		Sharing    struct{ Settlement string }
		Households []struct {
			ID    string
			Share float64
		}
		Billing struct {
			PerYear float64            `yaml:"fixed_cost_per_year"`
			Shares  map[string]float64 `yaml:"fixed_cost_shares"`
		}
	}
	testbed.Must(t, yaml.Unmarshal([]byte(snippet), &got))
	if got.Sharing.Settlement != "at-use" {
		t.Errorf("it chooses the settlement %q, want at-use", got.Sharing.Settlement)
	}
	shares := map[string]float64{}
	for _, h := range got.Households {
		shares[h.ID] = h.Share
	}
	for h, id := range []string{"007", "b: c", "=<c>"} {
		if want := float64(h+1) / 6; math.Abs(shares[id]-want) > 1e-6 {
			t.Errorf("%q has a share of %g of the battery, want %g", id, shares[id], want)
		}
		expect.Near(t, id+": share of the fixed cost", got.Billing.Shares[id], float64(h+1)/6, 0.005)
	}
	expect.Equal(t, "fixed cost per year", got.Billing.PerYear, 60)
}

func TestALayoutTakesItsBatteryAndFeeFromTheConfiguration(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	got := decoded[planning.Layouts](t, plan("layout", recordedDay(t, individual)...)...)
	expect.Equal(t, "battery", got.Battery, planning.Size{KWh: 10, KW: 5})
	expect.Equal(t, "fee fraction", got.Distributed.FeeFraction, 0.5)
	expect.Above(t, "fees", got.Distributed.Fees, 0)
	expect.AtMost(t, "central cost", got.Central.Cost, got.Distributed.Cost)
	expect.Below(t, "distributed cost", got.Distributed.Cost, got.EachForItself.Cost)
}

const gloves = `{"kind": "value", "players": 3, "values": {"1": 0, "2": 0, "3": 0, "1,2": 6, "1,3": 6, "2,3": 0, "1,2,3": 6}}`

func sameAllocation(t *testing.T, game, method string, want []float64) {
	t.Helper()
	got := decoded[struct{ Allocation []float64 }](t, "plan", "share", "--game", testbed.File(t, "game.json", game), "--method", method).Allocation
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*max(1, math.Abs(y)) }) {
		t.Errorf("%s gives %v by %s, want %v", game, got, method, want)
	}
}

func TestAGameFromAFileIsShared(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	sameAllocation(t, gloves, "nucleolus", []float64{6, 0, 0})
	sameAllocation(t, gloves, "shapley", []float64{4, 1, 1})
	stdout, _ := essd(t, 0, plan("share --method shapley --game", testbed.File(t, "game.json", gloves))...)
	if !strings.Contains(stdout, "the group of 1, 2 would gain 1.00 by leaving") {
		t.Error(stdout)
	}
}

func TestThePublishedGamesGiveTheirNucleoli(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	text, err := os.ReadFile(testbed.Reference(t, "data/games.json"))
	testbed.Must(t, err)
	var games struct{ Games []json.RawMessage }
	var solutions struct {
		Games []struct{ Nucleolus []float64 }
	}
	testbed.Must(t, errors.Join(json.Unmarshal(text, &games), json.Unmarshal(text, &solutions)))
	for i, game := range games.Games {
		sameAllocation(t, string(game), "nucleolus", solutions.Games[i].Nucleolus)
	}
}

func TestAPlanThatCannotBeMadeSaysWhy(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	flags, game := evenings(t, 1, 0), testbed.File(t, "game.json", gloves)
	for _, c := range []struct {
		code int
		args []string
		says string
	}{
		{2, plan("size"), "--readings"},
		{2, plan("size", flags[:2]...), "--prices"},
		{2, plan("size --step 45m", flags...), "whole slots of 30m0s"},
		{2, plan("size --step 0", flags...), "--step"},
		{2, append(plan("size", flags...), "--typical-days", "-1"), "--typical-days"},
		{2, plan("size --interest 5", flags...), "a number from 0 to 1"},
		{2, plan("size --max-kwh NaN", flags...), "--max-kwh"},
		{2, plan("rent --years 0", flags...), "from 1 to 100"},
		{2, plan("layout", flags...), "--capacity-kwh"},
		{2, plan("share --method fair", flags...), "choose one of nucleolus, owen"},
		{2, plan("share --samples 1", flags...), "--samples"},
		{2, plan("share --game "+game, flags...), "--game does not go with --readings"},
		{2, plan("share --method owen --game", game), "needs a community's readings"},
		{1, plan("share --game", testbed.File(t, "g.json", strings.Replace(gloves, `"2,3": 0,`, "", 1))), `g.json: the coalition "2,3" has no value`},
		{1, plan("size", evenings(t, 1, 1)...), "earns more by trading with the grid than it costs"},
		{1, append(plan("size --config", testbed.File(t, "s.yaml", "grid: {max_import_kw: 0.1}")), flags...), "within grid.max_import_kw of 0.1"},
	} {
		if _, stderr := essd(t, c.code, c.args...); !strings.Contains(stderr, c.says) {
			t.Errorf("essd %v says %s, want %q", c.args, stderr, c.says)
		}
	}
	t.Setenv("PATH", t.TempDir())
	if _, stderr := essd(t, 1, plan("size", flags...)...); !strings.Contains(stderr, "apt install coinor-cbc") {
		t.Errorf("without CBC it says %s", stderr)
	}
}

func TestAnInterruptedPlanLeavesNoSolverAndNoFile(t *testing.T) {
	testbed.NeedsProgram(t, "sleep")
	flags, programs, scratch := evenings(t, 1, 0), t.TempDir(), t.TempDir()
	pidFile := filepath.Join(programs, "pid")
	testbed.Must(t, os.WriteFile(filepath.Join(programs, "cbc"), []byte("#!/bin/sh\necho $$ >"+pidFile+"\nexec sleep 600\n"), 0o700))
	t.Setenv("PATH", programs+":"+os.Getenv("PATH"))
	t.Setenv("TMPDIR", scratch)
	ctx, interrupt := context.WithCancel(t.Context())
	var stdout, stderr bytes.Buffer
	code, pid := make(chan int, 1), 0
	go func() { code <- execute(ctx, plan("size", flags...), &stdout, &stderr) }()
	testbed.Eventually(t, "the solver runs", func() bool {
		text, _ := os.ReadFile(pidFile)
		pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return pid > 0
	})
	interrupt()
	expect.Equal(t, "exit code", <-code, exitFailure)
	expect.Equal(t, "stdout", stdout.String(), "")
	expect.Contains(t, "stderr", stderr.String(), "interrupted")
	left, err := os.ReadDir(scratch)
	testbed.Must(t, err)
	expect.Equal(t, "files left", len(left), 0)
	expect.Error(t, "a signal to the solver", syscall.Kill(pid, 0), syscall.ESRCH)
}

func TestAJobOfUnknownLengthLogsItsCount(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		p := startProgress(&log, "programmes solved", unknownTotal)
		p.advanceBy(7)
		time.Sleep(logLineInterval + time.Second)
		p.stopShowing()
		expect.Equal(t, "log", log.String(), "programmes solved: 7\n")
	})
}

func TestASitesLedgerGivesThePlanThatItsReadingsDo(t *testing.T) {
	testbed.NeedsProgram(t, "cbc")
	flags, state := recordedDay(t, ""), t.TempDir()
	site := testbed.File(t, "site.yaml", "site: {slot: 30m}\nhouseholds: [{id: a}, {id: b}, {id: '=<c>'}]\nstate_dir: "+state)
	if _, stderr := essd(t, 1, plan("size --config", site)...); !strings.Contains(stderr, "ledger.db: no such file") {
		t.Errorf("with no ledger it says %s", stderr)
	}
	essd(t, 0, append([]string{"demo", "--day-length", "0", "--state-dir", state}, flags...)...)
	want := decoded[planning.Sharing](t, plan("share --method owen", append(flags[2:], "--config", site)...)...)
	for _, prices := range [][]string{nil, flags[4:]} {
		got := decoded[planning.Sharing](t, plan("share --method owen --config "+site, prices...)...)
		what := fmt.Sprint("from the ledger, with the prices ", prices)
		expect.Equal(t, what+": players", got.Players, want.Players)
		expect.AllNear(t, what+": costs alone", got.Alone, want.Alone, 0.5)
	}
}
