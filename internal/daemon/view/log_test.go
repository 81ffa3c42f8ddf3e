package view

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
	"essd/internal/daemon/battery"
	"essd/internal/site"
)

// largeSite has a battery in each household. The load of the last is the oldest.
func largeSite(households int) *Live {
	l := &Live{Status: new(Status), Config: new(site.Config)}
	for i := range households {
		id := fmt.Sprint("h", i)
		netKW := controller.Measurement{Value: 1.5, Known: true, Age: time.Duration(i) * time.Millisecond}
		l.Config.Households = append(l.Config.Households, site.Household{})
		l.Config.Households[i].ID = id
		l.Seen.Households = append(l.Seen.Households, controller.HouseholdState{NetKW: netKW})
		l.Batteries = append(l.Batteries, battery.Status{ID: id})
	}
	l.Seen.Batteries = make([]controller.BatteryState, households)
	l.Decision.Commands = make([]controller.Command, households)
	return l
}

func TestADecisionOfALargeSiteIsOneShortLine(t *testing.T) {
	var log bytes.Buffer
	largeSite(10_000).LogDecision(zerolog.New(&log).Level(zerolog.DebugLevel))
	if lines := strings.Count(log.String(), "\n"); lines != 1 {
		t.Errorf("got %d lines, want 1", lines)
	}
	if log.Len() > 8000 {
		t.Errorf("got %d bytes, want at most 8000", log.Len())
	}
	if want := `"count":10000,"silent":0,"oldest":"h9999","oldest_age_s":9.999`; !strings.Contains(log.String(), want) {
		t.Errorf("got %s, want %s in it", &log, want)
	}
}

func TestAboveTheDebugLevelADecisionIsNotEvenLookedAt(t *testing.T) {
	log := zerolog.New(io.Discard).Level(zerolog.InfoLevel)
	var unreadable *Live // any look at it would panic
	if allocations := testing.AllocsPerRun(10, func() { unreadable.LogDecision(log) }); allocations != 0 {
		t.Errorf("got %g allocations, want 0", allocations)
	}
}
