package config

import (
	"fmt"
	"net"
	"path/filepath"
	"strconv"
)

// DefaultListen is where the web page is, unless the configuration says.
const DefaultListen = "127.0.0.1:8080"

// HTTP is how the web page, the API and the metrics are served.
type HTTP struct {
	// Listen is empty for [DefaultListen].
	Listen string
	Off    bool
	TLS    TLS
}

// TokensDir is where the hashes of the web page's tokens are kept.
func (c *Config) TokensDir() string { return filepath.Join(c.StateDir, "tokens") }

// CheckListen says whether a text is an address to listen on.
func CheckListen(address string) error {
	if _, port, err := net.SplitHostPort(address); err != nil || !isPort(port) {
		return fmt.Errorf("%q is no address; write host and port, such as %s", address, DefaultListen)
	}
	return nil
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

func (c *Config) readHTTP(s *section, use Use) {
	h, files := &c.HTTP, s.child("tls")
	h.Listen = s.text("listen", "", func(address string) error {
		if address == "off" {
			return nil
		}
		return CheckListen(address)
	})
	if h.Off = h.Listen == "off"; s.has("tls") {
		files.require("cert_file: cert.pem", "key_file: key.pem")
	}
	if h.TLS = (TLS{CertFile: files.file("cert_file", ""), KeyFile: files.file("key_file", "")}); use != ForRun || len(s.doc.mistakes) > 0 {
		return
	}
	if _, err := h.TLS.load(); err != nil {
		s.fail("tls", err.Error())
	}
	if host, _, err := net.SplitHostPort(h.Listen); err == nil && !s.has("tls") && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		s.warn("listen", "without http.tls, anyone on the network can read the tokens; add a certificate, or a proxy that has one")
	}
}
