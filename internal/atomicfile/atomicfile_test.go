package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"essd/internal/sim/testbed"
)

// wantOnly wants a file to be alone in its folder.
func wantOnly(t *testing.T, path, content string, mode fs.FileMode) {
	t.Helper()
	got, readErr := os.ReadFile(path)
	info, statErr := os.Stat(path)
	files, listErr := os.ReadDir(filepath.Dir(path))
	testbed.Must(t, errors.Join(readErr, statErr, listErr))
	if string(got) != content {
		t.Errorf("got the content %q, want %q", got, content)
	}
	if info.Mode() != mode {
		t.Errorf("got the mode %s, want %s", info.Mode(), mode)
	}
	if len(files) != 1 {
		t.Errorf("got the files %v, want one", files)
	}
}

func TestAFileIsReplacedWholeDespiteTheUmaskAndTheDraftOfACrash(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	defer syscall.Umask(syscall.Umask(0o077))
	testbed.Must(t, Replace(path, []byte("the first"), 0o600))
	testbed.Must(t, os.WriteFile(path+".new", []byte("half of anoth"), 0o400))
	testbed.Must(t, Replace(path, []byte("next"), 0o644))
	wantOnly(t, path, "next", 0o644)
}

func TestCreateLeavesAFileThatIsThereUntilItIsRemoved(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	testbed.Must(t, Create(path, []byte("first"), 0o600))
	if err := Create(path, []byte("second"), 0o644); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want %v", err, fs.ErrExist)
	}
	wantOnly(t, path, "first", 0o600)
	testbed.Must(t, Remove(path))
	if err := Remove(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want %v", err, fs.ErrNotExist)
	}
}
