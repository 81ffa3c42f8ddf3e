package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"essd/internal/sim/testbed"
)

// program is the essd that scripts/bench has built, as it is packaged.
func program(b *testing.B) string {
	b.Helper()
	path := os.Getenv("ESSD")
	if path == "" {
		b.Fatal("ESSD must name the program to measure; scripts/bench sets it")
	}
	return path
}

// essd runs a command for the site, and gives how long it took.
func (s *community) essd(b *testing.B, args ...string) time.Duration {
	b.Helper()
	began := time.Now()
	if out, err := exec.Command(program(b), append(args, "--config", s.path)...).CombinedOutput(); err != nil {
		b.Fatalf("essd %s: %v: %s", args, err, out)
	}
	return time.Since(began)
}

// process is the id of a running process.
type process int

// figure is the number after a label in one of its files in /proc.
func (p process) figure(b *testing.B, file, label string) float64 {
	b.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p, file))
	testbed.Must(b, err)
	return figureAfter(b, string(text), label)
}

func figureAfter(b *testing.B, text, label string) float64 {
	b.Helper()
	_, rest, found := strings.Cut(text, "\n"+label)
	if !found {
		b.Fatalf("there is no %s in %s", label, text)
	}
	figure, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	testbed.Must(b, err)
	return figure
}

// megabytes is a size in its status, in millions of bytes.
func (p process) megabytes(b *testing.B, label string) float64 {
	b.Helper()
	return p.figure(b, "status", label+":") * 1024 / 1e6
}

// takePeak gives its peak resident size in MB since the last call, or since its start.
func (p process) takePeak(b *testing.B) float64 {
	b.Helper()
	const resetPeak = "5" // see proc_pid_clear_refs(5)
	peakMB := p.megabytes(b, "VmHWM")
	testbed.Must(b, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p), []byte(resetPeak), 0))
	return peakMB
}

// busy is the time that its threads have had a core, in the kernel too.
func (p process) busy(b *testing.B) (total time.Duration) {
	b.Helper()
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p))
	for _, path := range threads {
		text, err := os.ReadFile(path)
		testbed.Must(b, err)
		total += time.Duration(figureAfter(b, "\n"+string(text), ""))
	}
	return total
}

// run starts the site's daemon, in the environment that its unit gives it.
func (s *community) run(b *testing.B) process {
	b.Helper()
	var log bytes.Buffer
	daemon := exec.Command(program(b), "run", "--config", s.path)
	unit, err := os.ReadFile("../../../systemd/essd.service")
	testbed.Must(b, err)
	daemon.Stderr = &log
	daemon.Env = []string{}
	for line := range strings.Lines(string(unit)) {
		if settings, found := strings.CutPrefix(line, "Environment="); found {
			daemon.Env = append(daemon.Env, strings.Fields(settings)...)
		}
	}
	testbed.Must(b, daemon.Start())
	b.Cleanup(func() {
		signalErr := daemon.Process.Signal(syscall.SIGTERM)
		err := cmp.Or(signalErr, daemon.Wait())
		if err != nil || b.Failed() {
			b.Errorf("the daemon ends with %v: %s", err, &log)
		}
	})
	return process(daemon.Process.Pid)
}

// get fetches one of the site's pages. It gives nothing while that is not served.
func (s *community) get(path string) string {
	response, err := http.Get("http://" + s.HTTP.Listen + path)
	if err != nil {
		return ""
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		return ""
	}
	return string(body)
}

func (s *community) metric(b *testing.B, name string) float64 {
	b.Helper()
	return figureAfter(b, s.get("/metrics"), fmt.Sprintf("essd_%s{site=%q}", name, s.SiteID))
}

func (s *community) awaitListening(b *testing.B) {
	b.Helper()
	testbed.Eventually(b, "the daemon hears the broker", func() bool { return s.get("/healthz") != "" && s.metric(b, "broker_up") == 1 })
}

// child is the process of a name that this one has started.
func child(b *testing.B, name string) process {
	b.Helper()
	all, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range all {
		var id, parent int
		var state string
		text, _ := os.ReadFile(path) // it may have ended
		_, err := fmt.Sscanf(string(text), "%d ("+name+") %s %d", &id, &state, &parent)
		if err == nil && parent == os.Getpid() {
			return process(id)
		}
	}
	b.Fatalf("no %s is running", name)
	return 0
}

// diskBytes is all that has been written to the device which holds a path: by anyone, and with the file system's own journal.
func diskBytes(b *testing.B, path string) float64 {
	b.Helper()
	const sectorsField, sectorBytes = 6, 512
	var file unix.Stat_t
	testbed.Must(b, unix.Stat(path, &file))
	text, err := os.ReadFile(fmt.Sprintf("/sys/dev/block/%d:%d/stat", unix.Major(file.Dev), unix.Minor(file.Dev)))
	if err != nil {
		b.Fatalf("TMPDIR must be on a disk: %v", err)
	}
	sectors, err := strconv.ParseFloat(strings.Fields(string(text))[sectorsField], 64)
	testbed.Must(b, err)
	return sectors * sectorBytes
}
