package main

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/format"
	"essd/internal/site"
	"essd/ledger"
)

type verifyFlags struct {
	hash, invoice, file string
}

func verifyCommand() *cobra.Command {
	var flags verifyFlags
	cmd := withConfig("verify", "Audit the ledger, or check the hash on a statement or an invoice; change nothing", config.ForLedger, flags.verifySite)
	cmd.Example = "  essd ledger verify\n" +
		"  essd ledger verify --hash '3f2a 91c4 07be 55d1 c8a0 6e13 b97d 24f8'\n" +
		"  essd ledger verify --invoice 2025-0003\n" +
		"  essd ledger verify --file copy.db --hash 3f2a91c407be55d1c8a06e13b97d24f8"
	cmd.Flags().StringVar(&flags.hash, "hash", "", "check that a period closed with these `digits`, from a statement or an invoice; the first 32 are enough")
	cmd.Flags().StringVar(&flags.file, "file", "", "check this copy of a ledger, with no configuration (`file`)")
	cmd.Flags().StringVar(&flags.invoice, "invoice", "", "check the issued document with this `number`, and its hash")
	excludes(cmd, "file", "config")
	excludes(cmd, "invoice", "hash")
	refuseEmpty(cmd, "invoice")

	verifySite := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("hash") {
			if _, err := ledger.ParseHash(flags.hash); err != nil {
				return usageError{fmt.Errorf("--hash: %w", err)}
			}
		}
		if cmd.Flags().Changed("file") {
			return flags.verifyFile(cmd.OutOrStdout())
		}
		return verifySite(cmd, args)
	}
	return cmd
}

// verifySite checks a site's own ledger, whether or not the daemon is running.
func (f *verifyFlags) verifySite(cmd *cobra.Command, cfg *site.Config) error {
	if f.invoice != "" {
		return invoiceVerifierOf(cmd.Context(), cfg).verify(cmd.OutOrStdout(), f.invoice, cfg.Zone)
	}
	if f.hash != "" {
		period, err := admin.VerifyHash(cmd.Context(), cfg, f.hash)
		return reportHash(cmd.OutOrStdout(), period, err, cfg.Zone)
	}
	summary, err := admin.Audit(cmd.Context(), cfg)
	if err != nil {
		return err
	}
	return reportAudit(cmd.OutOrStdout(), summary, cfg.LedgerPath(), cfg.Zone)
}

// verifyFile checks a copy of a ledger. A ledger does not hold its site's time zone, so times are the reader's own.
func (f *verifyFlags) verifyFile(w io.Writer) error {
	journal := ledger.JournalAt(f.file)
	if f.invoice != "" {
		return invoiceVerifier{documents: journal.Documents, verifyHash: journal.VerifyHash}.verify(w, f.invoice, time.Local)
	}
	if f.hash != "" {
		period, err := journal.VerifyHash(f.hash)
		return reportHash(w, period, err, time.Local)
	}
	summary, err := journal.Audit()
	if err != nil {
		return err
	}
	return reportAudit(w, summary, f.file, time.Local)
}

func reportAudit(w io.Writer, s ledger.Summary, path string, zone *time.Location) error {
	if s.Slots == 0 {
		return fmt.Errorf("the ledger %s is empty: no slot has been settled yet", path)
	}
	_, err := fmt.Fprintf(w, "The ledger is sound: %s from %s to %s, %s.\n",
		format.Count(s.Slots, "slot"), stamp(s.From, zone), stamp(s.Until, zone), format.Count(len(s.Balances), "household"))
	return err
}

// reportHash prints the result of a hash's check, or explains its error.
func reportHash(w io.Writer, period ledger.ClosedPeriod, err error, zone *time.Location) error {
	if errors.Is(err, ledger.ErrUnknownHash) {
		return fmt.Errorf("%w. Compare the digits once more. If they are right, this is not the ledger from which that statement "+
			"was made: it is another site's, a backup from before that close, or its history has been rewritten", err)
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "The hash is that of period %d, from %s to %s. The ledger is sound, and unchanged up to that close.\n",
		period.Period, stamp(period.From, zone), stamp(period.Until, zone))
	if period.Compacted {
		fmt.Fprintln(w, "Some of that time is compacted. There the hash proves each period's totals, since its slots are gone.")
	}
	return nil
}
