package telemetry

import (
	"fmt"
	"time"

	"github.com/rs/zerolog"
)

// perMinute gives a log that drops all but the first few lines of each minute.
func perMinute(log zerolog.Logger, lines uint32) zerolog.Logger {
	return log.Sample(&zerolog.BurstSampler{Burst: lines, Period: time.Minute})
}

// causeForLog says why a message was dropped, at a length that a sender cannot blow up.
func causeForLog(err error) string { return fmt.Sprintf("%.200s", err.Error()) }
