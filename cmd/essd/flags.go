package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/data/series"
)

// addRule has a command refuse some combinations of flags before it runs.
func addRule(cmd *cobra.Command, rule func() error) {
	earlier := cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		if earlier != nil {
			err = earlier(cmd, args)
		}
		if broken := rule(); broken != nil {
			return errors.Join(err, usageError{broken})
		}
		return err
	}
}

func require(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		flag := cmd.Flag(name)
		meaning := flag.Usage
		flag.Usage += " (required)"
		addRule(cmd, func() error {
			if !flag.Changed {
				return fmt.Errorf("--%s is missing: %s", name, strings.ReplaceAll(meaning, "`", ""))
			}
			return nil
		})
	}
}

func requireOneOf(cmd *cobra.Command, flags ...string) {
	addRule(cmd, func() error {
		if !slices.ContainsFunc(flags, cmd.Flags().Changed) {
			return fmt.Errorf("pass %s", listedFlags(flags, "or"))
		}
		return nil
	})
}

// needs refuses a flag that comes without any of some others.
func needs(cmd *cobra.Command, flag string, oneOf ...string) {
	addRule(cmd, func() error {
		if cmd.Flags().Changed(flag) && !slices.ContainsFunc(oneOf, cmd.Flags().Changed) {
			return fmt.Errorf("--%s needs %s", flag, listedFlags(oneOf, "or"))
		}
		return nil
	})
}

func excludes(cmd *cobra.Command, flag string, others ...string) {
	addRule(cmd, func() error {
		if i := slices.IndexFunc(others, cmd.Flags().Changed); i >= 0 && cmd.Flags().Changed(flag) {
			return fmt.Errorf("--%s does not go with --%s", flag, others[i])
		}
		return nil
	})
}

// writes refuses an output that would overwrite one of the command's inputs, or another of its outputs.
func writes(cmd *cobra.Command, outputs ...string) {
	addRule(cmd, func() error {
		others := []string{"config", "readings", "prices", "bookings", "game"}
		for _, output := range outputs {
			path := cmd.Flag(output).Value.String()
			for _, other := range others {
				if flag := cmd.Flag(other); flag != nil && sameFile(path, flag.Value.String()) {
					return fmt.Errorf("--%s would overwrite %s, which is the file of --%s; choose another name", output, path, other)
				}
			}
			others = append(others, output)
		}
		return nil
	})
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return a != "" && b != "" && filepath.Clean(a) == filepath.Clean(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}

// parseTime reads the value of a flag. A year or a month, as --period takes them, means its start.
func parseTime(flag, text string, zone *time.Location) (time.Time, error) {
	for _, layout := range []string{"2006", "2006-01"} {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil && t.Year() >= 1970 {
			return t, nil
		}
	}
	t, err := series.ParseTime(text, zone)
	if err != nil {
		return t, usageError{fmt.Errorf("--%s: %w", flag, err)}
	}
	return t, nil
}
