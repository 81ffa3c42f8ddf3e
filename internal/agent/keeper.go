package agent

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rs/zerolog"

	"essd/internal/atomicfile"
)

// keeper stores the comfort queue from a goroutine of its own, so that a slow disk makes no answer late.
type keeper struct {
	path       string
	latest     chan float64
	stop, done chan struct{}
}

type stored struct {
	ComfortQueue *float64 `json:"comfort_queue"`
}

// openKeeper gives the stored queue, and writes it back to prove that it can.
func openKeeper(dir string, log zerolog.Logger) (k *keeper, queue float64, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, 0, fmt.Errorf("create state_dir: %w", err)
	}
	k = &keeper{path: filepath.Join(dir, "agent.json"), latest: make(chan float64, 1), stop: make(chan struct{}), done: make(chan struct{})}
	if queue, err = k.read(); err != nil {
		return nil, 0, err
	}
	if err := k.write(queue); err != nil {
		return nil, 0, err
	}
	go func() {
		defer close(k.done)
		for {
			select {
			case queue := <-k.latest:
				if err := k.write(queue); err != nil {
					log.Warn().Err(err).Msg("going on with the queue in memory")
				}
			case <-k.stop:
				return
			}
		}
	}()
	return k, queue, nil
}

func (k *keeper) read() (queue float64, err error) {
	text, err := os.ReadFile(k.path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, fmt.Errorf("read the comfort queue: %w", err)
	}
	var s stored
	if json.Unmarshal(text, &s) != nil || s.ComfortQueue == nil || *s.ComfortQueue < 0 {
		return 0, fmt.Errorf("%s is damaged; remove it to start with an empty comfort queue", k.path)
	}
	return *s.ComfortQueue, nil
}

func (k *keeper) write(queue float64) error {
	text, err := json.Marshal(stored{&queue})
	if err == nil {
		err = atomicfile.Replace(k.path, append(text, '\n'), 0o600)
	}
	if err != nil {
		return fmt.Errorf("store the comfort queue: %w", err)
	}
	return nil
}

// keep does not wait. Its calls must not overlap.
func (k *keeper) keep(queue float64) {
	select {
	case <-k.latest:
	default:
	}
	k.latest <- queue
}

func (k *keeper) close(queue float64) error {
	close(k.stop)
	<-k.done
	return k.write(queue)
}
