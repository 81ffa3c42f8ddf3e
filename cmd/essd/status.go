package main

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon"
	"essd/internal/daemon/admin"
	"essd/internal/daemon/alarm"
	"essd/internal/format"
	"essd/internal/format/locale"
	"essd/internal/site"
	"essd/telemetry"
)

func statusCommand() *cobra.Command {
	var asJSON, failOnAlarm bool
	cmd := withConfig("status", "Show what the running daemon does, and what needs attention", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		s, err := admin.Status(cmd.Context(), cfg)
		if err != nil {
			return err
		}
		if asJSON {
			err = printJSON(cmd.OutOrStdout(), s)
		} else {
			err = printStatus(cmd.OutOrStdout(), s, cfg.Zone)
		}
		if err != nil {
			return err
		}
		if failOnAlarm && len(s.Alarms) > 0 {
			return errors.New("there is an alarm")
		}
		return nil
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&failOnAlarm, "fail-on-alarm", false, "exit 1 while there is an alarm")
	return cmd
}

func printBattery(w io.Writer, b daemon.BatteryStatus) {
	doing := string(b.Setpoint.State)
	powerKW := format.Number(float64(b.Setpoint.PowerW)/1e3, 1)
	switch b.Setpoint.State {
	case telemetry.Controlled:
		doing = "told " + powerKW + " kW"
	case telemetry.Observing:
		doing = "observed only; it would be told " + powerKW + " kW"
	default:
	}
	doing += ": " + b.Setpoint.Reason
	if b.Setpoint.Limit != "" {
		doing += " (" + b.Setpoint.Limit + ")"
	}
	fmt.Fprintf(w, "\nBattery %s: %s.\n", b.ID, doing)
	fmt.Fprintf(w, "  charge in %%: %s, power in kW: %s, writes: %d\n", numberOrUnknown(b.SoC, 100, 0), numberOrUnknown(b.PowerW, 1e-3, 1), b.Writes)
	for _, remark := range b.Remarks {
		fmt.Fprintf(w, "  %s\n", remark)
	}
}

func printStatus(w io.Writer, s daemon.Status, zone *time.Location) error {
	fmt.Fprintf(w, "Site %s at %s, under %s.\n", s.Site, stamp(s.Time, zone), s.Policy)
	if s.Observing {
		fmt.Fprintln(w, "essd only observes: it keeps the accounts, and writes nothing to any device.")
	}
	fmt.Fprintf(w, "%d of %d meters are reporting", s.Households-len(s.SilentMeters), s.Households)
	if s.HouseholdsW != nil {
		fmt.Fprintf(w, ", with a net load of %s kW", format.Number(float64(*s.HouseholdsW)/1e3, 1))
	}
	fmt.Fprintf(w, ". Messages dropped: %d.\n", s.BadMessages)
	if s.SiteW != nil {
		fmt.Fprintf(w, "By the grid meter, the site's load is %s kW.\n", format.Number(float64(*s.SiteW)/1e3, 1))
	}
	if !s.SettledUntil.IsZero() {
		fmt.Fprintf(w, "The accounts are settled until %s.\n", stamp(s.SettledUntil, zone))
	}
	for _, use := range s.Prices {
		fmt.Fprintf(w, "At present %s.\n", forTerminal(use.String(), zone))
	}
	if s.Override != nil {
		fmt.Fprintf(w, "Override: %s.\n", forTerminal(s.Override.String(), zone))
	}
	if l := s.ImportLimit; l != nil {
		fmt.Fprintf(w, "The grid operator limits import to %s kW until %s.\n", format.Number(l.MaxImportW/1e3, 1), stamp(l.Until, zone))
	}
	if l := s.ExportLimit; l != nil {
		fmt.Fprintf(w, "The grid operator limits export to %s kW until %s.\n", format.Number(l.MaxExportW/1e3, 1), stamp(l.Until, zone))
	}
	if s.Curtailment != nil {
		fmt.Fprintf(w, "Solar power %s.\n", s.Curtailment.Describe(s.Observing))
	}
	for _, b := range s.Batteries {
		printBattery(w, b)
	}
	return printAlarms(w, s, zone)
}

func printAlarms(w io.Writer, s daemon.Status, zone *time.Location) error {
	if len(s.Alarms) == 0 {
		_, err := fmt.Fprintln(w, "\nNo alarms.")
		return err
	}
	_, err := fmt.Fprintln(w, "\nAlarms:")
	for _, a := range s.Alarms {
		fmt.Fprintf(w, "  %s, since %s: %s\n", a.Subject, stamp(a.Since, zone), forTerminal(a.Message, zone))
		fmt.Fprintf(w, "    What to do: %s\n", alarm.Remedy(a.Subject, locale.English()))
	}
	return err
}
