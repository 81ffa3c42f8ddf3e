package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/format"
	"essd/internal/site"
	"essd/internal/web/token"
)

func tokenCommand() *cobra.Command {
	return group("token", "Make, list and revoke the tokens of the web page and its API",
		newTokenCommand(),
		listTokensCommand(),
		withConfig("revoke ID", "End a token at once, with all who are signed in by it", config.ForLedger, revokeToken),
	)
}

func revokeToken(cmd *cobra.Command, cfg *site.Config) error {
	id := token.IDOf(cmd.Flags().Arg(0))
	if err := token.Dir(cfg.TokensDir()).Revoke(id); err != nil {
		return fmt.Errorf("%w; `essd token list` shows the ids", err)
	}
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "Revoked %s.\n", id)
	return err
}

func newTokenCommand() *cobra.Command {
	var household string
	cmd := withConfig("new operator|monitor|household", "Print a new token, which cannot be shown again", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		role := token.Role(cmd.Flags().Arg(0))
		secret, err := token.IssueFor(cfg, role, household, time.Now())
		switch {
		case errors.Is(err, token.ErrHouseholdAndRole):
			return usageError{errors.New("a household's token, and no other, needs --household")}
		case errors.Is(err, token.ErrNoAccount):
			return usageError{fmt.Errorf("--household: the configuration has none called %q", household)}
		case err != nil:
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), secret)
		fmt.Fprintln(cmd.ErrOrStderr(), "Sign in with it at /login, or send it as a bearer token. Only its hash is kept.")
		return nil
	})
	cmd.ValidArgs = []string{string(token.Operator), string(token.Monitor), string(token.Household)}
	cmd.Flags().StringVar(&household, "household", "", "`id` of the household or owner whose token it is")
	return cmd
}

func listTokensCommand() *cobra.Command {
	var asJSON bool
	cmd := withConfig("list", "Show the tokens that are in force", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		grants, err := token.Dir(cfg.TokensDir()).List()
		if err != nil {
			return err
		}
		if asJSON {
			return printJSON(cmd.OutOrStdout(), grants)
		}
		if len(grants) == 0 {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "There is no token. `essd token new` makes one.")
			return err
		}
		table := format.Table{Header: []string{"id", "role", "household", "issued"}}
		for _, g := range grants {
			table.Rows = append(table.Rows, []string{g.ID, string(g.Role), cmp.Or(g.Household, "–"), stamp(g.Issued, cfg.Zone)})
		}
		return table.WriteText(cmd.OutOrStdout())
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
