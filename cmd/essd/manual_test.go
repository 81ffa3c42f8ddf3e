package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/statement"
	"essd/internal/sim/testbed"
)

// page reads a file of the repository.
func page(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../..", name))
	testbed.Must(t, err)
	return string(text)
}

var (
	fenced    = regexp.MustCompile("(?s)```(\\w*)\n(.*?)```")
	codeSpan  = regexp.MustCompile("`([^`]+)`")
	shellWord = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	// call finds the program wherever a command may begin: in a shell, or in the unit.
	call = regexp.MustCompile(`(?:^\s*|(?:&&|\||;|\bsudo(?: -u \w+)?|\btime|\buntil) +|=-?/usr/bin/)(?:go run \./cmd/|\./)?essd( .*)`)
)

func shellBlocks(text string) (blocks []string) {
	for _, block := range fenced.FindAllStringSubmatch(text, -1) {
		if block[1] == "sh" {
			blocks = append(blocks, block[2])
		}
	}
	return blocks
}

// lines keeps together those that a backslash or the quotes of an echo join.
func lines(script string) []string {
	return regexp.MustCompile(`(?m)^echo '[^']*'.*|.+`).FindAllString(strings.ReplaceAll(script, "\\\n", ""), -1)
}

// words splits a command as a shell would, up to its end, and gives the file that takes its stdout.
func words(command string) (args []string, output string) {
	all := shellWord.FindAllString(command, -1)
	for i, word := range all {
		if word == ">" {
			return args, all[i+1]
		} else if strings.ContainsAny(word[:1], "#&|>") || strings.HasPrefix(word, "2>") {
			break
		}
		args = append(args, strings.Trim(strings.TrimSuffix(word, ";"), `"'`))
		if strings.HasSuffix(word, ";") {
			break
		}
	}
	return args, ""
}

// parseLine takes a call up to where its command would run. A mention may leave out what is required, and a flag's value.
func parseLine(args []string, mention bool) error {
	root := newRoot(io.Discard, io.Discard)
	for _, cmd := range withDescendants(root) {
		cmd.RunE = func(*cobra.Command, []string) error { return nil }
	}
	if mention {
		cmd, rest, _ := root.Find(args)
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		if last := len(rest) - 1; last >= 0 && strings.HasPrefix(rest[last], "--") && cmd.Flag(rest[last][2:]) != nil {
			rest = rest[:last]
		}
		cmd.FParseErrWhitelist.UnknownFlags = false
		if err := cmd.ParseFlags(rest); err != nil || cmd.Flags().NArg() == 0 {
			return err
		}
		return cmd.ValidateArgs(cmd.Flags().Args())
	}
	root.SetArgs(args)
	return root.Execute()
}

func TestEveryCommandLineOfTheManualAndTheHelpIsAccepted(t *testing.T) {
	commands := withDescendants(newRoot(io.Discard, io.Discard))
	scripts, prose := map[string]string{"the unit": page(t, "systemd/essd.service")}, map[string]string{"config.example.yaml": page(t, "config.example.yaml")}
	for _, cmd := range commands {
		if !strings.Contains(cmd.CommandPath(), "completion") {
			scripts[cmd.CommandPath()+" --help"], prose[cmd.CommandPath()+" --help"] = cmd.Example, cmd.Long
		}
	}
	docs, err := filepath.Glob("../../docs/*/*.md")
	testbed.Must(t, err)
	for _, path := range append(docs, "README.md") {
		name := strings.TrimPrefix(path, "../../")
		prose[name] = fenced.ReplaceAllStringFunc(page(t, name), func(block string) string {
			if parts := fenced.FindStringSubmatch(block); parts[1] == "sh" || parts[1] == "console" {
				scripts[name] += parts[2]
			}
			return ""
		})
	}

	calls, mentions := 0, 0
	for name, script := range scripts {
		for _, line := range lines(script) {
			if found := call.FindStringSubmatch(line); found != nil {
				calls++
				args, _ := words(found[1])
				if err := parseLine(args, false); err != nil {
					t.Errorf("%s: %s: %v", name, line, err)
				}
			}
		}
	}
	for name, text := range prose {
		for _, span := range codeSpan.FindAllStringSubmatch(text, -1) {
			args, _ := words(span[1])
			if found := call.FindStringSubmatch(span[1]); found != nil {
				mentions++
				args, _ = words(found[1])
				if err := parseLine(args, true); err != nil {
					t.Errorf("%s: %s: %v", name, span[0], err)
				}
			} else if len(args) > 0 && (strings.HasPrefix(args[0], "--") || slices.ContainsFunc(commands, func(c *cobra.Command) bool { return c.Name() == args[0] })) {
				for _, word := range args { // `--flag`, or `subcommand --flag`
					has := func(c *cobra.Command) bool {
						return (args[0][0] == '-' || c.Name() == args[0]) && c.Flag(word[2:]) != nil
					}
					if strings.HasPrefix(word, "--") && word != "--help" && !slices.ContainsFunc(commands, has) {
						t.Errorf("%s: %s: there is no %s", name, span[0], word)
					}
				}
			}
		}
	}
	if calls < 50 || mentions < 50 {
		t.Errorf("found only %d calls and %d mentions", calls, mentions)
	}
}

func TestTheManualNamesEveryCommand(t *testing.T) {
	table := page(t, "docs/reference/operating.md")
	for _, cmd := range newRoot(io.Discard, io.Discard).Commands() {
		if cmd.GroupID != "" && !strings.Contains(table, "| `"+cmd.CommandPath()) {
			t.Errorf("docs/reference/operating.md has no row for %s", cmd.CommandPath())
		}
	}
}

// manualsFiles makes a working directory with the files that the examples speak of, and a site that has run.
func manualsFiles(t *testing.T) {
	t.Helper()
	files := map[string]string{
		"site.yaml": fmt.Sprintf(`site: {id: s, timezone: Europe/Vienna, slot: 1h}
state_dir: state
http: {listen: %q}
mqtt: {broker: "tcp://%s", username: essd, password: sesame}
tariff: {import_price: 0.3, export_price: 0.1}
batteries: [{id: main, driver: sunspec, url: "tcp://%s", capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5}]
households: [{id: a}, {id: b}]
`, testbed.FreeAddress(t), testbed.FreeAddress(t), testbed.FreeAddress(t)),
		"north.csv": "Zeit;Verbrauch (kWh)\n", "south.csv": "Zeit;Verbrauch (kWh)\n", "meter.csv": "Zeit;Verbrauch (kWh)\n",
		"inverter.csv": "Zeit;Erzeugung (kWh)\n", "day-ahead.csv": "Zeit;Preis (EUR/MWh)\n",
		"mscons.txt": "UNB+UNOC:3+A:500+B:500+240102:0600+1'UNH+1+MSCONS:D:04B:UN:2.4c'LOC+172+DE1'LIN+1'PIA+5+1-1?:1.29.0:SRW'" +
			"QTY+220:0.25:KWH'DTM+163:202401010000?+00:303'DTM+164:202401010015?+00:303'UNT+8+1'UNZ+1+1'",
		"readings.csv": "time,household,load_kwh\n", "prices.csv": "time,import_price,export_price\n",
	}
	for hour := range 48 {
		at, evening := time.Date(2023, 12, 31, hour, 0, 0, 0, time.UTC), hour%24/18
		for _, name := range []string{"north.csv", "south.csv", "meter.csv", "inverter.csv"} {
			files[name] += fmt.Sprintf("%s;%d,25\n", at.Format("02.01.2006 15:04"), evening)
		}
		files["day-ahead.csv"] += fmt.Sprintf("%s;%d\n", at.Format("02.01.2006 15:04"), 100+400*evening)
		files["readings.csv"] += fmt.Sprintf("%[1]s,a,%[2]d\n%[1]s,b,0.5\n", at.Format(time.DateTime), evening)
		files["prices.csv"] += fmt.Sprintf("%s,0.%d,0\n", at.Format(time.DateTime), 1+7*evening)
	}
	t.Chdir(t.TempDir())
	for name, content := range files {
		testbed.Must(t, os.WriteFile(name, []byte(content), 0o600))
	}
	essd(t, 0, strings.Fields("demo --config site.yaml --from 2025-03-31 --days 2 --day-length 0 --tick 30m --state-dir state --listen 127.0.0.1:0")...)
}

// The examples of the README and of commissioning.md, which need a shell, are run in guide_test.go.
func TestTheExamplesOfTheManualRun(t *testing.T) {
	testbed.NeedsProgram(t, "CBC")
	var script []string
	for _, name := range []string{"files", "planning", "statements", "web", "ledger", "mqtt", "operating"} {
		script = append(script, lines(strings.Join(shellBlocks(page(t, "docs/reference/"+name+".md")), ""))...)
	}
	manualsFiles(t)
	defer func(was string) { installedConfig = was }(installedConfig)
	installedConfig = "site.yaml"
	here := strings.NewReplacer("/etc/essd/config.yaml", "site.yaml", "/etc/mosquitto/conf.d", ".", "/media/usb/", "", "south.xlsx", "south.csv",
		"essd demo", "essd demo --tick 7m30s --listen 127.0.0.1:0")
	ran, daemonStarted := 0, false
	for _, line := range script {
		line = here.Replace(line)
		if text, isEcho := strings.CutPrefix(line, "echo "); isEcho {
			args, output := words(text)
			testbed.Must(t, os.WriteFile(filepath.Base(output), []byte(strings.Join(args, " ")), 0o600))
		}
		found := call.FindStringSubmatch(line)
		if found == nil {
			continue
		}
		args, output := words(found[1])
		ran++
		switch {
		case slices.ContainsFunc(append(args, output), filepath.IsAbs):
			t.Fatalf("%s would leave the test's directory", line)
		case (args[0] == "status" || args[0] == "override") && !daemonStarted:
			daemonStarted = true
			inBackground(t, "run", "--config", "site.yaml")
			awaitStatus(t, "site.yaml", "Site s")
		case args[0] == "token" && args[1] == "revoke":
			args[2] = decoded[[]struct{ ID string }](t, "token", "list")[0].ID
		case slices.Contains(args, "--hash"):
			args = withDemosHash(t, args)
		}
		var stdout, stderr bytes.Buffer
		if code := execute(t.Context(), args, &stdout, &stderr); code != 0 || stdout.Len() == 0 {
			t.Errorf("%s exits %d, with %d bytes and %s", line, code, stdout.Len(), &stderr)
		} else if output != "" {
			testbed.Must(t, os.WriteFile(output, stdout.Bytes(), 0o600))
		}
	}
	if ran < 20 {
		t.Errorf("only %d examples ran", ran)
	}
}

// withDemosHash points a call of `ledger verify --hash` at the ledger that the demo has left, and a hash of that.
func withDemosHash(t *testing.T, args []string) []string {
	t.Helper()
	const site = "demo/demo.yaml"
	last := decoded[statement.Set](t, "ledger", "statement", "--period", "last", "--config", site).Statements[0]
	args[slices.Index(args, "--hash")+1] = last.Hash
	if at := slices.Index(args, "--file"); at >= 0 {
		args[at+1] = "demo/ledger.db"
		return args
	}
	return append(args, "--config", site)
}
