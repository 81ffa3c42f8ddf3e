package atomicfile

import (
	"os"
	"path/filepath"
	"syscall"
)

// GiveToOwnerOfDir keeps what root makes in a state directory usable by the daemon's own user.
func GiveToOwnerOfDir(path string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	info, err := os.Stat(filepath.Dir(path))
	if err != nil {
		return err
	}
	if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
		return os.Lchown(path, int(owner.Uid), int(owner.Gid))
	}
	return nil
}
