package testbed

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
)

// portsTried counts the ports that this process has tried.
var portsTried atomic.Int64

// FreeAddress gives a loopback address on which nothing listens, and which this process gives out once. Its port lies
// below those that the kernel hands out, and in a stretch that other test processes are unlikely to have.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	const (
		firstPort       = 10_000
		portCount       = 22_000
		portsPerProcess = 997
	)
	ownStretch := int64(os.Getpid()) * portsPerProcess
	for range portsPerProcess {
		port := firstPort + (ownStretch+portsTried.Add(1))%portCount
		address := fmt.Sprintf("127.0.0.1:%d", port)
		listener, err := net.Listen("tcp", address)
		if err == nil {
			Must(tb, listener.Close())
			return address
		}
	}
	tb.Fatal("no port is free")
	return ""
}

// Lines gives a free Modbus address for each way of connecting: TCP, RTU over TCP, and a serial port.
func Lines(tb testing.TB) map[string]string {
	tb.Helper()
	return map[string]string{
		"TCP":          "tcp://" + FreeAddress(tb),
		"RTU over TCP": "rtuovertcp://" + FreeAddress(tb),
		"serial":       "rtu://" + filepath.Join(tb.TempDir(), "tty") + "?baud=115200",
	}
}
