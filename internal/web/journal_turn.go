package web

import "context"

// turn is held by one request at a time. Those that wait get it in the order in which they came.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

// take waits for the turn, or for ctx to end. After a success the caller must call [turn.release].
func (t turn) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) release() { <-t }

// takeJournalTurn waits until no other request reads the journal. The caller calls done when it has finished.
// Households first queue among themselves, so the operator waits for one of them at most.
func (s *Server) takeJournalTurn(r request) (done func(), err error) {
	if r.isOperator() {
		if err := s.journalTurn.take(r.Context()); err != nil {
			return nil, err
		}
		return s.journalTurn.release, nil
	}
	if err := s.householdTurn.take(r.Context()); err != nil {
		return nil, err
	}
	if err := s.journalTurn.take(r.Context()); err != nil {
		s.householdTurn.release()
		return nil, err
	}
	return func() {
		s.journalTurn.release()
		s.householdTurn.release()
	}, nil
}
