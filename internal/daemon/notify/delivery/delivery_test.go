package delivery

import (
	"bytes"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"essd/internal/sim/testbed"
)

var first = Key{Number: "2026-0001", Account: "flat1", Date: "2026-01-01"}

func TestARecordSurvivesATornLineBeforeItAndSentIsFinal(t *testing.T) {
	path := testbed.File(t, "deliveries.jsonl", `{"number":"2026-00`)
	testbed.Must(t, Append(path, Record{Key: first, State: Sent}))
	testbed.Must(t, Append(path, Record{Key: first, State: Waiting}))
	records, damaged, err := Read(path)
	testbed.Must(t, err)
	testbed.WantEqual(t, "the state", records[first].State, Sent)
	testbed.WantEqual(t, "the damaged lines", damaged, 1)
}

func TestAFileThatRootMakesBelongsToTheDaemon(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	const daemonID = 4242
	dir := t.TempDir()
	testbed.Must(t, os.Chown(dir, daemonID, daemonID))
	path := filepath.Join(dir, "deliveries.jsonl")
	testbed.Must(t, Append(path, Record{Key: first, State: Waiting}))
	var stat syscall.Stat_t
	testbed.Must(t, syscall.Stat(path, &stat))
	testbed.WantEqual(t, "the owner", stat.Uid, daemonID)
}

func FuzzNoEarlierTextHidesThatADocumentWasSent(f *testing.F) {
	for _, text := range []string{"", "null", "\x00\x00", `{"state":"lost"}`, `{"number":"2026-0001","state":"wai`} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		const sent = "\n" + `{"number":"2026-0001","account":"flat1","date":"2026-01-01","state":"sent"}`
		records, _, err := decode(bytes.NewReader(append(text, sent...)))
		testbed.Must(t, err)
		testbed.WantEqual(t, "the state", records[first].State, Sent)
	})
}
