package telemetry

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/rs/zerolog"
)

// perMinute gives a log that drops all but the first few lines of each minute.
func perMinute(log zerolog.Logger, lines uint32) zerolog.Logger {
	return log.Sample(&zerolog.BurstSampler{Burst: lines, Period: time.Minute})
}

// causeForLog says why a message was dropped, at a length that a sender cannot blow up.
func causeForLog(err error) string { return fmt.Sprintf("%.200s", err.Error()) }

// withoutURLPath hides the path and the query of a broker's URL in an error, since they may hold a
// token. The error of a WebSocket handshake quotes the answer, and a wrong service may echo the request.
func withoutURLPath(err error, broker string) error {
	u, parseErr := url.Parse(broker)
	if parseErr != nil || u.RequestURI() == "/" {
		return err
	}
	path := u.RequestURI()
	quoted := strconv.Quote(path)
	escapedPath := quoted[1 : len(quoted)-1]
	hide := strings.NewReplacer(path, stars, escapedPath, stars)
	return errors.New(hide.Replace(err.Error()))
}
