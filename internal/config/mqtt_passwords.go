package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
	"essd/telemetry"
)

// defaultPasswordDir is beside the configuration.
const defaultPasswordDir = "mqtt-passwords"

// passwordReader finds the passwords of the broker's accounts that the configuration does not hold itself.
type passwordReader struct {
	config *site.MQTT
	mqtt   *yamlfile.Section
	use    Use
}

// readPasswords completes the passwords of all accounts at the broker, and lists those that have none.
func readPasswords(c *site.Config, mqtt *yamlfile.Section, households, users []*yamlfile.Section, use Use) {
	m := &c.MQTT
	m.PasswordDir = mqtt.File("password_dir", filepath.Join(mqtt.Dir(), defaultPasswordDir))
	if use != ForRun && use != ForLogins {
		return
	}
	r := passwordReader{config: m, mqtt: mqtt, use: use}
	if m.Username != "" && mqtt.Has("password_file") {
		r.complete(&m.Password, m.Username, mqtt)
	}
	for i, s := range households {
		r.complete(&c.Households[i].Password, c.Households[i].ID, s)
	}
	for i, s := range users {
		r.complete(&m.Users[i].Password, m.Users[i].Name, s)
	}
	passwords := map[string]telemetry.Secret{}
	for _, login := range c.MeterLogins() {
		if !login.ForDevice {
			continue
		}
		if password := r.readFromDir(login.User.Name); password != "" {
			passwords[login.User.Name] = password
		}
	}
	m.DevicePasswords = passwords
}

// complete looks for a password that an account lacks: in the file that its section names, or else in the directory.
func (r passwordReader) complete(password *telemetry.Secret, user string, s *yamlfile.Section) {
	switch {
	case *password != "", user == "":
	case !s.Has("password_file"):
		*password = r.readFromDir(user)
	case r.use == ForLogins: // a run has read the file already
		*password = r.read(user, s.File("password_file", ""), s, "password_file")
	}
}

func (r passwordReader) readFromDir(user string) telemetry.Secret {
	return r.read(user, filepath.Join(r.config.PasswordDir, user+".password"), r.mqtt, "password_dir")
}

// read gives the password in a file, or notes that there is no such file. Any other failure is a mistake in a key of s.
func (r passwordReader) read(user, path string, s *yamlfile.Section, key string) telemetry.Secret {
	_, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		r.config.MissingPasswords = append(r.config.MissingPasswords, site.PasswordFile{User: user, Path: path})
		return ""
	}
	text, err := textfile.Read(path)
	password := strings.TrimRight(string(text), "\r\n")
	switch {
	case errors.Is(err, fs.ErrPermission):
		s.Fail(key, err.Error()+"; run this with sudo, or let the group essd read it")
	case err != nil:
		s.Fail(key, err.Error())
	case password == "" || strings.ContainsAny(password, "\r\n"):
		s.Fail(key, path+" must hold one line, the password; remove it, and run `essd passwords`")
	}
	return telemetry.Secret(password)
}

// warnOfMissingPasswords names the accounts that cannot log in while others can.
func warnOfMissingPasswords(c *site.Config, mqtt *yamlfile.Section) {
	const mostNamed = 5
	m := c.MQTT
	if m.TakesCertificates() || len(m.MissingPasswords) == 0 {
		return
	}
	hasPasswords := slices.ContainsFunc(c.Users(), func(u telemetry.User) bool { return u.Password != "" })
	if !hasPasswords {
		return
	}
	var names []string
	for _, missing := range m.MissingPasswords[:min(len(m.MissingPasswords), mostNamed)] {
		names = append(names, missing.User)
	}
	list := strings.Join(names, ", ")
	if more := len(m.MissingPasswords) - mostNamed; more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	mqtt.Warn("", list+" cannot log in for want of a password, while others have one; run `essd passwords`")
}

// readFirmware notes what a meter on MQTT runs. [readMapping] has merged its preset in, and checked these keys.
func readFirmware(s *yamlfile.Section) site.Firmware {
	checked := func(string) error { return nil }
	f := site.Firmware{Preset: s.Text("preset", "", checked), Device: s.Text("device", "", checked)}
	placeholders := strings.NewReplacer("{device}", f.Device, "{channel}", s.Text("channel", "0", checked))
	f.Topic = placeholders.Replace(s.Text("topic", "", checked))
	return f
}
