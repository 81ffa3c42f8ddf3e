package hil

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

type officialPoint struct {
	Name, Type, Access, Mandatory string
	Size                          int
}

type officialGroup struct {
	Points []officialPoint
	Groups []officialGroup
}

// officialPoints reads a model's points from SunSpec's own definition, without ID and L.
func officialPoints(t *testing.T, id int) []officialPoint {
	t.Helper()
	text, err := os.ReadFile(testbed.Reference(t, fmt.Sprintf("facts/sunspec/models/model_%d.json", id)))
	testbed.Must(t, err)
	var official struct{ Group officialGroup }
	testbed.Must(t, json.Unmarshal(text, &official))
	points := official.Group.Points
	for _, g := range official.Group.Groups {
		points = append(points, g.Points...)
	}
	return points[2:]
}

// notImplemented is what SunSpec says that a point reads as on a device that lacks it.
func (p officialPoint) notImplemented() []uint16 {
	words := make([]uint16, p.Size)
	switch p.Type {
	case "string":
		return words
	case "int16", "int32", "sunssf", "pad":
		words[0] = 0x8000
		return words
	default:
		return slices.Repeat([]uint16{0xFFFF}, p.Size)
	}
}

func TestRegisterMapMatchesSunSpecsOwnDefinitions(t *testing.T) {
	b, err := NewBattery(spec, time.Now)
	testbed.Must(t, err)
	limit := new(Device).newLimitRegisters(b.limitable())
	for _, m := range b.models700(1, limit) {
		blank := m.blank()
		offset := 2
		matched := 0
		for _, want := range officialPoints(t, m.id) {
			i := slices.IndexFunc(m.points, func(p point) bool { return p.name == want.Name })
			if i >= 0 {
				checkImplemented(t, m.id, m.points[i], want, offset)
				matched++
			} else {
				checkNotImplemented(t, m.id, blank[offset:offset+want.Size], want)
			}
			offset += want.Size
		}
		if got := m.length + 2; got != offset {
			t.Errorf("model %d: got %d registers, want %d", m.id, got, offset)
		}
		if matched != len(m.points) {
			t.Errorf("model %d: SunSpec knows %d of its points, want all %d", m.id, matched, len(m.points))
		}
	}
}

func checkImplemented(t *testing.T, id int, got point, want officialPoint, wantOffset int) {
	t.Helper()
	if got.offset != wantOffset {
		t.Errorf("model %d, %s: got offset %d, want %d", id, want.Name, got.offset, wantOffset)
	}
	if got.words != want.Size {
		t.Errorf("model %d, %s: got %d registers, want %d", id, want.Name, got.words, want.Size)
	}
	if got.set != nil && want.Access != "RW" {
		t.Errorf("model %d, %s: got a writable point, want a read-only one", id, want.Name)
	}
}

func checkNotImplemented(t *testing.T, id int, got []uint16, want officialPoint) {
	t.Helper()
	if !slices.Equal(got, want.notImplemented()) {
		t.Errorf("model %d, %s: got %x, want %x", id, want.Name, got, want.notImplemented())
	}
	if want.Mandatory == "M" {
		t.Errorf("model %d lacks the mandatory point %s", id, want.Name)
	}
}

func TestModelsAreLaidOutBetweenTheMarkersWithMissingPointsMarked(t *testing.T) {
	first := model{id: 7, length: 4, signed: []span{{3, 3}}, zeroed: []span{{4, 4}}, points: []point{fixed("A", 2, 42)}}
	second := model{id: 8, length: 2, points: []point{live("B", 2, 2, constant(-2))}}
	want := []uint16{
		0x5375, 0x6E53,
		7, 4, 42, 0x8000, 0, 0xFFFF,
		8, 2, 0xFFFF, 0xFFFE,
		0xFFFF, 0,
	}
	k := sunspecBank(1, first, second)
	got := k.read(request{address: 40000, count: len(k.blank)})
	if !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestAnOutsideClientReadsTheMap(t *testing.T) {
	if testing.Short() {
		t.Skip("needs mbpoll")
	}
	b, err := NewBattery(spec, time.Now)
	testbed.Must(t, err)
	server, err := ServeSunSpec(b, "127.0.0.1:0", 1)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, server.Close()) }()
	port := strings.TrimPrefix(server.URL(), "tcp://127.0.0.1:")
	for address, want := range map[string]string{"40000": "21365", "40344": "713", "40348": "5000"} {
		out, err := exec.Command("mbpoll", "-1", "-0", "-p", port, "-r", address, "127.0.0.1").CombinedOutput()
		if err != nil {
			t.Fatalf("run mbpoll, which scripts/test installs: %v\n%s", err, out)
		}
		wantLine := regexp.MustCompile(`\[` + address + `\]:\s+` + want + `\b`)
		if !wantLine.Match(out) {
			t.Errorf("got this from mbpoll, want %s at %s:\n%s", want, address, out)
		}
	}
}
