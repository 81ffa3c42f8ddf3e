package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"golang.org/x/sys/unix"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/sim/testbed"
	"essd/ledger"
	"essd/telemetry"
)

var kills = flag.Int("kills", 15, "how many times the daemon is killed")

// process is the built program, running.
type process struct {
	*exec.Cmd
	log testbed.Log
}

func launch(t *testing.T, program string, env []string, args ...string) *process {
	t.Helper()
	p := &process{Cmd: exec.Command(program, args...)}
	p.Env, p.Stderr = append(os.Environ(), env...), io.MultiWriter(&p.log, t.Output())
	testbed.Must(t, p.Start())
	t.Cleanup(func() { _ = p.stop(syscall.SIGKILL) })
	return p
}

func (p *process) stop(signal os.Signal) error {
	return errors.Join(p.Process.Signal(signal), p.Wait())
}

func awaitStatus(t *testing.T, site, text string) {
	t.Helper()
	testbed.Eventually(t, "the status has "+text, func() bool {
		var out bytes.Buffer
		return execute(t.Context(), []string{"status", "--config", site}, &out, io.Discard) == 0 && strings.Contains(out.String(), text)
	})
}

func edit(t *testing.T, path string, changes ...string) {
	t.Helper()
	text, err := os.ReadFile(path)
	testbed.Must(t, errors.Join(err, os.WriteFile(path, []byte(strings.NewReplacer(changes...).Replace(string(text))), 0o600)))
}

// asAService stands in for systemd: it listens for notifications, and sends the signals.
func asAService(t *testing.T, program string) {
	t.Helper()
	address := &net.UnixAddr{Name: fmt.Sprintf("@essd-test-%d", os.Getpid()), Net: "unixgram"}
	socket, err := net.ListenUnixgram("unixgram", address)
	testbed.Must(t, err)
	defer func() { _ = socket.Close() }()
	expect := func(state string) {
		t.Helper()
		testbed.Must(t, socket.SetDeadline(time.Now().Add(time.Minute)))
		for message := make([]byte, 100); ; {
			n, err := socket.Read(message)
			testbed.Must(t, err)
			if strings.HasPrefix(string(message[:n]), state) {
				return
			}
		}
	}

	authority := testbed.NewCertificate(t, "authority", nil)
	own := testbed.NewCertificate(t, "essd", authority)
	site := siteFile(t, fmt.Sprintf(`listen: "%s", tls: {cert_file: %s, key_file: %s}`, testbed.FreeAddress(t), own.CertFile, own.KeyFile), "tcp://"+testbed.FreeAddress(t))
	edit(t, site, "{id: a}", "{id: a, password: hush-a}", "{id: b}", "{id: b, password: hush-b}", "{id: c}", "{id: c, password_file: "+testbed.File(t, "c", "hush-c\r\n")+"}")
	p := launch(t, program, []string{"NOTIFY_SOCKET=" + address.Name, "WATCHDOG_USEC=4000000"}, "run", "--config", site)
	expect("READY=1") // with no battery and no meter
	expect("WATCHDOG=1")
	awaitStatus(t, site, "cannot read the device")
	essd(t, 1, "status", "--fail-on-alarm", "--config", site)

	simulator := launch(t, program, nil, "hil", "--config", site, "--scenario", testbed.File(t, "faults.yaml", "faults: [{meter: b, fault: silent}]"))
	awaitStatus(t, site, "2 of 3 meters are reporting")
	essd(t, 0, "override", "charge", "--power-kw", "7", "--for", "1h", "--reason", "a storm\x1b[2J", "--config", site)
	awaitStatus(t, site, "power in kW: -7.0")

	edit(t, site, "import_price: 0.3", "import_price: hush, x")
	testbed.Must(t, p.Process.Signal(syscall.SIGHUP))
	expect("RELOADING=1")
	expect("READY=1")
	awaitStatus(t, site, "the earlier configuration stays in force")
	essd(t, 0, "release", "--config", site) // as after a crash: a bad tariff must not keep it from working
	edit(t, site, "import_price: hush, x", "import_price: 0.4", "{id: b, password: hush-b}, ", "")
	testbed.Must(t, p.Process.Signal(syscall.SIGHUP))
	awaitStatus(t, site, "2 of 2 meters are reporting")

	// With no byte of any file writable, the kernel refuses each write as it would on a full disk.
	var limit unix.Rlimit
	testbed.Must(t, errors.Join(unix.Getrlimit(unix.RLIMIT_FSIZE, &limit), unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Max: limit.Max}, nil)))
	awaitStatus(t, site, "the accounts will catch up")
	if _, stderr := essd(t, 1, "override", "discharge", "--power-kw", "3", "--for", "1h", "--config", site); !strings.Contains(stderr, "in force, but is not on record") {
		t.Error(stderr)
	}
	awaitStatus(t, site, "power in kW: 3.0")
	testbed.Must(t, unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil))
	awaitStatus(t, site, "No alarms")

	copied := filepath.Join(t.TempDir(), "copy.db")
	essd(t, 0, "ledger", "backup", "--output", copied, "--config", site)
	essd(t, 1, "ledger", "restore", copied, "--config", site)
	testbed.Must(t, p.Process.Signal(syscall.SIGTERM))
	expect("STOPPING=1")
	testbed.Must(t, errors.Join(p.Wait(), simulator.stop(syscall.SIGTERM)))
	essd(t, 1, "status", "--config", site)
	essd(t, 0, "ledger", "restore", "--config", site)
	essd(t, 0, "ledger", "compact", "--before", "2100-01-01", "--config", site)
	notes, _ := essd(t, 0, "ledger", "notes", "--config", site)
	wantText(t, "the record", notes, `a storm\x1b[2J`, "discharge at 3 kW", "reloaded")
	if p.log.Has("hush-") {
		t.Error("a password reached the log")
	}
}

// killedAtRandom kills the daemon while it starts, settles and commits. A meter counts throughout.
func killedAtRandom(t *testing.T, program string) {
	t.Helper()
	broker := testbed.FreeAddress(t)
	testbed.Mosquitto(t, broker)
	site := siteFile(t, `broker: "tcp://`+broker+`"`, "tcp://"+testbed.FreeAddress(t))
	cfg, err := config.Load(site, config.ForRun)
	testbed.Must(t, err)
	launch(t, program, nil, "hil", "--no-meters", "--config", site)

	var counterWh, stepWh, lastOrder atomic.Int64
	var busy sync.WaitGroup
	ctx, quiet := context.WithCancel(t.Context())
	defer busy.Wait()
	defer quiet()
	peer := testbed.Join(t, broker)
	busy.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(60 * time.Millisecond) {
			peer.Client.Publish("essd/s/household/a/reading", 0, false, fmt.Sprintf(`{"power_w": -40000, "import_wh": 0, "export_wh": %d}`, counterWh.Add(stepWh.Load())))
		}
	})
	busy.Go(func() { // each order is a commit, so that many kills land in one
		for n := int64(1); ctx.Err() == nil; n++ {
			if _, err := admin.SendOrder(ctx, cfg, daemon.Order{Mode: daemon.Clear, Reason: fmt.Sprint("order ", n, ".")}); err == nil {
				lastOrder.Store(n)
			} else {
				time.Sleep(10 * time.Millisecond)
			}
		}
	})

	p := launch(t, program, nil, "run", "--config", site)
	awaitStatus(t, site, "1 of 3 meters")
	essd(t, 0, "override", "clear", "--config", site) // which commits the meter's first reading
	stepWh.Store(1)
	random := rand.New(rand.NewPCG(1, 2))
	for range *kills {
		time.Sleep(time.Duration(random.Float64() * random.Float64() * float64(2*time.Second)))
		if err := p.stop(syscall.SIGKILL); err == nil || !strings.Contains(err.Error(), "killed") {
			t.Fatalf("it had ended by itself: %v", err)
		}
		confirmed, published := lastOrder.Load(), telemetry.Credit{}
		_ = json.Unmarshal([]byte(peer.Last("essd/s/household/a/credit")), &published) // there may be none yet
		s, err := ledger.Audit(cfg.LedgerPath())
		testbed.Must(t, err)
		if s.Until.Before(published.AsOf) {
			t.Fatalf("%+v was published, but the ledger ends at %s", published, s.Until)
		}
		if confirmed > 0 && !strings.Contains(fmt.Sprint(s.Notes), fmt.Sprint("order ", confirmed, ".")) {
			t.Fatalf("order %d was confirmed, but is not in the ledger", confirmed)
		}
		p = launch(t, program, nil, "run", "--config", site)
	}
	stepWh.Store(0)
	testbed.Eventually(t, "every Wh is booked, once", func() bool {
		s, err := admin.Audit(t.Context(), cfg)
		return err == nil && len(s.Balances) > 0 && int64(s.Balances[0].ExportWh) == counterWh.Load()
	})
	t.Logf("%d kills, and %d Wh booked", *kills, counterWh.Load())
}

func TestMosquittoTakesTheRulesThatEssdWrites(t *testing.T) {
	t.Parallel()
	address, dir := testbed.FreeAddress(t), t.TempDir()
	site := siteFile(t, `broker: "tcp://`+address+`", username: essd, password: "hush, essd"`, "tcp://"+testbed.FreeAddress(t))
	edit(t, site, "{id: a}", "{id: a, password: hush-a}")
	essd(t, 0, "mosquitto", "--dir", dir, "--config", site)
	passwords, err := os.ReadFile(filepath.Join(dir, "essd.passwords"))
	testbed.Must(t, err)
	wantNoText(t, "the password file", string(passwords), "hush")
	testbed.Mosquitto(t, address, "include_dir "+dir)
	inBackground(t, "run", "--config", site)

	a, err := testbed.TryJoin(t, mqtt.NewClientOptions().AddBroker("tcp://"+address).SetUsername("a").SetPassword("hush-a"))
	testbed.Must(t, err)
	a.Await("essd/s/status", "online")
	a.Publish("essd/s/household/b/reading", `{"power_w": 9000}`, false)
	a.Publish("essd/s/household/a/reading", `{"power_w": 500}`, false)
	awaitStatus(t, site, "1 of 3 meters are reporting, with a net load of 0.5 kW")
}
