package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// usageError is a wrong call that shows only once a command runs.
type usageError struct{ error }

// group makes a command that only holds others. Calling it alone is a wrong call.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short}
	cmd.AddCommand(commands...)
	return cmd
}

// explainMistakes has every command answer a wrong call in the same way, in place of the parser's words.
func explainMistakes(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.SetFlagErrorFunc(explainFlag)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "{{if .Runnable}}", "{{if not .HasAvailableSubCommands}}", 1))
	for _, cmd := range withDescendants(root) {
		switch {
		case cmd.HasSubCommands():
			// The flags that follow a mistyped command are not the mistake.
			cmd.FParseErrWhitelist.UnknownFlags = true
			cmd.Args = explainCommand
			cmd.Run = func(*cobra.Command, []string) {} // or cobra would not call Args
		case cmd.Name() == "help":
			cmd.Args = func(_ *cobra.Command, topic []string) error {
				found, rest, _ := root.Find(topic)
				if len(rest) > 0 && found.HasSubCommands() {
					return explainCommand(found, rest)
				}
				return nil
			}
		default:
			cmd.Args = checkArguments
		}
	}
}

func withDescendants(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, child := range cmd.Commands() {
		all = append(all, withDescendants(child)...)
	}
	return all
}

// explainCommand is the error of a group that was called with no command, or with one that it does not have.
func explainCommand(cmd *cobra.Command, args []string) error {
	var choices, near []string
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			choices = append(choices, child.Name())
		}
	}
	if len(args) == 0 {
		if !cmd.HasParent() {
			cmd.PrintErrln(cmd.UsageString())
			return errors.New("give a command; `essd demo` is a good first one")
		}
		return fmt.Errorf("`%s` needs a command: %s", cmd.CommandPath(), listed(choices, "or"))
	}
	for _, other := range withDescendants(cmd.Root()) {
		isInAnotherGroup := other.HasParent() && other.Name() == args[0]
		isMisspelt := other.Parent() == cmd && resembles(args[0], other.Name())
		if isInAnotherGroup || isMisspelt {
			near = append(near, "`"+other.CommandPath()+"`")
		}
	}
	if args[0] == "version" {
		near = []string{"`essd --version`"}
	}
	if len(near) > 0 {
		return fmt.Errorf("unknown command %q; did you mean %s?", args[0], listed(near, "or"))
	}
	return fmt.Errorf("unknown command %q; choose %s", args[0], listed(choices, "or"))
}

// checkArguments holds a call to its command's usage line: `WORD`, `one|other`, `[OPTIONAL]` or `SEVERAL...`.
func checkArguments(cmd *cobra.Command, args []string) error {
	_, wanted, _ := strings.Cut(cmd.Use, " ")
	maxArgs := 1
	if wanted == "" {
		maxArgs = 0
	}
	isOptional := strings.HasPrefix(wanted, "[")
	takesSeveral := strings.HasSuffix(wanted, "...")
	choices := strings.Split(wanted, "|")
	switch {
	case len(args) == 0 && maxArgs > 0 && !isOptional:
		return fmt.Errorf("an argument is missing; write `%s %s`", cmd.CommandPath(), wanted)
	case len(args) > maxArgs && !takesSeveral:
		stray := args[maxArgs]
		isYAML := strings.HasSuffix(stray, ".yaml") || strings.HasSuffix(stray, ".yml")
		if isYAML && cmd.Flag("config") != nil {
			return fmt.Errorf("unexpected argument %q; did you mean --config %s?", stray, stray)
		}
		return fmt.Errorf("unexpected argument %q; a value follows its flag, in quotes if it has spaces", stray)
	case len(choices) > 1 && !slices.Contains(choices, args[0]):
		return fmt.Errorf("invalid argument %q; choose %s", args[0], listed(choices, "or"))
	}
	return nil
}

// explainFlag puts an error of the flag parser into plain words.
func explainFlag(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		return explainUnknownFlag(cmd, unknown)
	}
	if bare, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return fmt.Errorf("--%s needs a value", bare.GetFlag().Name)
	}
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return explainInvalidValue(invalid)
	}
	return err
}

func explainUnknownFlag(cmd *cobra.Command, unknown *pflag.NotExistError) error {
	dashes, name := "--", unknown.GetSpecifiedName()
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		dashes, name = "-", short
	}
	name, _, _ = strings.Cut(name, "=")
	var near []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if resembles(name, f.Name) {
			near = append(near, f.Name)
		}
	})
	if len(near) > 0 {
		return fmt.Errorf("unknown flag %s%s; did you mean %s?", dashes, name, listedFlags(near, "or"))
	}
	return fmt.Errorf("unknown flag %s%s", dashes, name)
}

func explainInvalidValue(invalid *pflag.InvalidValueError) error {
	advice := invalid.Unwrap().Error()
	switch invalid.GetFlag().Value.Type() {
	case "bool":
		advice = "it takes no value"
	case "duration":
		advice = "write a time with its unit, such as 30s, 15m or 48h"
	case "float64":
		advice = "write a number without a unit, with a decimal point if any"
	case "int", "uint64":
		advice = "write a whole number"
	case "uintSlice":
		advice = "write whole numbers, with commas between them"
	}
	return fmt.Errorf("--%s %q: %s", invalid.GetFlag().Name, invalid.GetValue(), advice)
}

// resembles says whether what was typed is a name cut short, drawn out or slightly misspelt.
func resembles(typed, name string) bool {
	typed = strings.ReplaceAll(strings.ToLower(typed), "_", "-")
	if typed == "" {
		return false
	}
	if strings.HasPrefix(name, typed) || strings.HasPrefix(typed, name) {
		return true
	}
	// cobra measures the edit distance, but only for the commands of a group.
	speller := group("", "", &cobra.Command{Use: name, Run: func(*cobra.Command, []string) {}})
	speller.SuggestionsMinimumDistance = min(len(typed)/3, 2)
	return len(speller.SuggestionsFor(typed)) > 0
}

// listed joins words as in "a, b or c".
func listed(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

func listedFlags(names []string, conjunction string) string {
	dashed := make([]string, len(names))
	for i, name := range names {
		dashed[i] = "--" + name
	}
	return listed(dashed, conjunction)
}
