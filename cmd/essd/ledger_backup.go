package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/format"
	"essd/internal/site"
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
		if err := ledger.Copy(done.Backup.Path, output); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Copied to %s, and verified.\n", output)
		return nil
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
		if err != nil {
			return err
		}
		slots := format.Count(done.Compacted.Slots, "slot")
		periods := format.Count(done.Compacted.Periods, "period")
		fmt.Fprintf(cmd.OutOrStdout(), "Compacted %s into the totals of %s. The last 62 days always stay whole.\n", slots, periods)
		fmt.Fprintf(cmd.OutOrStdout(), "The backup %s has every slot, until it is rotated out.\n", done.Backup.Path)
		return nil
	})
	cmd.Flags().StringVar(&before, "before", "", "compact the periods that closed by this `time`, such as 2025-01-01")
	require(cmd, "before")
	return cmd
}

func restoreCommand() *cobra.Command {
	var empty bool
	cmd := withConfig("restore [BACKUP]", "Put a backup, by default the newest sound one, in the ledger's place", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		backup := cmd.Flags().Arg(0)
		if empty && backup != "" {
			return usageError{errors.New("give a backup or --empty, not both")}
		}
		if empty {
			return startAfresh(cmd.OutOrStdout(), cfg)
		}
		return restore(cmd, cfg, backup)
	})
	cmd.Flags().BoolVar(&empty, "empty", false, "start new accounts instead")
	return cmd
}

func restore(cmd *cobra.Command, cfg *site.Config, backup string) error {
	done, err := admin.Restore(cfg, backup, func(fault error) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning: passing over a backup:", fault)
	})
	printSetAside(cmd.OutOrStdout(), done)
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Restored %s. At the next start, the energy since then is booked from the meters' counters, as an estimate.\n", done.Backup)
	return nil
}

func startAfresh(out io.Writer, cfg *site.Config) error {
	done, err := admin.StartAfresh(cfg)
	printSetAside(out, done)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "New accounts begin at the next start.")
	return nil
}

func printSetAside(out io.Writer, done admin.Restored) {
	if done.SetAside != "" {
		fmt.Fprintf(out, "The ledger that was there is now %s.\n", done.SetAside)
	}
}
