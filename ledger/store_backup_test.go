package ledger

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"essd/internal/sim/testbed"
)

func TestABackupWritesOnlyWhatItsSpareLacks(t *testing.T) {
	_, store, book := long(t, Rules{}, false)
	defer func() { testbed.Must(t, store.Close()) }()
	backups, day := Backups{Dir: filepath.Join(t.TempDir(), "backups"), Keep: 1}, 600
	backUp := func() []byte {
		t.Helper()
		day++
		testbed.Must(t, store.Append(settle(t, book, hour(24*day, 0, 0, 70, -20)), []byte{byte(day)}))
		made, err := store.BackUp(backups, january.AddDate(0, 0, day))
		testbed.Must(t, err)
		wantAudit(t, made.Path, book.Summary())
		return read(t, made.Path)
	}
	first := backUp()
	backUp()
	spare, err := os.Stat(backups.spare())
	testbed.Must(t, err)
	third, changed := backUp(), 0
	for at := 0; at < len(third); at += 4096 {
		if at >= len(first) || !bytes.Equal(first[at:][:4096], third[at:][:4096]) {
			changed++
		}
	}
	listed, _ := backups.List()
	if made, _ := os.Stat(listed[0].Path); !os.SameFile(spare, made) || changed > len(third)/4096/5 {
		t.Errorf("%d of %d pages were written", changed, len(third)/4096)
	}

	_, err = store.Compact(january.AddDate(0, 3, 0), book.SettledUntil())
	testbed.Must(t, err)
	backUp()

	kept := filepath.Join(t.TempDir(), "kept")
	testbed.Must(t, os.Link(backups.spare(), kept))
	if before := read(t, kept); backUp() == nil || !bytes.Equal(before, read(t, kept)) {
		t.Error("a backup that someone had linked to was changed")
	}

	for _, damage := range []func([]byte) []byte{
		func([]byte) []byte { return nil },
		func(b []byte) []byte { return b[:len(b)/2] },
		func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("on day"), []byte("on dry")) },
	} {
		testbed.Must(t, os.WriteFile(backups.spare(), damage(read(t, backups.spare())), 0o600))
		backUp()
	}
	if files, err := os.ReadDir(backups.Dir); len(files) != 2 || err != nil {
		t.Errorf("the directory has %v", files)
	}
}
