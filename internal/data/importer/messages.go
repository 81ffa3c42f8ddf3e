package importer

import (
	"fmt"
	"strings"
	"time"

	"essd/internal/data/importer/spool"
	"essd/internal/data/parse"
)

// note tells the user something, unless the same was said before.
func (j *job) note(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if j.notesGiven[text] {
		return
	}
	j.notesGiven[text] = true
	j.Notify(text)
}

func (j *job) formatTime(unix int64) string {
	return time.Unix(unix, 0).In(j.outputZone()).Format(time.RFC3339)
}

// position gives the sheet and the line from which a record was read.
func (j *job) position(r spool.Record) string {
	return fmt.Sprintf("%s:%d", j.sheetNames[r.Source], r.Line)
}

// plural gives "1 row" or "2 rows".
func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// formatDuration gives 1h for 1h0m0s.
func formatDuration(seconds int64) string {
	long := (time.Duration(seconds) * time.Second).String()
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(long)
}

// formatClock gives the time of day that is some seconds after midnight, or before it if negative.
func formatClock(seconds int64) string {
	seconds = (seconds + parse.DaySeconds) % parse.DaySeconds
	return fmt.Sprintf("%02d:%02d", seconds/hourSeconds, seconds/60%60)
}
