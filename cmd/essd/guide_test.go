package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"essd/internal/testbed"
)

// byTheGuide runs the shell blocks of docs/commissioning.md for each of its two rehearsals. Only their ports are changed.
func byTheGuide(t *testing.T, program string) {
	t.Helper()
	guide, err := os.ReadFile("../../docs/commissioning.md")
	testbed.Must(t, err)
	var blocks []string
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(guide), -1) {
		blocks = append(blocks, block[1])
	}
	var rehearsals sync.WaitGroup // each mostly waits for a time-out
	for i, driver := range []string{"fronius", "sungrow"} {
		dir, ports := t.TempDir(), strings.NewReplacer("127.0.0.1:5020", testbed.FreeAddress(t), "127.0.0.1:11883", testbed.FreeAddress(t))
		shell := exec.Command("bash", "-e", "-c", ports.Replace(strings.Join(slices.Concat(blocks[i:i+1], blocks[2:]), "")))
		out, err := os.Create(filepath.Join(t.TempDir(), "out")) // a pipe would stay open for the jobs in the background
		testbed.Must(t, err)
		shell.Dir, shell.Stdin, shell.Stdout, shell.Stderr = dir, strings.NewReader("yes\n"), out, out
		shell.Env, shell.SysProcAttr = append(os.Environ(), "PATH="+filepath.Dir(program)+":"+os.Getenv("PATH")), &syscall.SysProcAttr{Setpgid: true}
		testbed.Must(t, shell.Start())
		rehearsals.Go(func() {
			failure := shell.Wait()
			_, _ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL), out.Close()
			text, _ := os.ReadFile(out.Name())
			reports, _ := filepath.Glob(filepath.Join(dir, "commission-main-*.txt"))
			for _, want := range []string{"driver: " + driver, "passed    grid meter", "passed    time-out", "52.300", "Battery main: told 0.1 kW", "released the battery"} {
				if failure != nil || len(reports) != 1 || !strings.Contains(string(text), want) {
					t.Errorf("%s gives %v and the reports %q; want %q in\n%s", driver, failure, reports, want, text)
					return
				}
			}
		})
	}
	rehearsals.Wait()
}
