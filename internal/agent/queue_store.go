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

// queueStore writes the comfort queue to disk from a goroutine of its own, so that a slow disk makes no answer late.
type queueStore struct {
	path string
	// pending has the latest value that is not written yet.
	pending    chan float64
	stop, done chan struct{}
}

// storedState is the content of agent.json.
type storedState struct {
	ComfortQueue *float64 `json:"comfort_queue"`
}

// openQueueStore gives the stored comfort queue, and writes it back to prove that it can.
func openQueueStore(dir string, log zerolog.Logger) (s *queueStore, queue float64, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, 0, fmt.Errorf("create state_dir: %w", err)
	}
	s = &queueStore{
		path:    filepath.Join(dir, "agent.json"),
		pending: make(chan float64, 1),
		stop:    make(chan struct{}),
		done:    make(chan struct{}),
	}
	queue, err = s.read()
	if err != nil {
		return nil, 0, err
	}
	if err := s.write(queue); err != nil {
		return nil, 0, err
	}
	go s.run(log)
	return s, queue, nil
}

func (s *queueStore) run(log zerolog.Logger) {
	defer close(s.done)
	for {
		select {
		case queue := <-s.pending:
			if err := s.write(queue); err != nil {
				log.Warn().Err(err).Msg("going on with the queue in memory")
			}
		case <-s.stop:
			return
		}
	}
}

// read gives an empty queue if there is no file yet.
func (s *queueStore) read() (queue float64, err error) {
	text, err := os.ReadFile(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	if err != nil {
		return 0, fmt.Errorf("read the comfort queue: %w", err)
	}
	var state storedState
	err = json.Unmarshal(text, &state)
	if err != nil || state.ComfortQueue == nil || *state.ComfortQueue < 0 {
		return 0, fmt.Errorf("%s is damaged; remove it to start with an empty comfort queue", s.path)
	}
	return *state.ComfortQueue, nil
}

func (s *queueStore) write(queue float64) error {
	text, err := json.Marshal(storedState{ComfortQueue: &queue})
	if err == nil {
		err = atomicfile.Replace(s.path, append(text, '\n'), 0o600)
	}
	if err != nil {
		return fmt.Errorf("store the comfort queue: %w", err)
	}
	return nil
}

// writeLater hands a value to the goroutine, in place of any that is pending. Its calls must not overlap.
func (s *queueStore) writeLater(queue float64) {
	select {
	case <-s.pending:
	default:
	}
	s.pending <- queue
}

// close stops the goroutine, and writes the final value.
func (s *queueStore) close(queue float64) error {
	close(s.stop)
	<-s.done
	return s.write(queue)
}
