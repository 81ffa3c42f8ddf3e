package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"essd/internal/site"

	"github.com/rs/zerolog"

	"essd/drivers"
	"essd/internal/daemon/admin"
	"essd/telemetry"
)

func (in *inputs) survey() []MeterStatus {
	now := in.options.Now()
	in.mu.Lock()
	defer in.mu.Unlock()
	var all []MeterStatus
	for _, m := range in.cfg.Meters() {
		all = append(all, in.meters[m.Name].status(now, in.cfg.SiteID))
	}
	return all
}

func (m *meter) status(now time.Time, site string) MeterStatus {
	s, age := MeterStatus{Name: m.Name, Remarks: []string{}}, now.Sub(m.powerAt)
	counted := m.counts.Position()
	hasPower, hasIn, hasOut := !m.powerAt.IsZero(), !counted.InAt.IsZero(), !counted.OutAt.IsZero()
	if hasPower {
		s.PowerW, s.AgeS, s.InUse = new(m.powerW), new(age.Seconds()), m.usable(now)
	}
	if m.interval > 0 {
		s.IntervalS = new(m.interval.Seconds())
	}
	if hasIn {
		s.ImportWh = new(counted.InWh)
	}
	if hasOut {
		s.ExportWh = new(counted.OutWh)
	}
	remark := func(holds bool, text string) {
		if holds {
			s.Remarks = append(s.Remarks, text)
		}
	}
	remark(m.frozen, "it repeats one value, whatever the batteries do")
	remark(m.trouble != "", m.trouble)
	remark(m.refused.within(refusalMemory, now), m.refused.first+"; the last such was at "+m.refused.lastAt.UTC().Format(time.RFC3339))
	remark(m.watch.Disputed(), "it disagrees with the other meters")
	remark(m.clockAhead > time.Minute, fmt.Sprintf("its clock is %s ahead, so its readings count from when they arrive", m.clockAhead.Round(time.Minute)))
	remark(m.heardAt.IsZero() && m.Device == nil, "nothing usable yet on "+strings.Join(m.Topics(site), ", "))
	remark(hasPower && m.heardAt.Sub(m.powerAt) > m.staleAfter && now.Sub(m.heardAt) <= m.staleAfter, "its power is old, or its clock is behind")
	remark(m.interval > m.staleAfter, fmt.Sprintf("it reports less often than its stale_after of %s; speed it up, or raise that", m.staleAfter))
	remark(!m.heardAt.IsZero() && !hasPower && m.trouble == "", "no power yet; from counters alone they must move twice, within stale_after of each reading")
	remark(hasPower && m.window > 0, "its power is worked out from its counters")
	remark(hasPower && (m.powerW > 0 && !hasIn || m.powerW < 0 && !hasOut), "no counter yet for this direction, so its energy is integrated and marked estimated")
	const standbyW = 100
	remark(strings.HasPrefix(m.Name, telemetry.SolarMeter("")) && m.powerW > standbyW, "the array draws power; if it is generating, write `reversed: true`")
	return s
}

// WatchMeters shows a site's meters every so often, until ctx ends or show fails. It asks the
// daemon if one is running. Otherwise it listens by itself, and neither keeps accounts nor commands a battery.
func WatchMeters(ctx context.Context, cfg *site.Config, every time.Duration, log zerolog.Logger, show func([]MeterStatus) error) (err error) {
	look := func() ([]MeterStatus, error) {
		return admin.Meters(context.WithoutCancel(ctx), cfg)
	}
	if _, err = look(); errors.Is(err, admin.ErrNoDaemon) {
		d := &Daemon{cfg: cfg, Options: Options{Now: time.Now, Log: log, DeviceTimeout: every}}
		defer func() { err = errors.Join(err, d.undo()) }()
		d.inputs = newInputs(cfg, d.Options, storedState{})
		err = d.listen(drivers.Options{ReadOnly: true, Links: new(drivers.Links), Now: d.Now, Log: log}, true)
		look = func() ([]MeterStatus, error) {
			d.poller.poll(d.Now().Round(every))
			return d.inputs.survey(), nil
		}
	}
	for ticks := time.Tick(every); err == nil && ctx.Err() == nil; {
		var meters []MeterStatus
		if meters, err = look(); err == nil {
			err = show(meters)
		}
		select {
		case <-ctx.Done():
		case <-ticks:
		}
	}
	return err
}

// silence says why a meter has not been heard for some time, or is empty if it has.
func (in *inputs) silence(name string, now time.Time, patience time.Duration) string {
	in.mu.Lock()
	defer in.mu.Unlock()
	if m := in.meters[name]; m.frozen {
		return "it repeats one value, whatever the batteries do"
	} else if now.Sub(m.powerAt) > max(patience, m.staleAfter) {
		return cmp.Or(m.trouble, "it is silent or stale")
	}
	return ""
}

// uncounted lists the meters that send power, and have not sent their counters for some time.
func (in *inputs) uncounted(now time.Time, patience time.Duration) (names []string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for name, m := range in.meters {
		if at := m.counts.Position().CountedAt(); !at.IsZero() && now.Sub(at) > patience && now.Sub(m.powerAt) <= m.staleAfter {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
