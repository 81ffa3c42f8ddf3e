package config

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"essd/internal/data/pemfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// CheckListen gives an error unless address is a host and a port to listen on.
func CheckListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err != nil || !isPort(port) {
		return fmt.Errorf("%q is no address; write host and port, such as %s", address, site.DefaultListen)
	}
	return nil
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// checkPublicURL accepts a scheme and a host. The page's own links begin at the root, so it cannot have a path.
func checkPublicURL(address string) error {
	_, afterScheme, _ := strings.Cut(strings.TrimSuffix(address, "/"), "://")
	if checkWebURL(address) != nil || strings.ContainsAny(afterScheme, "/?#") {
		return errors.New("this is no address for the page; write scheme and host, and no path, such as https://battery.example:8443")
	}
	return nil
}

// readHTTP reads the section `http`.
func readHTTP(c *site.Config, s *yamlfile.Section, use Use) {
	h := &c.HTTP
	files := s.Child("tls")
	h.Listen = s.Text("listen", "", func(address string) error {
		if address == "off" {
			return nil
		}
		return CheckListen(address)
	})
	h.Off = h.Listen == "off"
	h.PublicURL = strings.TrimSuffix(s.Text("public_url", "", checkPublicURL), "/")
	if s.Has("tls") {
		files.Require("cert_file: cert.pem", "key_file: key.pem")
	}
	h.TLS.CertFile = files.File("cert_file", "")
	h.TLS.KeyFile = files.File("key_file", "")
	if use != ForRun || s.FileHasMistakes() {
		return
	}
	if err := pemfile.Files(h.TLS).Check(); err != nil {
		s.Fail("tls", err.Error())
	}
	if !s.Has("tls") && listensOnNetwork(h.Listen) {
		s.Warn("listen", "without http.tls, anyone on the network can read the tokens; add a certificate, or a proxy that has one")
	}
}

// listensOnNetwork says whether other machines can reach an address. It is false for "off" and for the default.
func listensOnNetwork(address string) bool {
	host, _, err := net.SplitHostPort(address)
	return err == nil && !isLoopback(host)
}
