package main

import (
	"errors"
	"io"
	"os"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

const logLevelFlag = "log-level"

// logLevel is the value of --log-level. It is zerolog.NoLevel until the flag is given.
type logLevel struct{ level zerolog.Level }

// addLogLevelFlag gives a command, and all below it, the flag --log-level.
func addLogLevelFlag(root *cobra.Command) {
	const usage = "how much to log, as a `level`: info, debug (also each decision) or trace (also each Modbus request)"
	root.PersistentFlags().Var(&logLevel{zerolog.NoLevel}, logLevelFlag, usage)
}

func (l *logLevel) Type() string   { return "string" }
func (l *logLevel) String() string { return l.level.String() }

func (l *logLevel) Set(name string) error {
	for _, level := range []zerolog.Level{zerolog.InfoLevel, zerolog.DebugLevel, zerolog.TraceLevel} {
		if strings.EqualFold(name, level.String()) {
			l.level = level
			return nil
		}
	}
	return errors.New("choose info, debug or trace")
}

// newLog makes a command's log, at the level of --log-level or else at info.
func newLog(cmd *cobra.Command) zerolog.Logger {
	return newLogAt(cmd, zerolog.InfoLevel)
}

// newLogAt makes a command's log, at the level of --log-level or else at the command's own default.
// The log goes to stderr: as text on a terminal, and as JSON elsewhere.
func newLogAt(cmd *cobra.Command, defaultLevel zerolog.Level) zerolog.Logger {
	level := defaultLevel
	chosen, _ := cmd.Flag(logLevelFlag).Value.(*logLevel)
	if chosen.level != zerolog.NoLevel {
		level = chosen.level
	}
	out := cmd.ErrOrStderr()
	if isTerminal(out) {
		out = zerolog.ConsoleWriter{Out: out, TimeFormat: time.TimeOnly}
	}
	return zerolog.New(zerolog.SyncWriter(out)).Level(level).With().Timestamp().Logger()
}

func isTerminal(w io.Writer) bool {
	file, isFile := w.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}
