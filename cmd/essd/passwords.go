package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"essd/internal/config"
	"essd/internal/device/meterlogin"
	"essd/internal/format"
	"essd/internal/site"
)

type passwordsFlags struct{ users []string }

func passwordsCommand() *cobra.Command {
	var flags passwordsFlags
	cmd := withConfig("passwords", "Make the broker's missing passwords; changes none, and leaves the configuration alone", config.ForLogins, flags.run)
	cmd.Example = "  essd passwords\n  essd passwords --config site.yaml --user flat-1"
	cmd.Flags().StringArrayVar(&flags.users, "user", nil, "make only the password of this `user`; may be repeated")
	return cmd
}

func (f *passwordsFlags) run(cmd *cobra.Command, cfg *site.Config) error {
	wanted, err := f.choose(cfg)
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	if len(wanted) == 0 {
		_, err := fmt.Fprintln(out, "No password is missing. `essd logins` prints what to enter in each meter.")
		return err
	}
	access, err := meterlogin.AccessFor(cmd.Flag("config").Value.String())
	if err != nil {
		return err
	}
	for _, file := range wanted {
		err := meterlogin.MakePassword(file.Path, access)
		switch {
		case errors.Is(err, fs.ErrExist):
			fmt.Fprintf(out, "The password of %s is in %s already.\n", format.Plain(file.User), format.Plain(file.Path))
		case errors.Is(err, fs.ErrPermission):
			return fmt.Errorf("make the password of %s: %w; run this with sudo", file.User, err)
		case err != nil:
			return fmt.Errorf("make the password of %s: %w", file.User, err)
		default:
			fmt.Fprintf(out, "Made the password of %s, in %s.\n", format.Plain(file.User), format.Plain(file.Path))
		}
	}
	switch {
	case cfg.MQTT.Broker != "":
		fmt.Fprintln(out, "Give them to your broker; `essd mosquitto` does that for Mosquitto.")
	case cfg.BrokerGuarded():
		fmt.Fprintln(out, "If essd is running, reload it: systemctl reload essd")
	default:
		fmt.Fprintln(out, "From now on every client of the broker must log in. If essd is running, reload it: systemctl reload essd")
	}
	_, err = fmt.Fprintln(out, "`essd logins --show-passwords` prints what to enter in each meter.")
	return err
}

// choose gives the missing passwords that are to be made.
func (f *passwordsFlags) choose(cfg *site.Config) ([]site.PasswordFile, error) {
	missing := cfg.MQTT.MissingPasswords
	if len(f.users) == 0 {
		if cfg.MQTT.TakesCertificates() && len(missing) > 0 {
			return nil, usageError{errors.New("with mqtt.tls.ca_file, a user without a password may have a certificate; name those that need one with --user")}
		}
		return missing, nil
	}
	accounts := map[string]bool{cfg.MQTT.Username: cfg.MQTT.Username != ""}
	for _, user := range cfg.Users() {
		accounts[user.Name] = true
	}
	for _, file := range missing {
		accounts[file.User] = true
	}
	for _, name := range f.users {
		if !accounts[name] {
			return nil, usageError{fmt.Errorf("--user: the broker has none called %q; `essd logins` shows each meter's", name)}
		}
	}
	isUnwanted := func(file site.PasswordFile) bool { return !slices.Contains(f.users, file.User) }
	return slices.DeleteFunc(slices.Clone(missing), isUnwanted), nil
}
