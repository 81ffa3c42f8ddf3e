// Package pemfile loads the certificates and keys of a TLS connection from PEM files.
package pemfile

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
)

// Files names PEM files: the authority for the other side's certificate, and our own certificate with
// its key. A name that is empty is not read.
type Files struct{ CAFile, CertFile, KeyFile string }

// Check reads the files, and gives an error if one is missing or does not hold what it should.
func (f Files) Check() error {
	_, err := f.load()
	return err
}

// material is what the files hold. own and authority are nil where there is no file.
type material struct {
	own       *tls.Certificate
	authority *x509.CertPool
}

func (f Files) load() (m material, err error) {
	if f.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(f.CertFile, f.KeyFile)
		if err != nil {
			return m, fmt.Errorf("read cert_file and key_file: %w", err)
		}
		m.own = &pair
	}
	if f.CAFile != "" {
		text, err := os.ReadFile(f.CAFile)
		if err != nil {
			return m, fmt.Errorf("read ca_file: %w", err)
		}
		if m.authority = x509.NewCertPool(); !m.authority.AppendCertsFromPEM(text) {
			return m, fmt.Errorf("ca_file: %s holds no PEM certificate", f.CAFile)
		}
	}
	return m, nil
}

// Config serves either end of a connection, and is nil without any file. Our own certificate is
// read again for each connection, so that a renewed one needs no restart.
func (f Files) Config() (*tls.Config, error) {
	first, err := f.load()
	if err != nil || f == (Files{}) {
		return nil, err
	}
	own := func() *tls.Certificate {
		now, _ := Files{CertFile: f.CertFile, KeyFile: f.KeyFile}.load() // it may be half written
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
