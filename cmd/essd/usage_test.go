package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"essd/internal/sim/testbed"
)

func TestAWrongCallSaysWhatToWrite(t *testing.T) {
	for args, says := range map[string]string{
		"":                                     "`essd demo` is a good first one",
		"version":                              "did you mean `essd --version`?",
		"stauts":                               "did you mean `essd status`?",
		"statement --period last":              "did you mean `essd ledger statement`?",
		"ledger balance --config site.yaml":    "did you mean `essd ledger balances`?",
		"import meter.csv --timezone UTC":      "choose readings or prices",
		"help ledger burn":                     `unknown command "burn"`,
		"completion":                           "needs a command: bash",
		"check site.yaml":                      "did you mean --config site.yaml?",
		"check -c site.yaml":                   "unknown flag -c; did you mean --config?",
		"check -config site.yaml":              "unknown flag -config; did you mean --config?",
		"check --confg=site.yaml":              "unknown flag --confg; did you mean --config?",
		"check --config":                       "--config needs a value",
		"check --config=":                      "--config needs a file's name",
		"status":                               "pass --config FILE, since there is no ",
		"probe":                                "write `essd probe URL`",
		"override":                             "write `essd override hold|charge|",
		"override hold --reason storm warning": `unexpected argument "warning"`,
		"override hold --for 2d":               `--for "2d": write a time with its unit`,
		"override charge --power 2":            "did you mean --power-kw?",
		"override charge --power-kw 2,5":       "with a decimal point",
		"token new admin":                      "choose operator, monitor or household",
		"ledger restore one two":               `unexpected argument "two"`,
		"ledger gift --from a":                 "--to is missing: id of the household that receives",
		"simulate --fill_gaps":                 "did you mean --fill-gaps?",
		"plan size --readings r.csv":           "--readings needs --prices, or --config",
		"plan share --game g --years 3":        "--game does not go with --years",
		"hil":                                  "pass --config, --device or --replay",
		"probe tcp://127.0.0.1:1 --timeout 0s": "write a time from 1s to 60s",
		"hil --device sma --meter-lag -1s":     "must not be negative",
		"hil --device sma --common-kw NaN":     "write a number from",
		"demo --days 1.5":                      "write a whole number",
		"demo --day-length -1s":                "--day-length not negative",
		"demo --prices p.csv":                  "--prices needs --readings",
	} {
		stdout, stderr := essd(t, exitUsage, strings.Fields(args)...)
		testbed.WantEqual(t, "stdout of essd "+args, stdout, "")
		wantText(t, "essd "+args, stderr, says)
		if !strings.HasSuffix(stderr, " --help`.\n") {
			t.Errorf("essd %s says %s, want it to end with the help", args, stderr)
		}
	}
}

func TestEveryCommandHelpsAndRefusesInTheSameWay(t *testing.T) {
	for _, cmd := range withDescendants(newRoot(io.Discard, io.Discard)) {
		path := strings.Fields(cmd.CommandPath())[1:]
		stdout, stderr := essd(t, 0, append(path, "-h")...)
		wantText(t, "the help", stdout, "Usage:\n  "+cmd.CommandPath())
		wantNoText(t, "the help", stdout, "default []")
		testbed.WantEqual(t, "stderr of the help of "+cmd.CommandPath(), stderr, "")
		mistakes := []string{"--no-such-flag"}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if kind := f.Value.Type(); kind != "string" && kind != "stringArray" && f.Name != "help" {
				mistakes = append(mistakes, "--"+f.Name+"=?")
			}
		})
		for _, mistake := range mistakes {
			stdout, stderr := essd(t, exitUsage, append(path, mistake)...)
			call := cmd.CommandPath() + " " + mistake
			testbed.WantEqual(t, "stdout of "+call, stdout, "")
			wantNoText(t, call, stderr, "strconv", "time: ")
		}
	}
}

func TestNoOutputOverwritesAnInputOrAnotherOutput(t *testing.T) {
	flags := recordedDay(t, "")
	site, readings, prices := flags[1], flags[3], flags[5]
	link, fresh := filepath.Join(t.TempDir(), "link"), filepath.Join(t.TempDir(), "out.csv")
	testbed.Must(t, os.Symlink(prices, link))
	for _, args := range []string{
		"simulate --bills " + readings, "simulate --trace " + link, "simulate --report " + site,
		"simulate --trace " + fresh + " --bills " + fresh, "plan size --report " + readings,
	} {
		if _, stderr := essd(t, exitUsage, append(strings.Fields(args), flags...)...); !strings.Contains(stderr, "would overwrite") {
			t.Errorf("%s says %s", args, stderr)
		}
	}
	essd(t, 0, append([]string{"simulate", "--trace", os.DevNull, "--bills", os.DevNull}, flags...)...)
}

func TestTimesAreReadAndShownInTheSitesZone(t *testing.T) {
	site := billedSite(t)
	if _, stderr := essd(t, 1, "ledger", "statement", "--period", "2024", "--config", site); !strings.Contains(stderr, "from 2025-03-30T00:00:00+01:00 to 2025-04-02T00:00:00+02:00") {
		t.Error(stderr)
	}
	for from, want := range map[string]string{"2024": "2024-01-01 00:00", "2024-03": "2024-03-01 00:00", "2024-03-14": "2024-03-14 00:00"} {
		if stdout, _ := essd(t, 0, "demo", "--from", from, "--days", "1", "--day-length", "0", "--tick", "1h", "--listen", "127.0.0.1:0"); !strings.Contains(stdout, "is\n"+want) {
			t.Errorf("--from %s gives %s", from, stdout)
		}
	}
}

func TestADemoWhoseReaderLeavesCleansUp(t *testing.T) {
	t.Parallel()
	scratch := t.TempDir()
	shell := exec.Command("bash", "-o", "pipefail", "-c", `"$0" demo --day-length 0 --listen 127.0.0.1:0 | head -1`, built(t))
	shell.Env = append(os.Environ(), "TMPDIR="+scratch)
	out, _ := shell.CombinedOutput()
	wantText(t, "the demo's first line", string(out), "The site's page")
	left, err := os.ReadDir(scratch)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the files that it left", len(left), 0)
}
