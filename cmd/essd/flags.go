package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/data/series"
)

// addFlagCheck has a command refuse some combinations of flags before it runs.
func addFlagCheck(cmd *cobra.Command, check func() error) {
	earlier := cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		if earlier != nil {
			err = earlier(cmd, args)
		}
		if mistake := check(); mistake != nil {
			return errors.Join(err, usageError{mistake})
		}
		return err
	}
}

// require refuses a call that lacks any of some flags.
func require(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		flag := cmd.Flag(name)
		meaning := flag.Usage
		flag.Usage += " (required)"
		addFlagCheck(cmd, func() error {
			if !flag.Changed {
				return fmt.Errorf("--%s is missing: %s", name, strings.ReplaceAll(meaning, "`", ""))
			}
			return nil
		})
	}
}

// requireOneOf refuses a call that has none of some flags.
func requireOneOf(cmd *cobra.Command, flags ...string) {
	addFlagCheck(cmd, func() error {
		if !slices.ContainsFunc(flags, cmd.Flags().Changed) {
			return fmt.Errorf("pass %s", listedFlags(flags, "or"))
		}
		return nil
	})
}

// needs refuses a flag that comes without any of some others.
func needs(cmd *cobra.Command, flag string, oneOf ...string) {
	addFlagCheck(cmd, func() error {
		if cmd.Flags().Changed(flag) && !slices.ContainsFunc(oneOf, cmd.Flags().Changed) {
			return fmt.Errorf("--%s needs %s", flag, listedFlags(oneOf, "or"))
		}
		return nil
	})
}

// excludes refuses a flag that comes with any of some others.
func excludes(cmd *cobra.Command, flag string, others ...string) {
	addFlagCheck(cmd, func() error {
		for _, other := range others {
			if cmd.Flags().Changed(flag) && cmd.Flags().Changed(other) {
				return fmt.Errorf("--%s does not go with --%s", flag, other)
			}
		}
		return nil
	})
}

// writes refuses an output that would overwrite one of the command's inputs, or another of its outputs.
func writes(cmd *cobra.Command, outputs ...string) {
	addFlagCheck(cmd, func() error {
		others := []string{"config", "readings", "prices", "bookings", "forecast", "game"}
		for _, output := range outputs {
			path := cmd.Flag(output).Value.String()
			for _, other := range others {
				flag := cmd.Flag(other)
				if flag != nil && sameFile(path, flag.Value.String()) {
					return fmt.Errorf("--%s would overwrite %s, which is the file of --%s; choose another name", output, path, other)
				}
			}
			others = append(others, output)
		}
		return nil
	})
}

// sameFile says whether two paths lead to one regular file or, if either does not exist, are the same path.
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
		t, err := time.ParseInLocation(layout, text, zone)
		if err == nil && t.Year() >= 1970 {
			return t, nil
		}
	}
	t, err := series.ParseTime(text, zone)
	if err != nil {
		return t, usageError{fmt.Errorf("--%s: %w", flag, err)}
	}
	return t, nil
}

// oneOf makes the parser of a flag that takes one of some words, and stores what the word stands for.
func oneOf[T comparable](target *T, choices map[string]T) func(string) error {
	return func(word string) error {
		choice, known := choices[strings.ToLower(word)]
		if !known {
			return fmt.Errorf("choose one of %s", strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
		}
		*target = choice
		return nil
	}
}
