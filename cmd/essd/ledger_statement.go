package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/statement"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/site"
	"essd/ledger"
)

// selection is the flags that pick periods and a household.
type selection struct{ period, household string }

func (s *selection) addFlags(cmd *cobra.Command, defaultPeriod string) {
	cmd.Flags().StringVar(&s.period, "period", defaultPeriod, "`which` periods: open, last (the last closed), all, or such as 2025, 2025-Q1, 2025-03, 2025-03-14 or 2025-01..2025-06")
	cmd.Flags().StringVar(&s.household, "household", "", "only the account with this `id`")
}

func (s *selection) query(zone *time.Location) (ledger.Query, error) {
	q, err := statement.ParseQuery(s.period, s.household, zone)
	if err != nil {
		return q, usageError{err}
	}
	return q, nil
}

func statementCommand() *cobra.Command {
	var picked selection
	var formatName, languageTag string
	var asJSON bool
	cmd := withConfig("statement", "Show the households' statements: a preview of the open period, or closed ones", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		if asJSON {
			formatName = "json"
		}
		chosen, err := statement.FormatOf(formatName)
		if err != nil {
			return usageError{err}
		}
		language, err := statement.ParseLanguage(languageTag)
		if err != nil {
			return usageError{err}
		}
		q, err := picked.query(cfg.Zone)
		if err != nil {
			return err
		}
		statements, err := admin.Statements(cmd.Context(), cfg, q)
		if err != nil {
			return err
		}
		return chosen.Write(statement.NewSet(cfg, statements).In(language), cmd.OutOrStdout())
	})
	picked.addFlags(cmd, "open")
	cmd.Flags().StringVar(&formatName, "format", "text", "`name` of the format: text, html for paper, csv, csv-lines (a row for each line), or json")
	cmd.Flags().StringVar(&languageTag, "language", "", "write all statements in the language with this `tag`, such as en or de-CH, and not each in its household's")
	cmd.Flags().BoolVar(&asJSON, "json", false, "the same as --format json")
	excludes(cmd, "json", "format")
	cmd.Example = "  essd ledger statement --period last\n  essd ledger statement --period 2025-03 --format html > march.html\n" +
		"  essd ledger statement --period 2025-Q1 --household flat1 --language de"
	return cmd
}

func exportCommand() *cobra.Command {
	var picked selection
	cmd := withConfig("export", "Print the journal as CSV, with a row for each account in each entry", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		q, err := picked.query(cfg.Zone)
		if err != nil {
			return err
		}
		return spooled(cmd.OutOrStdout(), func(w io.Writer) error { return admin.Export(cmd.Context(), cfg, q, w) })
	})
	picked.addFlags(cmd, "all")
	return cmd
}

// spooled passes on what is written only once it is whole, and never makes the writer wait for a slow reader.
func spooled(to io.Writer, write func(io.Writer) error) (err error) {
	f, err := os.CreateTemp("", "essd-")
	if err != nil {
		return fmt.Errorf("%w; set TMPDIR to a folder with room", err)
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if err := os.Remove(f.Name()); err != nil { // the open file lives on, and no crash leaves it behind
		return err
	}
	if err := write(f); err != nil {
		return err
	}
	if _, err := f.Seek(0, io.SeekStart); err != nil {
		return err
	}
	_, err = io.Copy(to, f)
	return err
}
