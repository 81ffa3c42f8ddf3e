package view

import (
	"time"

	"github.com/rs/zerolog"

	"essd/controller"
)

// maxLogged is how many households, and how many batteries, a decision's line lists one by one. It
// keeps the line to a few kilobytes, however large the site.
const maxLogged = 20

// LogDecision writes one line at the debug level, with the tick's decision and its inputs. A value
// that is unknown is null. It does no work unless that level is on.
func (l *Live) LogDecision(log zerolog.Logger) {
	line := log.Debug()
	if !line.Enabled() {
		return
	}
	line.Time("tick", l.Time)
	line.Int64("power_w", Watts(l.Decision.PowerKW))
	line.Str("reason", l.Decision.Reason)
	line.Str("limit", string(l.Decision.Limit))
	line.Dict("load", logLoad(l.Decision.NetKW))
	if connection := l.Seen.Connection; connection != nil {
		line.Dict("grid_meter", logLoad(connection.NetKW).Bool("disputed", connection.Disputed))
	}
	line.Dict("price", l.logPrice())
	line.Dict("limits", l.logLimits())
	line.Dict("households", l.logHouseholds())
	line.Dict("batteries", l.logBatteries())
	line.Msg("decided")
}

func logLoad(netKW controller.Measurement) *zerolog.Event {
	dict := zerolog.Dict()
	logPower(dict, "net_w", netKW)
	if netKW.Known {
		dict.Float64("age_s", seconds(netKW.Age))
	}
	return dict
}

func logPower(dict *zerolog.Event, key string, kw controller.Measurement) {
	if !kw.Known {
		dict.RawJSON(key, []byte("null"))
		return
	}
	dict.Int64(key, Watts(kw.Value))
}

func logOptional(dict *zerolog.Event, key string, value *float64) {
	if value == nil {
		dict.RawJSON(key, []byte("null"))
		return
	}
	dict.Float64(key, *value)
}

func seconds(d time.Duration) float64 { return d.Round(time.Millisecond).Seconds() }

func (l *Live) logPrice() *zerolog.Event {
	var importPrice, exportPrice *float64
	if l.Price != nil {
		importPrice = &l.Price.Import
		exportPrice = &l.Price.Export
	}
	dict := zerolog.Dict()
	logOptional(dict, "import", importPrice)
	logOptional(dict, "export", exportPrice)
	return dict.Bool("estimated", l.PriceEstimated)
}

// logLimits has the limits that change while the site runs, where they are in force.
func (l *Live) logLimits() *zerolog.Event {
	dict := zerolog.Dict()
	if l.Override != nil {
		dict.Str("override", string(l.Override.Mode))
		dict.Int64("override_w", Watts(l.Override.PowerKW))
	}
	if l.ImportLimit != nil {
		dict.Float64("operator_import_w", l.ImportLimit.MaxImportW)
	}
	if l.ExportLimit != nil {
		dict.Float64("operator_export_w", l.ExportLimit.MaxExportW)
	}
	if export := l.Decision.Export; export.Holds() {
		dict.Int64("export_w", Watts(export.KW))
		dict.Str("export_cause", string(export.Cause))
	}
	if l.Config.HasDemandCharge() {
		dict.Int64("peak_w", Watts(l.Seen.Peak.KW))
	}
	if l.Seen.HeldBackKW > 0 {
		dict.Int64("solar_held_back_w", Watts(l.Seen.HeldBackKW))
	}
	return dict
}

// logHouseholds sums all households up, and lists the first few.
func (l *Live) logHouseholds() *zerolog.Event {
	households := l.Seen.Households
	dict := zerolog.Dict()
	dict.Int("count", len(households))
	dict.Int("silent", len(l.SilentMeters))
	if oldest, found := oldestLoad(households); found {
		dict.Str("oldest", l.Config.Households[oldest].ID)
		dict.Float64("oldest_age_s", seconds(households[oldest].NetKW.Age))
	}
	list := zerolog.Arr()
	for i := range min(len(households), maxLogged) {
		item := logLoad(households[i].NetKW)
		item.Str("id", l.Config.Households[i].ID)
		item.Float64("credit_kwh", households[i].CreditKWh)
		list.Dict(item)
	}
	return dict.Array("first", list)
}

// oldestLoad finds the household whose load is the oldest of those that are known.
func oldestLoad(households []controller.HouseholdState) (index int, found bool) {
	for i, h := range households {
		if h.NetKW.Known && (!found || h.NetKW.Age > households[index].NetKW.Age) {
			index = i
			found = true
		}
	}
	return index, found
}

// logBatteries counts the batteries, and lists the first few with their commands.
func (l *Live) logBatteries() *zerolog.Event {
	list := zerolog.Arr()
	for i := range min(len(l.Batteries), maxLogged) {
		status := l.Batteries[i]
		state := l.Seen.Batteries[i]
		command := l.Decision.Commands[i]
		item := zerolog.Dict()
		item.Str("id", status.ID)
		logOptional(item, "soc", status.SoC)
		logOptional(item, "power_w", status.PowerW)
		logPower(item, "max_charge_w", state.MaxChargeKW)
		logPower(item, "max_discharge_w", state.MaxDischargeKW)
		item.Int64("command_w", Watts(command.PowerKW))
		item.Int64("probe_w", Watts(command.ProbeKW))
		item.Bool("release", command.Release)
		item.Str("limit", string(command.Limit))
		item.Str("state", string(status.Setpoint.State))
		list.Dict(item)
	}
	return zerolog.Dict().Int("count", len(l.Batteries)).Array("first", list)
}
