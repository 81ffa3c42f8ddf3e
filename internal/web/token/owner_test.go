package token

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"essd/internal/sim/testbed"
)

func TestRootLeavesTheFolderToTheDaemonsUser(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a folder away")
	}
	const daemonsUser = 1234
	for _, existed := range []bool{false, true} {
		stateDir := t.TempDir()
		testbed.Must(t, os.Chown(stateDir, daemonsUser, daemonsUser))
		folder := filepath.Join(stateDir, "tokens")
		if existed {
			testbed.Must(t, os.Mkdir(folder, 0o755))
		}
		_, err := Dir(folder).Issue(Operator, "", time.Now())
		testbed.Must(t, err)
		var stat syscall.Stat_t
		testbed.Must(t, syscall.Stat(folder, &stat))
		testbed.WantEqual(t, "the folder's owner", stat.Uid, daemonsUser)
	}
}
