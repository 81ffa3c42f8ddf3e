package config

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/telemetry"
)

var (
	efficiency = yamlfile.Between(0.1, 1, "a fraction from 0.1 to 1, such as 0.95 for 95%")
	price      = yamlfile.Between(-1e4, 1e4, "a price per kWh, such as 0.32")
	charge     = yamlfile.Between(0, 1e4, "an amount of money of at least 0")
)

// listOfAtMost gives the items of a list, or none if there are too many.
func listOfAtMost(s *yamlfile.Section, key string, most int) []*yamlfile.Section {
	if count := s.Len(key); count > most {
		s.Refuse(fmt.Sprintf("there are %d, and one site takes at most %d; divide them between sites", count, most), key)
		return nil
	}
	return s.List(key)
}

// readScale reads a factor, which may be negative but not zero.
func readScale(s *yamlfile.Section) float64 {
	scale := s.Number("scale", 1, yamlfile.Between(-1e9, 1e9, "a factor, such as 0.1 or -1"))
	if scale == 0 {
		s.Fail("scale", "this would make every value zero; write a factor, such as 0.1 or -1")
		return 1
	}
	return scale
}

func checkWebURL(address string) error {
	if u, err := url.Parse(address); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.RawQuery != "" {
		return errors.New("this is no address of a service; write scheme and host, such as https://mirror.example")
	}
	return nil
}

// readSecret reads a key, or the file that the same key with _file names. It puts neither's content in a message.
func readSecret(s *yamlfile.Section, key string, use Use) telemetry.Secret {
	fileKey := key + "_file"
	secret, path := s.Text(key, "", yamlfile.NotEmpty), s.File(fileKey, "")
	if path == "" || use != ForRun {
		return telemetry.Secret(secret)
	}
	text, err := textfile.Read(path)
	switch secret = strings.TrimRight(string(text), "\r\n"); {
	case s.Has(key):
		s.Fail(fileKey, key+" is set too; remove one of the two")
	case err != nil:
		s.Fail(fileKey, err.Error())
	case secret == "" || strings.ContainsAny(secret, "\r\n"):
		s.Fail(fileKey, path+" must hold one line, the "+key)
	}
	return telemetry.Secret(secret)
}
