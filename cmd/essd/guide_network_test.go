package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

// twoMachines makes two network namespaces, joined by a cable and to nothing else. The gateway has the address
// 198.51.100.1, and the meter 198.51.100.2. It skips the test where namespaces cannot be made.
func twoMachines(t *testing.T) (gateway, meter string) {
	t.Helper()
	testbed.NeedsProgram(t, "ip")
	gateway = fmt.Sprint("essd-gateway-", os.Getpid())
	meter = fmt.Sprint("essd-meter-", os.Getpid())
	ip := func(args string) {
		t.Helper()
		if out, err := exec.Command("ip", strings.Fields(args)...).CombinedOutput(); err != nil {
			t.Skipf("this machine cannot make a network of namespaces: ip %s: %v: %s", args, err, out)
		}
	}
	for _, name := range []string{gateway, meter} {
		ip("netns add " + name)
		t.Cleanup(func() { testbed.Must(t, exec.Command("ip", "netns", "delete", name).Run()) })
	}
	ip("-n " + gateway + " link add lan type veth peer name lan netns " + meter)
	for i, name := range []string{gateway, meter} {
		ip(fmt.Sprintf("-n %s address add 198.51.100.%d/24 dev lan", name, i+1))
		ip("-n " + name + " link set lan up")
		ip("-n " + name + " link set lo up")
	}
	ip("netns exec " + gateway + " true")
	return gateway, meter
}

// The guide runs with a real site's address for the broker. The battery is proven in the rehearsals, and not again here.
func TestAMeterOnTheNetworkGetsInWithWhatTheGuidePrints(t *testing.T) {
	gateway, meter := twoMachines(t)
	guide := page(t, "docs/guides/installer.md")
	_, realSite, _ := strings.Cut(guide, "\nMQTT=")
	listen, _, _ := strings.Cut(realSite, " ")
	blocks := shellBlocks(guide)
	onMeter := "ip netns exec " + meter + " mosquitto_pub"
	script := strings.NewReplacer(
		"127.0.0.1:11883", listen,
		"essd commission --config site.yaml", "",
		"--for 30s", "--for 5s", "sleep 30", "sleep 5",
		"mosquitto_pub", onMeter,
		"essd status", onMeter+` -h "$(entry Host)" -u flat-1 -P guess -t t -m m || true`+"\nessd status",
	).Replace(blocks[0] + strings.Join(blocks[2:], ""))
	path := testbed.File(t, "guide.sh", script)
	finish := startShell(t, t.TempDir(), "ip netns exec "+gateway+" bash -e "+path)
	t.Parallel()
	finish("198.51.100.1", "52.300", "1 of 1 meters", `"from":"198.51.100.2","cause":"wrong password"`)
}

func TestTheFirstPasswordsTakeEffectByAReload(t *testing.T) {
	address := testbed.FreeAddress(t)
	site := fmt.Sprintf("state_dir: state\nhttp: {listen: %q}\nmqtt: {listen: %q}\nhouseholds: [{id: a}]\n", testbed.FreeAddress(t), address)
	text := strings.Replace(siteWithoutLogins, "127.0.0.1:1", testbed.FreeAddress(t), 1) + site
	path := testbed.File(t, "site.yaml", text)
	finish := startShell(t, t.TempDir(), fmt.Sprintf(`cd "$(dirname %[1]s)"
send() { mosquitto_pub -L "mqtt://$1%[2]s/essd/s/household/a/reading" -m '{"power_w": 1}'; }
await() { until "$@"; do ((SECONDS < 60)) || exit 1; sleep 0.1; done; }
refused() { ! send "$1"; }
essd run --config site.yaml &
await essd status --config site.yaml
send
essd passwords --config site.yaml
kill -HUP $!
await refused
send "a:$(cat mqtt-passwords/a.password)@"
kill $!
wait $!`, path, address))
	t.Parallel()
	finish("reloaded the households", "it gave no user name")
}
