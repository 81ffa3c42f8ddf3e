package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/device/commission"
	"essd/internal/site"
)

type commissionFlags struct {
	battery, report string
	powerKW         float64
	yes, asJSON     bool
}

func commissionCommand() *cobra.Command {
	var flags commissionFlags
	cmd := withConfig("commission", "Prove a battery's sign, scale, response time and time-out at low power; asks first", config.ForCommissioning, flags.run)
	f := cmd.Flags()
	f.StringVar(&flags.battery, "battery", "", "`id` of the battery, if there are several")
	f.Float64Var(&flags.powerKW, "power-kw", 0, "the test power (default: a tenth of the battery's, from 1 to 3 kW)")
	f.StringVar(&flags.report, "report", "", "write the report to this new `file` (default: commission-ID-TIME.txt)")
	f.BoolVar(&flags.yes, "yes", false, "do not ask")
	f.BoolVar(&flags.asJSON, "json", false, "print JSON")
	return cmd
}

func (f *commissionFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	setup, err := f.prepare(cmd, cfg)
	if err != nil {
		return err
	}
	if err := admin.CheckStopped(cmd.Context(), cfg); err != nil {
		return err
	}
	if !f.yes && !confirmed(cmd, setup) {
		return errors.New("not confirmed, so nothing was written; answer yes, or pass --yes")
	}
	path := f.report
	if path == "" {
		path = fmt.Sprintf("commission-%s-%s.txt", setup.Battery.ID, time.Now().UTC().Format("20060102T150405Z"))
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("create the report: %w", err)
	}

	// A terminal that goes away must end the test as Ctrl-C does: with a release.
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGPIPE, syscall.SIGQUIT)
	defer stop()
	report := commission.Run(ctx, setup)
	_ = setup.Device.Close() // the report has the release, which is what matters

	saveErr := saveCommissioningReport(cmd, file, report)
	printErr := f.print(cmd.OutOrStdout(), report)
	if !report.Passed() {
		return errors.Join(saveErr, printErr, errors.New("the battery has not passed"))
	}
	return errors.Join(saveErr, printErr)
}

// prepare sets the test up as the flags say. A request that is refused is a wrong call.
func (f *commissionFlags) prepare(cmd *cobra.Command, cfg *site.Config) (commission.Setup, error) {
	request := commission.Request{
		BatteryID: f.battery,
		Log:       newLog(cmd),
		Announce:  func(step string) { fmt.Fprintln(cmd.ErrOrStderr(), step) },
	}
	if cmd.Flags().Changed("power-kw") {
		request.PowerW = new(f.powerKW * 1e3)
	}
	setup, err := commission.Prepare(cfg, request)
	switch {
	case errors.Is(err, commission.ErrWhichBattery):
		return setup, usageError{fmt.Errorf("--battery must name one of the configured batteries, such as %s", cfg.Batteries[0].ID)}
	case errors.Is(err, commission.ErrObserving), errors.Is(err, commission.ErrTestPower):
		return setup, usageError{err}
	}
	return setup, err
}

// saveCommissioningReport writes a report to a file, and closes the file.
func saveCommissioningReport(cmd *cobra.Command, file *os.File, report commission.Report) error {
	writeErr := report.WriteText(file, version())
	if err := errors.Join(writeErr, file.Close()); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s\n\n", file.Name())
	return nil
}

func (f *commissionFlags) print(out io.Writer, report commission.Report) error {
	if f.asJSON {
		return printJSON(out, report)
	}
	return report.WriteText(out, version())
}

const commissioningQuestion = `This moves real power. Battery %s at %s will rest, charge and discharge at %g kW, from and into the grid if need be.
One command is then left alone for one to five minutes, to see it end by itself, and the battery is released.
The device's settings for external control are changed, and logged. Ctrl-C releases it at any time.
Go on? [yes/no] `

// confirmed says what the test will do, and waits for a yes.
func confirmed(cmd *cobra.Command, s commission.Setup) bool {
	fmt.Fprintf(cmd.ErrOrStderr(), commissioningQuestion, s.Battery.ID, s.Battery.URL, s.PowerW/1e3)
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n') // no answer is no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case line := <-answer:
		return line == "yes" || line == "y"
	case <-cmd.Context().Done():
		return false
	}
}
