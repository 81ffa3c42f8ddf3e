package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"essd/internal/format"
	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/web/token"
)

func tokenCommand() *cobra.Command {
	revoke := withConfig("revoke ID", "End a token at once, with all who are signed in by it", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		id, _, _ := strings.Cut(cmd.Flags().Arg(0), ".")
		if err := token.Dir(cfg.TokensDir()).Revoke(id); err != nil {
			return fmt.Errorf("%w; `essd token list` shows the ids", err)
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "Revoked %s.\n", id)
		return err
	})
	return group("token", "Make, list and revoke the tokens of the web page and its API", newTokenCommand(), listTokensCommand(), revoke)
}

func newTokenCommand() *cobra.Command {
	var household string
	cmd := withConfig("new operator|monitor|household", "Print a new token, which cannot be shown again", config.ForLedger, func(cmd *cobra.Command, cfg *site.Config) error {
		role := token.Role(cmd.Flags().Arg(0))
		switch {
		case (role == token.Household) != (household != ""):
			return usageError{errors.New("a household's token, and no other, needs --household")}
		case role == token.Household && !slices.Contains(cfg.AccountIDs(), household):
			return usageError{fmt.Errorf("--household: the configuration has none called %q", household)}
		}
		if _, err := os.Stat(cfg.StateDir); err != nil { // one that root made would not be the daemon's
			return fmt.Errorf("%w; start essd once first", err)
		}
		secret, err := token.Dir(cfg.TokensDir()).Issue(role, household, time.Now())
		if err == nil {
			fmt.Fprintln(cmd.OutOrStdout(), secret)
			fmt.Fprintln(cmd.ErrOrStderr(), "Sign in with it at /login, or send it as a bearer token. Only its hash is kept.")
		}
		return err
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
		} else if asJSON {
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
