package series

// span is a half-open stretch of time, in Unix seconds.
type span struct{ from, until int64 }

func (s span) seconds() int64 { return s.until - s.from }

func (s span) isEmpty() bool { return s.seconds() <= 0 }

func (s span) intersect(other span) span {
	return span{max(s.from, other.from), min(s.until, other.until)}
}

// wholeSlots shrinks the span to the slots, aligned in UTC, that it covers whole.
func (s span) wholeSlots(slotSeconds int64) span {
	return span{
		from:  s.from + modulo(-s.from, slotSeconds),
		until: s.until - modulo(s.until, slotSeconds),
	}
}

// modulo is never negative, unlike the % operator.
func modulo(a, b int64) int64 { return (a%b + b) % b }
