package drivers

import (
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"essd/internal/sim/testbed"
)

// rtuReply answers a read of one register with the register's own address.
func rtuReply(request []byte) []byte {
	frame := []byte{request[0], 3, 2, request[2], request[3]}
	crc := uint16(0xFFFF)
	for _, b := range frame {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0xA001*(crc&1)
		}
	}
	return binary.LittleEndian.AppendUint16(frame, crc)
}

// serveRTU passes the replies to register 100 to late, and sends the others.
func serveRTU(line io.ReadWriter, late chan<- func()) {
	for {
		request := make([]byte, 8)
		if _, err := io.ReadFull(line, request); err != nil {
			return
		}
		reply := func() { _, _ = line.Write(rtuReply(request)) }
		if request[3] == 100 {
			late <- reply
		} else {
			reply()
		}
	}
}

func gateway(t *testing.T, late chan<- func()) (url string) {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testbed.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go serveRTU(conn, late)
		}
	}()
	return "rtuovertcp://" + l.Addr().String()
}

func pseudoTerminal(t *testing.T, late chan<- func()) (url string) {
	t.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	testbed.Must(t, err)
	testbed.Must(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	testbed.Must(t, err)
	// Holding the port open keeps the line up, and a late reply waiting on it, while essd is away.
	port, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	testbed.Must(t, err)
	testbed.Must(t, unix.IoctlSetTermios(int(port.Fd()), unix.TCSETS, &unix.Termios{Cflag: unix.CS8 | unix.CREAD})) // a wire has no echo
	t.Cleanup(func() { _, _ = port.Close(), master.Close() })
	go serveRTU(master, late)
	return "rtu://" + port.Name() + "?baud=19200"
}

func TestOnRTUALateReplyIsNotTakenForTheNextAnswer(t *testing.T) {
	for name, line := range map[string]func(*testing.T, chan<- func()) string{"serial": pseudoTerminal, "over TCP": gateway} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var seconds atomic.Int64
			late := make(chan func(), 1)
			c, err := NewConn(Options{URL: line(t, late), Unit: 1, Now: func() time.Time { return time.Unix(seconds.Load(), 0) }}, Dialect{})
			testbed.Must(t, err)
			defer func() { _ = c.Close() }()
			if _, err := c.ReadWords(100, 1); err == nil {
				t.Fatal("no reply is no error")
			}
			(<-late)()
			if words, err := c.ReadWords(150, 1); err == nil {
				t.Fatalf("the line should rest, but gives %v", words)
			}
			for _, address := range []uint16{200, 201, 202} {
				testbed.Eventually(t, "the device answers", func() bool {
					seconds.Add(3)
					words, err := c.ReadWords(address, 1)
					if err == nil && words[0] != address {
						t.Fatalf("register %d reads as %d", address, words[0])
					}
					return err == nil
				})
			}
		})
	}
}

func FuzzAnAddressThatIsAcceptedCanBeUsed(f *testing.F) {
	for _, seed := range []string{"tcp://h:502", "rtuovertcp://[::1]:1", "rtu:///dev/ttyS0?baud=9600&parity=even&stop_bits=2", "rtu://?baud", "tcp://h"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, address string) {
		_, err := NewConn(Options{URL: address}, Dialect{}) // which does not dial
		checkErr := CheckURL(address)
		if (err == nil) != (checkErr == nil) {
			t.Errorf("%q gives %v, want %v", address, err, checkErr)
		}
	})
}
