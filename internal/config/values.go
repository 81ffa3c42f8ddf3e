package config

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"essd/internal/data/textfile"
	"essd/internal/data/yamlfile"
	"essd/telemetry"
)

const day = 24 * time.Hour

var (
	priceBounds = yamlfile.Between(-1e4, 1e4, "a price per kWh, such as 0.32")
	moneyBounds = yamlfile.Between(0, 1e4, "an amount of money of at least 0")
)

// listOfAtMost gives the items of a list, or none if there are too many.
func listOfAtMost(s *yamlfile.Section, key string, most int) []*yamlfile.Section {
	count := s.Len(key)
	if count > most {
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

// checkWebURL accepts a service's base URL. Its error does not quote the text, which may hold a token.
func checkWebURL(address string) error {
	mistake := errors.New("this is no address of a service; write scheme and host, such as https://mirror.example")
	u, err := url.Parse(address)
	if err != nil {
		return mistake
	}
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	if !isHTTP || u.Host == "" || u.User != nil || u.RawQuery != "" {
		return mistake
	}
	return nil
}

// readSecret reads a key, or the file that the same key with _file names. It puts neither's content in a message.
func readSecret(s *yamlfile.Section, key string, use Use) telemetry.Secret {
	fileKey := key + "_file"
	secret := s.Text(key, "", yamlfile.NotEmpty)
	path := s.File(fileKey, "")
	if path == "" || use != ForRun {
		return telemetry.Secret(secret)
	}
	text, err := textfile.Read(path)
	secret = strings.TrimRight(string(text), "\r\n")
	switch {
	case s.Has(key):
		s.Fail(fileKey, key+" is set too; remove one of the two")
	case err != nil:
		s.Fail(fileKey, err.Error())
	case secret == "" || strings.ContainsAny(secret, "\r\n"):
		s.Fail(fileKey, path+" must hold one line, the "+key)
	}
	return telemetry.Secret(secret)
}
