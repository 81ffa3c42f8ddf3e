// Package memory says how much memory the process may fill with a user's data. Go cannot recover
// from a failed allocation, so a reader must refuse a file before that.
package memory

import (
	"fmt"
	"math"
	"runtime/debug"
	"strconv"
	"sync"
	"syscall"
)

// Budget is a number of bytes.
type Budget int64

const (
	is64Bit = strconv.IntSize == 64
	// These hold where the address space has no limit.
	budget32Bit Budget = 1 << 30
	budget64Bit Budget = 8 << 30
	// The runtime reserves this much address space before it holds any data.
	reserved32Bit = 600 << 20
	reserved64Bit = 1300 << 20
	// leastBudget keeps small files readable under any limit that lets the program start.
	leastBudget Budget = 64 << 20
)

// Available returns the budget of this process: 8 GB, or 1 GB on 32 bits, or what `ulimit -v`
// leaves if that is less. Under such a limit, the first call also makes the garbage collector keep to it.
var Available = sync.OnceValue(func() Budget {
	var addressSpace syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &addressSpace); err != nil {
		addressSpace.Cur = math.MaxInt64
	}
	budget := budgetWithin(addressSpace.Cur)
	if budget < budgetWithin(math.MaxInt64) {
		const unchanged = -1
		debug.SetMemoryLimit(min(int64(budget), debug.SetMemoryLimit(unchanged)))
	}
	return budget
})

func budgetWithin(addressSpaceBytes uint64) Budget {
	limit := Budget(min(addressSpaceBytes, math.MaxInt64))
	if is64Bit {
		return min(budget64Bit, max(limit-reserved64Bit, leastBudget))
	}
	return min(budget32Bit, max(limit-reserved32Bit, leastBudget))
}

// Holds reports whether some bytes are within the budget.
func (b Budget) Holds(bytes int64) bool { return bytes <= int64(b) }

// String names the budget as a limit, for an error.
func (b Budget) String() string { return fmt.Sprintf("the limit of %d MB of memory", b>>20) }
