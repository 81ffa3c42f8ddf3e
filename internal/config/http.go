package config

import (
	"fmt"
	"net"
	"strconv"

	"essd/internal/data/pemfile"
	"essd/internal/data/yamlfile"
	"essd/internal/site"
)

// CheckListen says whether a text is an address to listen on.
func CheckListen(address string) error {
	if _, port, err := net.SplitHostPort(address); err != nil || !isPort(port) {
		return fmt.Errorf("%q is no address; write host and port, such as %s", address, site.DefaultListen)
	}
	return nil
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

func readHTTP(c *site.Config, s *yamlfile.Section, use Use) {
	h, files := &c.HTTP, s.Child("tls")
	h.Listen = s.Text("listen", "", func(address string) error {
		if address == "off" {
			return nil
		}
		return CheckListen(address)
	})
	if h.Off = h.Listen == "off"; s.Has("tls") {
		files.Require("cert_file: cert.pem", "key_file: key.pem")
	}
	if h.TLS = (site.TLS{CertFile: files.File("cert_file", ""), KeyFile: files.File("key_file", "")}); use != ForRun || s.FileHasMistakes() {
		return
	}
	if err := pemfile.Files(h.TLS).Check(); err != nil {
		s.Fail("tls", err.Error())
	}
	if host, _, err := net.SplitHostPort(h.Listen); err == nil && !s.Has("tls") && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		s.Warn("listen", "without http.tls, anyone on the network can read the tokens; add a certificate, or a proxy that has one")
	}
}
