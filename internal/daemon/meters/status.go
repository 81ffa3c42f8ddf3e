package meters

import (
	"fmt"
	"strings"
	"time"

	"essd/internal/daemon/settlement"
	"essd/telemetry"
)

// arrayStandbyW is the most that an array's inverter is expected to draw.
const arrayStandbyW = 100

// Status is the state of one meter, as `essd meters` shows it. A nil field is unknown.
type Status struct {
	Name string `json:"name"`
	// PowerW is the last power, which drives the battery only while InUse.
	PowerW   *float64 `json:"power_w"`
	InUse    bool     `json:"in_use"`
	ImportWh *float64 `json:"import_wh"`
	ExportWh *float64 `json:"export_wh"`
	// AgeS is the age of the power, and IntervalS the usual time between two powers.
	AgeS      *float64 `json:"age_s"`
	IntervalS *float64 `json:"interval_s"`
	Remarks   []string `json:"remarks"`
}

// Statuses returns the state of each meter, in the order of [site.Config.Meters].
func (s *Set) Statuses() []Status {
	now := s.now()
	s.mu.Lock()
	defer s.mu.Unlock()
	var all []Status
	for _, m := range s.cfg.Meters() {
		all = append(all, s.byName[m.Name].status(now, s.cfg.SiteID))
	}
	return all
}

func (m *meter) status(now time.Time, siteID string) Status {
	position := m.counters.Position()
	status := Status{Name: m.Name, Remarks: m.remarks(now, siteID, position)}
	if !m.powerAt.IsZero() {
		status.PowerW = new(m.powerW)
		status.AgeS = new(now.Sub(m.powerAt).Seconds())
		status.InUse = m.usable(now)
	}
	if m.interval > 0 {
		status.IntervalS = new(m.interval.Seconds())
	}
	if !position.InAt.IsZero() {
		status.ImportWh = new(position.InWh)
	}
	if !position.OutAt.IsZero() {
		status.ExportWh = new(position.OutWh)
	}
	return status
}

// remarks lists what an installer should know about the meter. The slice is never nil.
func (m *meter) remarks(now time.Time, siteID string, position settlement.Position) []string {
	remarks := []string{}
	add := func(text string) { remarks = append(remarks, text) }
	heard := !m.heardAt.IsZero()
	hasPower := !m.powerAt.IsZero()

	if m.freeze.frozen {
		add(frozenRemark)
	}
	if m.invalid {
		add(invalidRemark)
	}
	if m.lastError != "" {
		add(m.lastError)
	}
	if m.refused.within(refusalMemory, now) {
		add(m.refused.first + "; the last such was at " + m.refused.lastAt.UTC().Format(time.RFC3339))
	}
	if m.crossCheck.Disputed() {
		add("it disagrees with the other meters")
	}
	if m.clockAhead > time.Minute {
		add(fmt.Sprintf("its clock is %s ahead, so its readings count from when they arrive", m.clockAhead.Round(time.Minute)))
	}
	if !heard && m.Device == nil {
		add("nothing usable yet on " + strings.Join(m.Topics(siteID), ", "))
	}
	heardLately := now.Sub(m.heardAt) <= m.staleAfter
	if hasPower && heardLately && !m.invalid && m.stale(m.heardAt) {
		add("its power is old, or its clock is behind")
	}
	if hasPower && !heardLately {
		add(fmt.Sprintf("its last power is older than its stale_after of %s", m.staleAfter))
	}
	if now.Sub(m.outOfOrderAt) <= refusalMemory {
		add("a reading was older than the one before, and was not used; the last such came at " + m.outOfOrderAt.UTC().Format(time.RFC3339))
	}
	if m.interval > m.staleAfter {
		add(fmt.Sprintf("it reports less often than its stale_after of %s; speed it up, or raise that", m.staleAfter))
	}
	if heard && !hasPower && !m.invalid && m.lastError == "" {
		add("no power yet; from counters alone they must move twice, within stale_after of each reading")
	}
	if hasPower && m.window > 0 {
		add("its power is worked out from its counters")
	}
	importUncounted := m.powerW > 0 && position.InAt.IsZero()
	exportUncounted := m.powerW < 0 && position.OutAt.IsZero()
	if hasPower && (importUncounted || exportUncounted) {
		add("no counter yet for this direction, so its energy is integrated and marked estimated")
	}
	isArray := strings.HasPrefix(m.Name, telemetry.SolarMeter(""))
	if isArray && m.powerW > arrayStandbyW {
		add("the array draws power; if it is generating, write `reversed: true`")
	}
	return append(remarks, counterRemarks(position, now)...)
}

// counterRemarks lists what an installer should know about a meter's counters.
func counterRemarks(position settlement.Position, now time.Time) (remarks []string) {
	const (
		unconfirmed = "its %s counter reads %.3f kWh, which does not continue the count; that is not used until further readings explain it"
		net         = "its total of %.3f kWh is a net counter; import and export are essd's own counts of its rises and falls"
		skipped     = "its total went from %.3f to %.3f kWh at %s, which no energy explains; that step was not billed"
	)
	if wh := position.UnconfirmedInWh; wh != nil {
		remarks = append(remarks, fmt.Sprintf(unconfirmed, "import", *wh/1e3))
	}
	if wh := position.UnconfirmedOutWh; wh != nil {
		remarks = append(remarks, fmt.Sprintf(unconfirmed, "export", *wh/1e3))
	}
	if wh := position.NetWh; wh != nil {
		remarks = append(remarks, fmt.Sprintf(net, *wh/1e3))
	}
	if skip := position.LastSkip; now.Sub(skip.At) <= refusalMemory {
		remarks = append(remarks, fmt.Sprintf(skipped, skip.FromWh/1e3, skip.ToWh/1e3, skip.At.UTC().Format(time.RFC3339)))
	}
	if position.CountsExportAsImport {
		remarks = append(remarks, "its total rises during export, which is billed as import; if it adds both up, remove `import` from its mapping")
	}
	return remarks
}
