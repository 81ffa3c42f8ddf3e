package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/ledger"
)

func backupCommand() *cobra.Command {
	var output string
	cmd := withConfig("backup", "Make a verified backup, and rotate the older ones", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		if _, err := os.Lstat(output); err == nil {
			return usageError{fmt.Errorf("--output: %s exists; choose a new name", output)}
		}
		done, err := admin.BackUpAndCompact(cmd.Context(), cfg, time.Time{})
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Backed up to %s, and verified.\n", done.Backup.Path)
		if output == "" {
			return nil
		}
		if err = ledger.Copy(done.Backup.Path, output); err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "Copied to %s, and verified.\n", output)
		}
		return err
	})
	cmd.Flags().StringVar(&output, "output", "", "also copy it to this new `file`, such as on a USB stick")
	return cmd
}

func compactCommand() *cobra.Command {
	var before string
	cmd := withConfig("compact", "Back up, then replace the slots of old periods with their totals", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		until, err := parseTime("before", before, cfg.Zone)
		if err != nil {
			return err
		}
		done, err := admin.BackUpAndCompact(cmd.Context(), cfg, until)
		if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "Compacted %s into the totals of %s. The last 62 days always stay whole.\n"+
				"The backup %s has every slot, until it is rotated out.\n", format.Count(done.Compacted.Slots, "slot"), format.Count(done.Compacted.Periods, "period"), done.Backup.Path)
		}
		return err
	})
	cmd.Flags().StringVar(&before, "before", "", "compact the periods that closed by this `time`, such as 2025-01-01")
	require(cmd, "before")
	return cmd
}

func restoreCommand() *cobra.Command {
	var empty bool
	cmd := withConfig("restore [BACKUP]", "Put a backup, by default the newest sound one, in the ledger's place", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		backup, out := cmd.Flags().Arg(0), cmd.OutOrStdout()
		if empty && backup != "" {
			return usageError{errors.New("give a backup or --empty, not both")}
		}
		var aside string
		var err error
		if !empty {
			if backup, err = soundBackup(cmd, cfg, backup); err != nil {
				return err
			}
		}
		if err := os.MkdirAll(cfg.StateDir, 0o750); err != nil {
			return err
		}
		if empty {
			aside, err = ledger.StartAfresh(cfg.LedgerPath(), time.Now())
		} else {
			aside, err = ledger.Restore(cfg.LedgerPath(), backup, time.Now())
		}
		if aside != "" {
			fmt.Fprintf(out, "The ledger that was there is now %s.\n", aside)
		}
		if err == nil && empty {
			fmt.Fprintln(out, "New accounts begin at the next start.")
		} else if err == nil {
			fmt.Fprintf(out, "Restored %s. At the next start, the energy since then is booked from the meters' counters, as an estimate.\n", backup)
		}
		return err
	})
	cmd.Flags().BoolVar(&empty, "empty", false, "start new accounts instead")
	return cmd
}

// soundBackup is the one that was named, or else the newest that verifies.
func soundBackup(cmd *cobra.Command, cfg *site.Config, named string) (string, error) {
	if named != "" {
		return filepath.Clean(named), nil
	}
	backups, err := cfg.Backups.List()
	if err != nil {
		return "", err
	}
	for _, b := range backups {
		if _, err = ledger.Audit(b.Path); err == nil {
			return b.Path, nil
		}
		fmt.Fprintln(cmd.ErrOrStderr(), "warning: passing over a backup:", err)
	}
	return "", fmt.Errorf("there is no sound backup in %s; name one elsewhere, or pass --empty to start new accounts", cfg.Backups.Dir)
}
