// Package pemfile loads the certificates and keys of a TLS connection from PEM files.
// Start at [Files.Config].
package pemfile

import (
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

// contents is what the files hold. A field is nil where there is no file.
type contents struct {
	own       *tls.Certificate
	authority *x509.CertPool
}

func (f Files) load() (contents, error) {
	var loaded contents
	if f.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(f.CertFile, f.KeyFile)
		if err != nil {
			return contents{}, fmt.Errorf("read cert_file and key_file: %w", err)
		}
		loaded.own = &pair
	}
	if f.CAFile != "" {
		text, err := os.ReadFile(f.CAFile)
		if err != nil {
			return contents{}, fmt.Errorf("read ca_file: %w", err)
		}
		loaded.authority = x509.NewCertPool()
		if !loaded.authority.AppendCertsFromPEM(text) {
			return contents{}, fmt.Errorf("ca_file: %s holds no PEM certificate", f.CAFile)
		}
	}
	return loaded, nil
}

// Config gives the TLS settings for either end of a connection, or nil if no file is named. It fails as
// [Files.Check] does. Our own certificate is read again for each connection, so that a renewed one needs
// no restart.
func (f Files) Config() (*tls.Config, error) {
	if f == (Files{}) {
		return nil, nil
	}
	first, err := f.load()
	if err != nil {
		return nil, err
	}
	c := &tls.Config{
		MinVersion: tls.VersionTLS12,
		RootCAs:    first.authority,
		ClientCAs:  first.authority,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
			return f.currentCertificate(first.own), nil
		},
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return f.currentCertificate(first.own), nil
		},
	}
	if first.authority != nil {
		c.ClientAuth = tls.VerifyClientCertIfGiven
	}
	return c, nil
}

// currentCertificate reads our own certificate again. It gives the fallback if that fails, since a renewal
// may have written only one of the two files so far.
func (f Files) currentCertificate(fallback *tls.Certificate) *tls.Certificate {
	if f.CertFile == "" {
		return &tls.Certificate{} // which makes a client send none
	}
	pair, err := tls.LoadX509KeyPair(f.CertFile, f.KeyFile)
	if err != nil {
		return fallback
	}
	return &pair
}
