package main

import (
	"github.com/spf13/cobra"

	"essd/hil"
	"essd/internal/sim/capturefile"
)

// replay serves the capture of --replay until the command is stopped.
func (f *hilFlags) replay(cmd *cobra.Command) error {
	file, err := capturefile.Load(f.capture)
	if err != nil {
		return usageError{err}
	}
	server, err := hil.Serve(f.url, hil.NewReplay(file.Units))
	if err != nil {
		return err
	}
	log := newLog(cmd)
	log.Info().Str("file", f.capture).Str("url", server.URL()).Msg("serving a capture")
	<-cmd.Context().Done()
	return server.Close()
}
