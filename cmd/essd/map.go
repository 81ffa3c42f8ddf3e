package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/site"
)

func mapCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "map [NAME]",
		Short:   "List the register maps that come with essd, or print one to adapt it",
		Example: "  essd map\n  essd map em340 > registers.yaml",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listMaps(cmd.OutOrStdout())
			}
			return printMap(cmd.OutOrStdout(), args[0])
		},
	}
}

func listMaps(w io.Writer) error {
	for _, m := range config.ShippedMaps() {
		names := strings.Join(append([]string{m.Name}, m.About.Aliases...), ", ")
		_, err := fmt.Fprintf(w, "%s\n    %s: %s. Evidence: %s.\n", names, kindOf(m), m.About.Models, m.About.Evidence)
		if err != nil {
			return err
		}
	}
	return nil
}

func kindOf(m *site.RegisterMap) string {
	switch {
	case m.Battery == nil:
		return "Meter"
	case m.Meter == nil:
		return "Battery"
	}
	return "Battery and grid meter"
}

func printMap(w io.Writer, name string) error {
	text := config.ShippedMapText(name)
	if text == nil {
		return usageError{fmt.Errorf("no register map is called %q; `essd map` lists them, and the other drivers are code", name)}
	}
	_, err := w.Write(text)
	return err
}
