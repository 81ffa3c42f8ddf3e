package pemfile_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"essd/internal/data/pemfile"
	"essd/internal/sim/testbed"
)

// filesOf names the files of one end of a connection. own may be nil.
func filesOf(authority, own *testbed.Certificate) pemfile.Files {
	files := pemfile.Files{CAFile: authority.CertFile}
	if own != nil {
		files.CertFile = own.CertFile
		files.KeyFile = own.KeyFile
	}
	return files
}

// listen starts a local server that tells each client the name in the client's certificate. It gives its address.
func listen(t *testing.T, files pemfile.Files) string {
	t.Helper()
	config, err := files.Config()
	testbed.Must(t, err)
	listener, err := tls.Listen("tcp", "127.0.0.1:0", config)
	testbed.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			accepted, err := listener.Accept()
			if err != nil {
				return
			}
			conn := accepted.(*tls.Conn)
			if conn.Handshake() == nil {
				fmt.Fprint(conn, peerName(conn))
			}
			_ = conn.Close()
		}
	}()
	return listener.Addr().String()
}

func peerName(conn *tls.Conn) string {
	certificates := conn.ConnectionState().PeerCertificates
	if len(certificates) == 0 {
		return "nobody"
	}
	return certificates[0].Subject.CommonName
}

// connect says whom the two ends of a connection took each other for, such as "client at server", or else why it failed.
func connect(t *testing.T, address string, files pemfile.Files) string {
	t.Helper()
	config, err := files.Config()
	testbed.Must(t, err)
	conn, err := tls.Dial("tcp", address, config)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = conn.Close() }()
	client, err := io.ReadAll(conn)
	if err != nil {
		return err.Error()
	}
	return string(client) + " at " + peerName(conn)
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

func TestEachEndTrustsOnlyItsAuthority(t *testing.T) {
	authority := testbed.NewCertificate(t, "authority", nil)
	stranger := testbed.NewCertificate(t, "stranger", nil)
	address := listen(t, filesOf(authority, testbed.NewCertificate(t, "server", authority)))

	client := testbed.NewCertificate(t, "client", authority)
	wantText(t, connect(t, address, filesOf(authority, client)), "client at server")
	wantText(t, connect(t, address, filesOf(authority, nil)), "nobody at server")
	wantText(t, connect(t, address, filesOf(stranger, client)), "signed by unknown authority")
	wantText(t, connect(t, address, filesOf(authority, stranger)), "unknown certificate authority")
}

func TestARenewedCertificateServesOnceBothFilesAreWritten(t *testing.T) {
	authority := testbed.NewCertificate(t, "authority", nil)
	first := testbed.NewCertificate(t, "first", authority)
	renewed := testbed.NewCertificate(t, "renewed", authority)
	address := listen(t, filesOf(authority, first))

	testbed.Must(t, os.Rename(renewed.CertFile, first.CertFile))
	wantText(t, connect(t, address, filesOf(authority, nil)), "at first")
	testbed.Must(t, os.Rename(renewed.KeyFile, first.KeyFile))
	wantText(t, connect(t, address, filesOf(authority, nil)), "at renewed")
}

func TestWithoutFilesThereIsNoTLS(t *testing.T) {
	config, err := pemfile.Files{}.Config()
	testbed.Must(t, err)
	if config != nil {
		t.Error("got settings for TLS, want nil")
	}
}

func TestAWrongFileIsNamedByItsKey(t *testing.T) {
	one := testbed.NewCertificate(t, "one", nil)
	other := testbed.NewCertificate(t, "other", nil)
	missing := filepath.Join(t.TempDir(), "missing.pem")
	for files, want := range map[pemfile.Files]string{
		{CAFile: missing}:                                "read ca_file: open " + missing,
		{CAFile: one.KeyFile}:                            "ca_file: " + one.KeyFile + " holds no PEM certificate",
		{CertFile: one.CertFile, KeyFile: missing}:       "read cert_file and key_file: open " + missing,
		{CertFile: one.CertFile, KeyFile: other.KeyFile}: "private key does not match public key",
	} {
		wantText(t, fmt.Sprint(files.Check()), want)
		_, err := files.Config()
		wantText(t, fmt.Sprint(err), want)
	}
}
