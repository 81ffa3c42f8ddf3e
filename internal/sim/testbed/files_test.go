package testbed

import (
	"os"
	"path/filepath"
	"testing"
)

// A wrong root would have every test on reference data skip, and nobody would notice.
func TestTheRepositorysRootIsFoundFromAnyFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	root, err := repositoryRoot()
	Must(t, err)
	_, err = os.Stat(filepath.Join(root, "cmd", "essd", "main.go"))
	if err != nil {
		t.Errorf("got %s, want the repository's root: %v", root, err)
	}
}
