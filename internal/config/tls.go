package config

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
)

// TLS names PEM files: our own certificate with its key, and the authority for the other side's.
type TLS struct{ CAFile, CertFile, KeyFile string }

// material is what the files hold. own and authority are nil where there is no file.
type material struct {
	own       *tls.Certificate
	authority *x509.CertPool
}

func (t TLS) load() (m material, err error) {
	if t.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return m, fmt.Errorf("read cert_file and key_file: %w", err)
		}
		m.own = &pair
	}
	if t.CAFile != "" {
		text, err := os.ReadFile(t.CAFile)
		if err != nil {
			return m, fmt.Errorf("read ca_file: %w", err)
		}
		if m.authority = x509.NewCertPool(); !m.authority.AppendCertsFromPEM(text) {
			return m, fmt.Errorf("ca_file: %s holds no PEM certificate", t.CAFile)
		}
	}
	return m, nil
}

// Config serves either end of a connection, and is nil without any file. Our own certificate is
// read again for each connection, so that a renewed one needs no restart.
func (t TLS) Config() (*tls.Config, error) {
	first, err := t.load()
	if err != nil || t == (TLS{}) {
		return nil, err
	}
	own := func() *tls.Certificate {
		now, _ := TLS{CertFile: t.CertFile, KeyFile: t.KeyFile}.load() // it may be half written
		return cmp.Or(now.own, first.own, &tls.Certificate{})
	}
	c := &tls.Config{
		MinVersion: tls.VersionTLS12, RootCAs: first.authority, ClientCAs: first.authority,
		GetCertificate:       func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return own(), nil },
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own(), nil },
	}
	if first.authority != nil {
		c.ClientAuth = tls.VerifyClientCertIfGiven
	}
	return c, nil
}
