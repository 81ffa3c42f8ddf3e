package web

import (
	"io"
	"mime"
	"net/http"
	"strconv"
	"time"
)

// stallTimeout is how long a download may take for one piece, before it is broken off.
const stallTimeout = 30 * time.Second

// downloadBackup sends a verified copy of the ledger. The copy is made first, at the speed of the disk, so that
// the ledger does not wait for the browser. There is one copy at a time, since each takes up room on the disk.
func (s *Server) downloadBackup(w http.ResponseWriter, r request) error {
	if err := s.backupTurn.take(r.Context()); err != nil {
		return err
	}
	defer s.backupTurn.release()
	out := progressWriter{w}
	if err := out.setDeadline(time.Time{}); err != nil { // a long ledger takes minutes to verify
		return err
	}
	cfg := r.live.Config
	snapshot, err := s.daemon.Journal().Snapshot(cfg.StateDir)
	if err != nil {
		return err
	}
	defer func() { _ = snapshot.Close() }() // nothing in it is to be kept
	info, err := snapshot.Stat()
	if err != nil {
		return err
	}
	offerAsFile(w, "ledger-"+cfg.SiteID+"-"+r.live.Time.In(cfg.Zone).Format("2006-01-02-1504")+".db")
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Length", strconv.FormatInt(info.Size(), 10)) // so that a part never passes for the whole
	sentBytes, err := io.Copy(out, snapshot)
	s.log.Info().Err(err).Int64("bytes", sentBytes).Str("by", r.author()).Msg("sent a backup to a browser")
	return nil
}

// offerAsFile has a browser save the answer under a name.
func offerAsFile(w http.ResponseWriter, name string) {
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// progressWriter lets a response take any time, as long as it does not stall.
type progressWriter struct{ to http.ResponseWriter }

func (w progressWriter) Write(p []byte) (int, error) {
	if err := w.setDeadline(time.Now().Add(stallTimeout)); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}

func (w progressWriter) setDeadline(deadline time.Time) error {
	return http.NewResponseController(w.to).SetWriteDeadline(deadline)
}
