package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"essd/internal/site"

	"github.com/spf13/cobra"

	"essd/drivers"
	"essd/internal/config"
	"essd/internal/daemon/admin"
	"essd/internal/device"
	"essd/internal/device/commission"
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
	if cfg.Observe {
		return usageError{errors.New("commissioning commands the battery, and controller.mode is observe; write `mode: control` first")}
	}
	setup, err := f.setUp(cmd, cfg)
	if err != nil {
		return err
	}
	if err := admin.CheckStopped(cmd.Context(), cfg); err != nil {
		return err
	}
	if !f.yes && !confirmed(cmd, setup) {
		return errors.New("not confirmed, so nothing was written; answer yes, or pass --yes")
	}
	if f.report == "" {
		f.report = fmt.Sprintf("commission-%s-%s.txt", setup.Battery.ID, time.Now().UTC().Format("20060102T150405Z"))
	}
	file, err := os.OpenFile(f.report, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("create the report: %w", err)
	}
	// A terminal that goes away must end the test as Ctrl-C does: with a release.
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGPIPE, syscall.SIGQUIT)
	defer stop()
	report := commission.Run(ctx, setup)
	_ = setup.Device.Close() // the report has the release, which is what matters
	if err = errors.Join(report.WriteText(file, version()), file.Close()); err == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s\n\n", f.report)
	}
	if f.asJSON {
		err = errors.Join(err, printJSON(cmd.OutOrStdout(), report))
	} else {
		err = errors.Join(err, report.WriteText(cmd.OutOrStdout(), version()))
	}
	if !report.Passed() {
		err = errors.Join(err, errors.New("the battery has not passed"))
	}
	return err
}

// setUp opens the drivers, which do not connect yet.
func (f *commissionFlags) setUp(cmd *cobra.Command, cfg *site.Config) (s commission.Setup, err error) {
	at := slices.IndexFunc(cfg.Batteries, func(b site.Battery) bool { return b.ID == f.battery || f.battery == "" && len(cfg.Batteries) == 1 })
	if at < 0 {
		return s, usageError{fmt.Errorf("--battery must name one of the configured batteries, such as %s", cfg.Batteries[0].ID)}
	}
	b := commission.ForTest(cfg.Batteries[at])
	s = commission.Setup{
		Battery: b, PowerW: commission.DefaultPowerW(b), Now: time.Now, Wait: wait,
		Announce: func(step string) { fmt.Fprintln(cmd.ErrOrStderr(), step) },
	}
	if cmd.Flags().Changed("power-kw") {
		s.PowerW = f.powerKW * 1e3
	}
	if mostKW := min(b.MaxChargeKW, b.MaxDischargeKW); !(s.PowerW >= commission.MinPowerW && s.PowerW <= mostKW*1e3) {
		return s, usageError{fmt.Errorf("the test power must be from %g kW to the battery's %g kW", commission.MinPowerW/1e3, mostKW)}
	}
	options := drivers.Options{Links: new(drivers.Links), Patient: true, Log: newLog(cmd)}
	if s.Device, err = device.OpenBattery(b, options); err == nil && cfg.GridMeter != nil && cfg.GridMeter.Device != nil {
		options.ReadOnly, options.Patient = true, false
		s.Grid, err = device.OpenMeter(*cfg.GridMeter, options)
	}
	return s, err
}

func confirmed(cmd *cobra.Command, s commission.Setup) bool {
	fmt.Fprintf(cmd.ErrOrStderr(), "This moves real power. Battery %s at %s will rest, charge and discharge at %g kW, from and into the grid if need be.\n"+
		"One command is then left alone for about a minute, to see it end by itself, and the battery is released.\n"+
		"The device's settings for external control are changed, and logged. Ctrl-C releases it at any time.\nGo on? [yes/no] ", s.Battery.ID, s.Battery.URL, s.PowerW/1e3)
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

func wait(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return errors.New("it was interrupted")
	}
}
