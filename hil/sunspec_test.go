package hil

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

var spec = BatterySpec{
	CapacityWh: 10000, InitialSoC: 0.503, MaxChargeW: 5000, MaxDischargeW: 5000,
	ChargeEfficiency: 0.9, DischargeEfficiency: 0.8, PeukertExponent: 1.5, PeukertRatedW: 1000, SoCStep: 0.01,
}

func TestPhysics(t *testing.T) {
	for name, c := range map[string]struct {
		setpointW, rampWPerS, wantStoredWh, wantPowerW float64
		after                                          time.Duration
	}{
		"charging loses":          {-1000, 0, 5930, -1000, time.Hour},
		"a low rate":              {400, 0, 4530, 400, time.Hour},
		"four times rated":        {3200, 0, 1030, 3200, 30 * time.Minute},
		"it stops when full":      {-9000, 0, 10000, 0, 5 * time.Hour},
		"it stops when empty":     {5000, 0, 0, 0, 5 * time.Hour},
		"a ramp takes its time":   {-3600, 360, 5031.125, -1800, 5 * time.Second},
		"the rating bounds power": {-9000, 0, 9530, -5000, time.Hour},
	} {
		now, s := time.Unix(0, 0), spec
		s.RampWPerS = c.rampWPerS
		b, err := NewBattery(s, func() time.Time { return now })
		testbed.Must(t, err)
		b.state.Controlled, b.state.SetpointW, now = true, c.setpointW, now.Add(c.after)
		if got := b.State(); math.Abs(got.StoredWh-c.wantStoredWh) > 0.01 || math.Abs(got.PowerW-c.wantPowerW) > 0.01 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

type officialPoint struct {
	Name, Type, Access, Mandatory string
	Size                          int
}

type officialGroup struct {
	Points []officialPoint
	Groups []officialGroup
}

func TestRegisterMapMatchesSunSpecsOwnDefinitions(t *testing.T) {
	b, err := NewBattery(spec, time.Now)
	testbed.Must(t, err)
	for _, m := range b.models(1, new(Device).newLimitRegisters(b.limitable())) {
		text, err := os.ReadFile(testbed.Reference(t, fmt.Sprintf("facts/sunspec/models/model_%d.json", m.id)))
		testbed.Must(t, err)
		var official struct{ Group officialGroup }
		testbed.Must(t, json.Unmarshal(text, &official))
		points := official.Group.Points
		for _, g := range official.Group.Groups {
			points = append(points, g.Points...)
		}
		blank, _ := layOut([]model{m})
		offset, matched := 2, 0
		for _, want := range points[2:] {
			if i := slices.IndexFunc(m.points, func(p point) bool { return p.name == want.Name }); i >= 0 {
				if p := m.points[i]; p.offset != offset || p.words != want.Size || p.set != nil && want.Access != "RW" {
					t.Errorf("model %d: %s is at %d, want %+v at %d", m.id, p.name, p.offset, want, offset)
				}
				matched++
			} else {
				absent := slices.Repeat([]uint16{0xFFFF}, want.Size)
				switch want.Type {
				case "string":
					clear(absent)
				case "int16", "int32", "sunssf", "pad":
					clear(absent)
					absent[0] = 0x8000
				}
				if got := blank[2+offset:][:want.Size]; !slices.Equal(got, absent) || want.Mandatory == "M" {
					t.Errorf("model %d: %+v reads %x", m.id, want, got)
				}
			}
			offset += want.Size
		}
		if offset != m.length+2 || matched != len(m.points) {
			t.Errorf("model %d has %d registers and %d points, of which SunSpec knows %d and %d", m.id, m.length+2, len(m.points), offset, matched)
		}
	}
}

func TestAnOutsideClientReadsTheMap(t *testing.T) {
	b, err := NewBattery(spec, time.Now)
	testbed.Must(t, err)
	server, err := ServeSunSpec(b, "127.0.0.1:0", 1)
	testbed.Must(t, err)
	defer func() { testbed.Must(t, server.Close()) }()
	port := server.URL()[strings.LastIndex(server.URL(), ":")+1:]
	for address, want := range map[string]string{"40000": "21365", "40344": "713", "40348": "5000"} {
		out, err := exec.Command("mbpoll", "-1", "-0", "-p", port, "-r", address, "127.0.0.1").CombinedOutput()
		if err != nil || !regexp.MustCompile(`\[`+address+`\]:\s+`+want+`\b`).Match(out) {
			t.Errorf("mbpoll, which scripts/test installs, should read %s at %s: %v\n%s", want, address, err, out)
		}
	}
}

func TestGeneratedHouseholdsUseBelievableEnergy(t *testing.T) {
	for i, h := range Community(make([]string, 10), 1, time.UTC) {
		var netKWh, peakW, lowestW float64
		for minute := range 14 * 24 * 60 {
			w := h.NetW(time.Date(2025, 4, 7, 0, minute, 0, 0, time.UTC))
			netKWh, peakW, lowestW = netKWh+w/60e3/14, max(peakW, w), min(lowestW, w)
		}
		if hasSolar := i%3 != 2; peakW < 2000 || peakW > 15000 || (lowestW < 0) != hasSolar || !hasSolar && (netKWh < 5 || netKWh > 30) {
			t.Errorf("household %d nets %.1f kWh a day, between %.0f and %.0f W", i, netKWh, lowestW, peakW)
		}
	}
}
