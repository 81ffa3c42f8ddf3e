package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"essd/hil"
	"essd/internal/sim/testbed"
	"essd/ledger"
)

func TestADamagedLedgerIsSetAsideAndARestoreRecoversEveryWh(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	for name, damage := range map[string]func([]byte) []byte{
		"empty":     func([]byte) []byte { return nil },
		"cut short": func(b []byte) []byte { return b[:3*os.Getpagesize()] },
		"changed":   func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("saved_at"), []byte("saved_it")) },
	} {
		w := started(t, setting{})
		w.order(charge(1))
		w.runUntil(2 * hour)
		w.order(Order{Mode: Clear})
		w.stop()
		sound, err := os.ReadFile(w.site.LedgerPath())
		testbed.Must(t, errors.Join(err, os.WriteFile(w.site.LedgerPath(), damage(sound), 0o600)))
		for _, want := range []error{ledger.ErrDamaged, ledger.ErrMissing} { // systemd starts it again
			err := w.tryStart()
			if !errors.Is(err, want) {
				t.Fatalf("%s: got %v, want %v", name, err, want)
			}
			wantError(t, name, err, "essd ledger restore")
		}
		aside, _ := filepath.Glob(w.site.LedgerPath() + ".damaged-*")
		backups, err := w.site.Backups.List()
		testbed.Must(t, err)
		testbed.WantEqual(t, name+": files set aside", len(aside), 1)
		if len(backups) != 1 {
			t.Fatalf("%s: got the backups %v, want one", name, backups)
		}
		_, err = ledger.Restore(w.site.LedgerPath(), backups[0].Path, w.now())
		testbed.Must(t, err)
		w.start()
		w.runUntil(3*hour + minute)
		w.wantUsualEnergy(3 * hour)
		w.wantPower(2400, "with an override in the backup that has since been cleared")
	}
}

func TestAStartWaitsForAReaderButNotForASecondDaemon(t *testing.T) {
	t.Parallel()
	w := started(t, setting{})
	_, err := Open(w.site, Options{Now: w.now})
	wantError(t, "a second daemon", err, "another essd")
	w.stop()
	reader, _, _, err := ledger.Open(w.site.LedgerPath(), ledger.Rules{})
	testbed.Must(t, err)
	time.AfterFunc(second, func() { _ = reader.Close() }) // longer than one attempt waits
	w.start()
}

func TestOnAFullDiskControlGoesOnAndTheAccountsCatchUp(t *testing.T) {
	t.Parallel()
	w := started(t, setting{homes: []hil.Household{steady("a", 3600), steady("b", -1200, during(hil.Silent, 25*minute, 50*minute, 0))}})
	peer := testbed.Join(t, w.address)
	w.runUntil(20 * minute)
	w.diskFull.Store(true)
	w.runUntil(2 * hour)
	w.wantPower(2400, "on a full disk")
	peer.Await("essd/s/alarms", "no space left")
	peer.Await("essd/s/household/a/credit", "00:15:00Z")
	if w.accounts().Slots != 1 {
		t.Errorf("%+v", w.accounts())
	}
	w.diskFull.Store(false)
	w.runUntil(3*hour + 2*minute)
	w.wantUsualEnergy(3 * hour)
	peer.Await("essd/s/alarms", "[]")
}

func TestBackupsKeepTheirScheduleAcrossRestartsAndOldSlotsAreCompacted(t *testing.T) {
	testbed.Slow(t)
	t.Parallel()
	w := started(t, setting{tick: 30 * minute, slot: hour, extra: "ledger: {backup_keep: 3, keep_slots_days: 62}"})
	w.runUntil(2 * day)
	w.stop()
	w.runUntil(70 * day)
	w.start()
	w.runUntil(71*day + 2*hour)
	w.stop()
	w.start()
	w.runUntil(71*day + 5*hour + 30*minute)
	backups, err := w.site.Backups.List()
	testbed.Must(t, err)
	w.stop()
	if len(backups) != 3 {
		t.Fatalf("got the backups %v, want three", backups)
	}
	testbed.WantEqual(t, "the time between the last two backups", backups[0].Time.Sub(backups[1].Time), day)
	testbed.WantEqual(t, "the kind of the first entry", readJournal(t, w.site.LedgerPath())[0].kind, totalEntry)
	w.wantUsualEnergy(71*day + 5*hour + 30*minute)
}

func TestTheDaemonGoesOnFromALedgerOfEveryFormat(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"format-1", "format-2"} {
		w := newWorld(t, setting{})
		testbed.Must(t, os.Mkdir(w.site.StateDir, 0o700))
		testbed.Gunzip(t, "../../ledger/testdata/"+name+".db.gz", w.site.LedgerPath())
		before := w.accounts()
		w.elapsed.Store(int64(before.Until.Sub(epoch)))
		w.start()
		w.runUntil(before.Until.Sub(epoch) + hour + minute)
		after := w.accounts()
		testbed.WantEqual(t, name+": slots", after.Slots, before.Slots+4)
		testbed.WantEqual(t, name+": the start", after.From.UTC(), before.From.UTC())
		if name == "format-2" && math.IsNaN(w.d.control.Memory().Loads[""].NetKW[56*96-20]) {
			t.Errorf("%s: the stored load is unknown, want it kept", name)
		}
	}
}

func TestDamageDeepInALongLedgerRaisesAnAlarmWhileControlGoesOn(t *testing.T) {
	t.Parallel()
	w := newWorld(t, setting{})
	testbed.Must(t, os.Mkdir(w.site.StateDir, 0o700))
	store, book, _, err := ledger.Open(w.site.LedgerPath(), ledger.Rules{})
	testbed.Must(t, err)
	var entries []ledger.Entry
	for n := range 5000 {
		entries = append(entries, book.Note(ledger.Note{Time: epoch, Text: fmt.Sprintf("note %d.", n)}))
	}
	testbed.Must(t, errors.Join(store.Append(entries, nil), store.Close()))
	link := readJournal(t, w.site.LedgerPath())[700].link
	sound, err := os.ReadFile(w.site.LedgerPath())
	testbed.Must(t, errors.Join(err, os.WriteFile(w.site.LedgerPath(), bytes.ReplaceAll(sound, link, make([]byte, len(link))), 0o600)))
	peer := testbed.Join(t, w.address)
	w.start()
	w.d.auditing.Wait()
	w.runUntil(5 * minute)
	w.wantPower(2400, "with a damaged ledger")
	peer.Await("essd/s/alarms", "entry 701: it was changed")
	w.stop()
	testbed.Must(t, os.WriteFile(w.site.LedgerPath(), sound, 0o600))
	testbed.Must(t, os.Remove(w.site.LedgerPath()+".mark"))
	w.start()
	w.d.auditing.Wait()
	if len(w.d.alarms.All()) > 0 {
		t.Errorf("a sound ledger raises %v", w.d.alarms.All())
	}
}
