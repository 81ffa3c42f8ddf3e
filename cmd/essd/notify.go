package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/billing/invoice"
	"essd/internal/config"
	"essd/internal/daemon/notify"
	"essd/internal/format"
	"essd/internal/site"
)

func notifyCommand() *cobra.Command {
	cmd := group("notify", "Try the notifications by e-mail and webhook")
	test := withConfig("test", "Send a test message to each destination, and say what happened", config.ForRun, sendTests)
	test.Example = "  sudo essd notify test"
	cmd.AddCommand(test)
	return cmd
}

func sendTests(cmd *cobra.Command, cfg *site.Config) error {
	trials := notify.SendTests(cmd.Context(), cfg, time.Now())
	if err := cmd.Context().Err(); err != nil {
		return err
	}
	if len(trials) == 0 {
		return configMistake(errors.New("there is no destination to test; add the section `notifications` to the configuration"))
	}
	failed := 0
	for _, trial := range trials {
		result := "accepted"
		if trial.Err != nil {
			result = "failed: " + format.Plain(trial.Err.Error())
			failed++
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s: %s\n", trial.Destination, result)
	}
	if failed > 0 {
		return fmt.Errorf("%d of %s failed", failed, format.Count(len(trials), "test"))
	}
	fmt.Fprintln(cmd.OutOrStdout(), "Now check that each message has arrived. Look in the spam folder too.")
	return nil
}

// printMissingEmails names the accounts that will get no e-mail, at a site that mails its invoices.
func printMissingEmails(notes io.Writer, cfg *site.Config, accounts []string) {
	if !cfg.Notifications.Invoices {
		return
	}
	var missing []string
	for _, id := range accounts {
		if _, recipient := cfg.RecipientOf(id); recipient.Email == "" && id != cfg.Invoicing.Issuer.Account {
			missing = append(missing, id)
		}
	}
	if len(missing) > 0 {
		fmt.Fprintf(notes, "note: no invoice is mailed to an account without `email`: %s\n", format.Plain(strings.Join(missing, ", ")))
	}
}

// printMailing says, after a preview or an issue, that the documents go out by e-mail, and which do not.
func printMailing(notes io.Writer, cfg *site.Config, documents []invoice.Invoice) {
	var accounts []string
	for _, inv := range documents {
		if inv.Kind != invoice.KindInternal {
			accounts = append(accounts, inv.Account)
		}
	}
	if !cfg.Notifications.Invoices || len(accounts) == 0 {
		return
	}
	fmt.Fprintln(notes, "note: the daemon mails each document once it is issued, or at its next start if it is stopped")
	printMissingEmails(notes, cfg, accounts)
}
