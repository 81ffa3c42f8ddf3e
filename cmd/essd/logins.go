package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/device/meterlogin"
	"essd/internal/format"
	"essd/internal/site"
)

type loginsFlags struct {
	meter, host           string
	showPasswords, asJSON bool
}

func loginsCommand() *cobra.Command {
	var flags loginsFlags
	cmd := withConfig("logins", "Print what to enter in each meter on MQTT, in the words of its firmware", config.ForLogins, flags.run)
	cmd.Example = "  essd logins\n  essd logins --config site.yaml --meter flat-1 --show-passwords"
	cmd.Flags().StringVar(&flags.meter, "meter", "", "print only this `meter`: a household's id, grid/meter or solar/<id>")
	cmd.Flags().StringVar(&flags.host, "host", "", "the `address` or name at which the meters reach the broker, in place of the first that is found")
	cmd.Flags().BoolVar(&flags.showPasswords, "show-passwords", false, "print the passwords in place of stars")
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print JSON")
	return cmd
}

func (f *loginsFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	notes := cmd.ErrOrStderr()
	broker := findBroker(notes, cfg)
	if f.host != "" {
		broker.Hosts = []string{f.host}
	}
	sheets := meterlogin.Sheets(cfg, broker, f.showPasswords)
	if f.meter != "" {
		sheets = slices.DeleteFunc(sheets, func(s meterlogin.Sheet) bool { return !slices.Contains(s.Meters, f.meter) })
		if len(sheets) == 0 {
			return usageError{fmt.Errorf("--meter: no meter on MQTT is called %q; leave the flag out to see all", f.meter)}
		}
	}
	printLoginNotes(notes, cfg, broker, sheets)
	if f.asJSON {
		return printJSON(cmd.OutOrStdout(), sheets)
	}
	return printSheets(cmd.OutOrStdout(), sheets)
}

// findBroker gives the addresses of the site's broker, and warns if its meters may not reach it.
func findBroker(notes io.Writer, cfg *site.Config) meterlogin.Broker {
	gateway, err := meterlogin.GatewayAddresses()
	broker := meterlogin.FindBroker(cfg.MQTT, gateway)
	if err != nil {
		// The packaged service may not ask, and it runs a check before each reload.
		fmt.Fprintln(notes, "note: cannot tell whether meters reach the broker:", err)
		return broker
	}
	for _, warning := range meterlogin.Warnings(cfg, broker) {
		fmt.Fprintln(notes, "warning:", warning)
	}
	return broker
}

func printLoginNotes(notes io.Writer, cfg *site.Config, broker meterlogin.Broker, sheets []meterlogin.Sheet) {
	if len(sheets) == 0 {
		return
	}
	if len(broker.Hosts) > 1 {
		fmt.Fprintf(notes, "note: this machine also has %s; if the meters are on that network, pass it as --host\n", strings.Join(broker.Hosts[1:], ", "))
	}
	if cfg.MQTT.Broker != "" {
		fmt.Fprintf(notes, "note: the broker must listen on the meters' network; Mosquitto does so only with a line such as `listener %s`\n", broker.Port)
	}
	if slices.ContainsFunc(sheets, func(s meterlogin.Sheet) bool { return s.Password == meterlogin.Hidden }) {
		fmt.Fprintln(notes, "note: --show-passwords prints the passwords")
	}
}

func printSheets(w io.Writer, sheets []meterlogin.Sheet) error {
	if len(sheets) == 0 {
		_, err := fmt.Fprintln(w, "No meter of this site is on MQTT.")
		return err
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, sheet := range sheets {
		if i > 0 {
			fmt.Fprintln(columns)
		}
		fmt.Fprintf(columns, "%s: %s\n", format.Plain(strings.Join(sheet.Meters, ", ")), sheet.Firmware)
		for _, page := range sheet.Pages {
			fmt.Fprintf(columns, "  %s\n", page.Where)
			for _, setting := range page.Settings {
				fmt.Fprintf(columns, "    %s\t%s\n", setting.Name, asTyped(setting.Value))
			}
		}
		fmt.Fprintf(columns, "  essd reads %s\n", asTyped(strings.Join(sheet.Topics, ", ")))
		for _, note := range sheet.Notes {
			fmt.Fprintf(columns, "  %s\n", asTyped(note))
		}
	}
	return columns.Flush()
}

// asTyped escapes what could control a terminal, but leaves a backslash single, since a person copies the text.
func asTyped(text string) string { return strings.ReplaceAll(format.Plain(text), `\\`, `\`) }
