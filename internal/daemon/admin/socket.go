// Package admin carries out the operator's commands on a site.
//
// Commands that need a running daemon, such as [Status] and [SendOrder], reach it over a Unix socket
// in the state directory, which the daemon opens with [Serve]. Commands on the ledger, such as [Audit]
// and [Enter], open the file themselves. They use the socket only if the daemon has the file open,
// since bbolt then shuts out even readers.
package admin

import (
	"fmt"
	"os"
	"path/filepath"
)

const socketName = "essd.sock"

// maxSocketPathBytes is about the longest address that the kernel takes.
const maxSocketPathBytes = 100

// The routes are for this program's own commands, and are no interface for others.
const (
	statusRoute     = "/status"
	metersRoute     = "/meters/report"
	overrideRoute   = "/override"
	auditRoute      = "/ledger/audit"
	hashRoute       = "/ledger/hash"
	summaryRoute    = "/ledger/summary"
	backupRoute     = "/ledger/tidy"
	statementsRoute = "/ledger/statements"
	exportRoute     = "/ledger/export"
	enterRoute      = "/ledger/enter"
	reviseRoute     = "/ledger/revise"
	swapRoute       = "/ledger/swap"
)

// noArguments is the request of a route that takes nothing.
type noArguments struct{}

// atSocket runs use with an address of the socket that is short enough for the kernel, however deep
// the state directory lies.
func atSocket[T any](stateDir string, use func(address string) (T, error)) (T, error) {
	path := filepath.Join(stateDir, socketName)
	if len(path) < maxSocketPathBytes {
		return use(path)
	}
	dir, err := os.Open(stateDir)
	if err != nil {
		var none T
		return none, err
	}
	defer func() { _ = dir.Close() }()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), socketName))
}
