// Package capture reads the packets of pcap and pcapng files.
//
// gopacket could, but its 5 MiB of tables would be in every agent, and scanned by each garbage collection.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"
)

// LinkType says what header a packet begins with.
type LinkType uint16

// The link types that have names here.
const (
	Ethernet     LinkType = 1
	RawIP        LinkType = 101
	LinuxCooked  LinkType = 113
	LinuxCooked2 LinkType = 276
)

var linkNames = map[LinkType]string{Ethernet: "Ethernet", RawIP: "Raw IP", LinuxCooked: "Linux cooked", LinuxCooked2: "Linux cooked v2"}

func (l LinkType) String() string {
	if name, known := linkNames[l]; known {
		return name
	}
	return "number " + strconv.Itoa(int(l))
}

// Packet is one record of a capture.
type Packet struct {
	Data []byte
	// Lost is how many bytes the snap length cut off.
	Lost int
	// Time is zero if the file has none.
	Time time.Time
	Link LinkType
	// Interface is the one that captured it, if the file names it.
	Interface string
}

// Reader returns io.EOF after the last packet, or io.ErrUnexpectedEOF if the file is cut short.
type Reader interface {
	Next() (Packet, error)
}

// Open tells the format, which may be gzipped, by its first bytes.
func Open(in io.Reader) (Reader, error) {
	buffered := bufio.NewReader(in)
	magic, err := buffered.Peek(4)
	switch {
	case errors.Is(err, io.EOF) && len(magic) == 0:
		return nil, errors.New("it is empty")
	case err != nil:
		return nil, err
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, err
		}
		buffered = bufio.NewReader(unpacked)
		magic, _ = buffered.Peek(4) // The reader meets the same error.
	}
	if string(magic) == sectionMagic {
		return openPcapng(buffered)
	}
	return openPcap(buffered)
}

// longestRecord bounds what a damaged length can make the reader allocate.
const longestRecord = 16 << 20

// readRest reads the part of a record that follows its header.
func readRest(in io.Reader, size uint32) ([]byte, error) {
	if size > longestRecord {
		return nil, fmt.Errorf("a record claims %d bytes", size)
	}
	rest := make([]byte, size)
	_, err := io.ReadFull(in, rest)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return rest, err
}

func lost(data []byte, original uint32) int { return max(int(original)-len(data), 0) }
