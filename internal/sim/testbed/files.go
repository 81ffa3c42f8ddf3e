package testbed

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

// File writes a temporary file and gives its path.
func File(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Must(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Gunzip unpacks the file at one path to another.
func Gunzip(tb testing.TB, from, to string) {
	tb.Helper()
	packed, err := os.ReadFile(from)
	Must(tb, err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	Must(tb, err)
	content, err := io.ReadAll(unpacker)
	Must(tb, err)
	Must(tb, os.WriteFile(to, content, 0o600))
}

// Reference gives a path in the folder "shared" beside the repository, which has third-party
// reference data. It skips the test where that file is absent.
func Reference(tb testing.TB, path string) string {
	tb.Helper()
	repository, err := repositoryRoot()
	Must(tb, err)
	path = filepath.Join(filepath.Dir(repository), "shared", path)
	_, err = os.Stat(path)
	if err != nil {
		tb.Skipf("skipped: the reference data is absent: %v", err)
	}
	return path
}

// packageDir is the folder of the package under test. It is taken before a test can change folder.
var packageDir, errPackageDir = os.Getwd()

// repositoryRoot is the nearest folder with a go.mod, from the package under test upwards. It does
// not depend on where testbed is, so moving a package cannot make tests skip.
func repositoryRoot() (string, error) {
	if errPackageDir != nil {
		return "", errPackageDir
	}
	for dir := packageDir; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		_, err := os.Stat(filepath.Join(dir, "go.mod"))
		if err == nil {
			return dir, nil
		}
	}
	return "", errors.New("there is no go.mod above " + packageDir + "; run the test in its package's folder")
}
