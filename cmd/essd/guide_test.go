package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"essd/internal/sim/testbed"
)

// startShell has bash run a script in dir, with the built program on its path, and answers yes once.
// The function that it gives waits for the end, and wants some texts in the output.
func startShell(t *testing.T, dir, script string) (finish func(want ...string)) {
	t.Helper()
	testbed.NeedsProgram(t, "bash")
	shell := exec.Command("bash", "-e", "-c", script)
	out, err := os.Create(filepath.Join(t.TempDir(), "out")) // a pipe would stay open for the jobs in the background
	testbed.Must(t, err)
	shell.Dir = dir
	shell.Stdin = strings.NewReader("yes\n")
	shell.Stdout, shell.Stderr = out, out
	shell.Env = append(os.Environ(), "PATH="+filepath.Dir(built(t))+":"+os.Getenv("PATH"))
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	testbed.Must(t, shell.Start())
	t.Cleanup(func() { _, _ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL), out.Close() })
	return func(want ...string) {
		t.Helper()
		failure := shell.Wait()
		text, _ := os.ReadFile(out.Name())
		if failure != nil {
			t.Errorf("the script gives %v, after\n%s", failure, text)
		}
		wantText(t, "the script's output", string(text), want...)
	}
}

// The guide's shell blocks run for each of its two rehearsals, on other ports, and wait 5 s for the meter. The test of the time-out sits
// through 5 s in place of the default 30 s, which package commission tries on a simulated clock.
func TestASiteIsCommissionedAsTheGuideSays(t *testing.T) {
	const commission = "essd commission --config site.yaml"
	testbed.NeedsProgram(t, "openssl")
	blocks := shellBlocks(page(t, "docs/guides/installer.md"))
	var finishes []func()
	for i, driver := range []string{"fronius", "sungrow"} {
		dir, changes := t.TempDir(), strings.NewReplacer("127.0.0.1:5020", testbed.FreeAddress(t), "127.0.0.1:11883", testbed.FreeAddress(t),
			"127.0.0.1:8443", testbed.FreeAddress(t), "--for 30s", "--for 5s", "sleep 30", "sleep 5",
			commission, "sed -i.kept '/capacity_kwh:/a\\    revert_after: 5s' site.yaml\n"+commission+"\nmv site.yaml.kept site.yaml")
		finish := startShell(t, dir, changes.Replace(strings.Join(slices.Concat(blocks[i:i+1], blocks[2:]), "")))
		finishes = append(finishes, func() {
			finish("driver: "+driver, "passed    grid meter", "passed    time-out", "hanging up for 17s", "52.300", "Battery main: told 0.1 kW", "released the battery",
				`"url":"https://127.0.0.1:`, "Sign in with it")
			if reports, _ := filepath.Glob(filepath.Join(dir, "commission-main-*.txt")); len(reports) != 1 {
				t.Errorf("%s leaves the reports %q", driver, reports)
			}
		})
	}
	t.Parallel() // only now, so that the other tests run while the rehearsals wait
	for _, finish := range finishes {
		finish()
	}
}

func TestASiteRunsAsTheReadmeSays(t *testing.T) {
	_, section, _ := strings.Cut(page(t, "README.md"), "## Run a site")
	example := testbed.File(t, "config.example.yaml", strings.ReplaceAll(page(t, "config.example.yaml"), "127.0.0.1:5020", testbed.FreeAddress(t))+
		fmt.Sprintf("http: {listen: %q}\n", testbed.FreeAddress(t)))
	script := strings.NewReplacer("go build -o essd ./cmd/essd", "ln -s "+built(t)+" essd", "127.0.0.1:11883", testbed.FreeAddress(t),
		"sleep 5", "until ((SECONDS > 60)) || ./essd status --config site.yaml | grep -z '3 of 3.*main: told'; do sleep 0.2; done").Replace(shellBlocks(section)[0])
	finish := startShell(t, filepath.Dir(example), script)
	t.Parallel()
	finish("Site elm-street is valid", "serving the web page", "3 of 3 meters are reporting", "Battery main: told")
}
